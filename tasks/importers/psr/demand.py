"""Demand, by block or by hour, and what it costs not to serve it."""

import re

import numpy as np

from ..folder import refuse
from .hours import Hours, read_series, series_file
from .network import Places
from .options import FILE
from .records import NAME, FileRecord
from .study import Study, System

_BY_HOUR = (1, 2)  # values of the keyword DCHR
_PRICE = re.compile(r"(pre[cç]|pric|cost|cust)\w*\s*$", re.IGNORECASE)


def add_demand(study: Study, hours: Hours, places: Places) -> None:
    tiers = study.options.deficit()
    widths = np.array([width for width, _ in tiers])
    if widths.sum() > 100.001 and widths[-1] == 100 and (np.diff(widths) > 0).all():  # they are given by their ends
        widths = np.diff(widths, prepend=0)
    for width, (_, cost) in zip(widths.tolist(), tiers, strict=True):
        study.draft.add("deficit", depth_pu=min(width / 100, 1.0), cost_per_mwh=cost)
    columns: dict[str, np.ndarray] = {}
    for system in study.systems:
        study.demand[system.code] = np.zeros(study.line.shape)
        for code, load in (_by_hour(study, hours, system) or _by_block(study, system, places)).items():
            if (load < 0).any():
                study.report.left_out("Demand", "Demand below zero", system.name)
            load = np.maximum(load, 0.0) * _sensitivity(study, system, code)
            study.demand[system.code] += load
            for node, part in places.parts_of(system, code).items() if load.any() else ():
                columns[node] = columns.get(node, 0.0) + load * part
    if not columns and study.has_only_water:
        text = "Demand, which the folder lacks. `cauce inflows` runs without it; add it before operating the system"
        study.report.left_out("Demand", text)
        return
    if not columns:
        names = f"{study.counted(f'de{study.step}', study.systems[0].id)[0]} or hrload{study.systems[0].id}.dat"
        raise refuse(FILE, f"no system has any demand in the study; expected a file such as {names}")
    study.draft.add_frame("demand", study.line.series(columns))


def _by_hour(study: Study, hours: Hours, system: System) -> dict[int | None, np.ndarray]:
    """MW by load."""
    file, in_blocks = (
        series_file(study, "LOAD", f"hrload{system.id}"),
        study.folder.find(*study.counted(f"de{study.step}", system.id)),
    )
    if not file or not hours.are_known or (in_blocks and study.options.keyword("DCHR LOAD", 3) not in _BY_HOUR):
        return {}
    if in_blocks:
        study.folder.skip(in_blocks)
        study.report.not_needed(FILE, "Demand by block, since it chooses the hourly demand", in_blocks)
    names, scenarios = read_series(study, file)
    if len(scenarios) > 1:
        study.report.approximated(file, "Demand is the mean of its scenarios")
    means = np.mean([hours.block_means(months, file) for months in scenarios], axis=0)
    codes = {load.text(NAME): load.code() for load in _loads(study, system)}
    return {codes.get(name, -1 - at): means[..., at] for at, name in enumerate(names)}


def _loads(study: Study, system: System) -> list[FileRecord]:
    loads = study.records(f"cloads{system.id}.dat")
    for load in loads:
        load.layout.asked.update(("segto", "resol"))
    return loads


def _by_block(study: Study, system: System, places: Places) -> dict[int | None, np.ndarray]:
    """MW by load. A segment that has a price is served only while power costs less."""
    line, energies, prices = study.line, {}, {}
    elastic = {load.code() for load in _loads(study, system) if load.number("elast")}
    for table in study.schedules(*study.counted(f"de{study.step}", system.id)):
        segment = int(found[1]) if (found := re.search(r"Sgmnt:\s*(\d+)", table.title)) else 1
        key = table.code if "load" in table.title.lower() else None, segment
        (prices if _PRICE.search(table.title) or key in energies else energies)[key] = table
    loads: dict[int | None, np.ndarray] = {}
    for (code, segment), table in energies.items():
        name, megawatts = f"{system.name} load {code or 1}", study.values(table, "CARR") * 1000 / line.block_hours
        if np.isnan(megawatts).any():
            study.report.assumed(table.file, "Where demand is blank there is none", name)
        megawatts = np.nan_to_num(megawatts)
        if (code, segment) in prices and (segment > 1 or code in elastic):
            price = np.nan_to_num(study.values(prices[code, segment], "CARR")) * system.money
            for node, part in places.parts_of(system, code).items():
                cells = {"node": node, "capacity_mw": np.maximum(megawatts, 0.0) * part, "price_per_mwh": price}
                line.add("elastic_demand", study.draft.name(f"{name}.{segment} at {node}", 2), **cells)
        elif segment == 1:
            loads[code] = megawatts
        else:
            study.report.left_out(table.file, "Segments of elastic demand that have no price", f"{name}.{segment}")
    return loads


def _sensitivity(study: Study, system: System, load: int | None) -> float:
    """The product of the factors on a load."""
    off = {group.text("groupname"): not group.number("status") for group in study.records("csensib.dat")}
    factor = 1.0
    for row in study.records("sensib.dat"):
        keyword, system_label, code, value = (
            row.text("keyword"),
            row.text("sys"),
            row.optional("num"),
            row.number("factor", 1),
        )
        if off.get(row.text("group")):
            study.report.not_needed("sensib.dat", "Groups that are turned off", row.text("group"))
        elif keyword.lower() != "load":
            study.report.left_out("sensib.dat", "Factors on anything but the load", f"{keyword} {value:g}")
        elif (system_label in ("", "0") or study.system(system_label) is system) and code in (None, 0, load):
            factor *= value
    return factor
