"""Renewable plants with their profiles, and batteries."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from ..folder import refuse
from .assets import plants_of
from .candidates import add_candidate
from .hours import Hours, by_stage, read_series, series_file
from .network import Places
from .records import NAME, to_number
from .study import Study, System

_TECHNOLOGIES = {1: "wind", 2: "solar", 3: "biomass", 4: "small hydro", 5: "solar thermal"}
_BY_HOUR = (1, 2)  # values of the keyword DCHR
_MAX_PLANTS = 200
_MAX_SCENARIOS = 20
_Profiles = dict[str, np.ndarray]  # by station, shaped (scenario, stage, block)


def add_renewables(study: Study, hours: Hours, places: Places, kept_apart: set[tuple[str, int, int]]) -> None:
    """Beyond a few hundred plants, those that share a node and a profile are one, unless a limit names them."""
    line, given = study.line, {}
    files = {system: f"cgnd{system.id}.dat" for system in study.systems}
    is_crowded = sum(len(study.records(file)) for file in files.values()) > _MAX_PLANTS
    sites = {
        system: {site.code(): site.text(NAME) for site in study.records(f"gndsite{system.id}.dat")} for system in files
    }
    groups = defaultdict(list)
    for system, file in files.items():
        given |= _read_profiles(study, hours, system) if study.records(file) else {}
        for site in study.records(f"gndsite{system.id}.dat"):
            site.layout.asked.update(("techtype", "datasource"))
        for plant in plants_of(study, study.records(file), study.records(f"mgnd{system.id}.dat")):
            plant.record.require("potins potinst")
            node, code = places.node_of("R", system, plant), int(plant.over_time("stat station")[-1])
            capacity = plant.over_time("potins potinst") * plant.over_time("fatope", 1) * (plant.units() > 0)
            capacity *= 1 - plant.over_time("probfal") / 100
            site = next((by_code[code] for by_code in (sites[system], *sites.values()) if code in by_code), plant.label)
            key, technology = (
                ("R", system.code, plant.code),
                _TECHNOLOGIES.get(int(plant.record.number("techtyp techtype"))),
            )
            if not capacity.any():
                study.report.left_out(file, "Plants that are never in service in the study", plant.label)
            elif node is None:
                study.report.left_out(file, "Plants that are at no bus", plant.label)
            else:
                alone = key if not is_crowded or key in kept_apart or plant.is_candidate else None
                groups[node, site, technology, alone].append((system, plant, capacity))
    profiles: dict[str, str] = {}
    for (node, site, technology, _), members in groups.items():
        system, plant, _ = members[0]
        name = study.name("R", system, plant.code, plant.label if len(members) == 1 else f"{site} at {node}")
        if len(members) > 1:
            study.report.approximated("cgnd*.dat", "Plants that share a node and a station are added up, as", name)
        if site not in given:
            study.report.left_out(
                "cgnd*.dat", "No profile was found for these stations, so they give full output", site
            )
        if site not in profiles:
            profiles[site] = study.draft.name(site, plant.code, "profiles")
        capacity = np.sum([capacity for *_, capacity in members], axis=0)
        line.add("renewables", name, node=node, technology=technology, capacity_mw=capacity, profile=profiles[site])
        add_candidate(study, plant, name)
    if profiles:
        _add_profiles(study, {name: given.get(site, np.ones((1, *line.shape))) for site, name in profiles.items()})


def _add_profiles(study: Study, profiles: _Profiles) -> None:
    count = max(len(values) for values in profiles.values())
    kept = min(count, max(int(study.options.number("series", 1)), 1), _MAX_SCENARIOS)
    if kept < count:
        study.report.approximated("Profiles", f"Only the first {kept} of {count} scenarios are kept")
    if kept > 1:
        study.report.approximated("Profiles", "A scenario is drawn afresh in each stage, whatever the inflows")
    for name in (name for name, values in profiles.items() if values.min() < 0 or values.max() > 1.0001):
        study.report.approximated("Profiles", "Values are kept between 0 and 1", name)
    if all((values == 1).all() for values in profiles.values()):
        study.draft.add_frame("profiles", pd.DataFrame(dict.fromkeys(profiles, 1.0), index=[0]))
        return
    for scenario in range(kept):
        frame = study.line.series(
            {
                name: np.clip(scenario_values[scenario % len(scenario_values)], 0, 1)
                for name, scenario_values in profiles.items()
            }
        )
        study.draft.add_frame("profiles", frame.assign(scenario=f"s{scenario + 1}") if kept > 1 else frame)


def _read_profiles(study: Study, hours: Hours, system: System) -> _Profiles:
    """Some stations may have scenarios and others a typical year, in a file of its own."""
    ending, profiles = "_w.dat" if study.step == "se" else ".dat", {}
    hourly = series_file(study, "RENW", f"hrrenw{system.id}") if hours.are_known else None
    stems = [name.removesuffix(".dat") for name in study.counted("blrenw", system.id)]
    in_blocks = series_file(study, "RENW", *stems)
    if hourly and (not in_blocks or study.options.keyword("DCHR RENW") in _BY_HOUR):
        in_blocks, stems = None, [f"hrrenw{system.id}"]
    others = (f"{stem}{mark}{ending}" for stem in stems for mark in ("", "0"))
    for file in dict.fromkeys(filter(study.folder.find, [in_blocks or hourly or "", *others])):
        if b"\0\0" in study.folder.content(file, 256):
            study.report.left_out(file, "Profiles in PSR's binary form; save them as text")
            continue
        names, scenarios = read_series(study, file)
        if in_blocks:
            stages = [by_stage(study, months, file) for months in scenarios]
            if any(len(part) != len(study.line.blocks) for parts in stages for part in parts):
                raise refuse(file, f"expected {len(study.line.blocks)} blocks in each stage")
        else:
            stages = [hours.block_means(months, file) for months in scenarios]
        profiles = dict(zip(names, np.moveaxis(np.array(stages), 3, 0), strict=True)) | profiles
    file = study.folder.find(*study.counted(f"gnd{study.step}", system.id))
    return profiles or (_by_study_stage(study, file) if file else {})


def _by_study_stage(study: Study, file: str) -> _Profiles:
    """The older file: a stage from 1, a scenario, a block, and then fields 13 wide."""
    lines = study.folder.lines(file)
    header = next((found for _, text in lines if (found := re.match(r"!Stg\s+\S+\s+\S+ (.*)", text))), None)
    rows = [[to_number(word, file, at) for word in text.split()] for at, text in lines if text[0] not in "!$"]
    names = header[1].split() if header else []
    if header and rows and len(names) != len(rows[0]) - 3:  # some name holds a blank
        names = [header[1][at : at + 13].strip() for at in range(0, len(header[1]), 13)]
    if not names or not rows or any(len(row) != len(names) + 3 for row in rows):
        raise refuse(file, "expected the header !Stg NScn LBlk with the stations, and a value for each in every line")
    frame = pd.DataFrame(rows).set_index([1, 0, 2]).rename_axis(["scenario", "stage", "block"])
    scenarios, last, periods = (
        frame.index.unique("scenario"),
        int(max(row[0] for row in rows)),
        study.line.periods_a_year,
    )
    stages = np.arange(1, study.line.stages + 1)
    stages = np.where(stages > last, last - (last - stages) % periods, stages)
    blocks = np.arange(1, len(study.line.blocks) + 1)
    values = (
        frame[~frame.index.duplicated()].reindex(pd.MultiIndex.from_product([scenarios, stages, blocks])).to_numpy()
    )
    if np.isnan(values).any():
        raise refuse(file, "expected every stage and block of the study, or of a whole year, in each scenario")
    return dict(zip(names, values.T.reshape(len(names), len(scenarios), *study.line.shape), strict=True))


def add_batteries(study: Study, system: System, places: Places) -> None:
    file = f"cbattery{system.id}.dat"
    for battery in plants_of(study, study.records(file), study.records(f"mbattery{system.id}.dat")):
        battery.record.require("pmax pot", "emax amax")
        node, exists = places.node_of("B", system, battery), battery.exists()
        power, low, high = (battery.over_time(labels) * exists for labels in ("pmax pot", "emin amin", "emax amax"))
        start = battery.record.number("einic ainic")
        gains = [battery.over_time(labels, 1) for labels in ("chargeeffic rc", "dischargeeffic rd")]
        for _, change in battery.changes:
            change.text("bus")
        if not power.any():
            study.report.left_out(file, "Batteries that are never in service in the study", battery.label)
        elif node is None:
            study.report.left_out(file, "Batteries that are at no bus", battery.label)
        else:
            name = study.name("B", system, battery.code, battery.label)
            study.line.add(
                "batteries",
                name,
                node=node,
                capacity_mw=power,
                min_storage_mwh=np.minimum(low, high),
                max_storage_mwh=high,
                initial_storage_mwh=float(min(max(start * high[0] if start <= 1 else start, low[0]), high[0])),
                charge_efficiency_pu=np.where(gains[0] > 0, gains[0], 1.0),
                discharge_efficiency_pu=np.where(gains[1] > 0, gains[1], 1.0),
                cost_per_mwh=battery.over_time("omcost") * system.money,
                max_cycles_per_day=1.0,
            )
            add_candidate(study, battery, name)
            text = "Blocks have no order, so a battery is held to one cycle a day. An Einic up to 1 is a fraction"
            study.report.assumed(file, text)
