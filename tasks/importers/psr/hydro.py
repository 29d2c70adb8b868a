"""Hydro plants and their cascades."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..common_tables import add_outage, add_returns, downstream_first
from .assets import Asset, maintenance_of, plants_of
from .candidates import add_candidate
from .head import add_head_curves, curve_of
from .network import Places
from .pumping import add_pumping_station
from .schedules import DatedValues
from .study import THOUSAND, Study, System

_BY_LEVEL = 1
_RUN_OF_RIVER = 1
_ROUTES = {"turbine_to": ("taa", "td st"), "spill_to": ("vaa", "sd sv"), "seepage_to": ("faa", "")}


@dataclass(frozen=True)
class Hydro:
    name: str
    system: System
    asset: Asset
    routes: dict[str, str | None]
    mwh_per_hm3: float  # on its way to the sea
    pumps_to: str | None  # the plant above it, for the lower reservoir of a pumped-storage pair

    @property
    def file(self) -> str:
        return self.asset.record.layout.file


def read_hydro(study: Study) -> list[Hydro]:
    assets: dict[str, tuple[System, Asset]] = {}
    for system in study.systems:
        changes = study.records(f"mhidro{system.id}.dat") + study.keyword_changes(f"mhdadd{system.id}.dat")
        for asset in plants_of(study, study.records(f"chidro{system.id}.dat"), changes):
            asset.record.require("fpmed", "qmax", "vmax", "vaa", "taa", "pv")
            name = study.name("H", system, asset.code, asset.label)
            assets[name] = system, asset
    routes = {
        name: {column: _below(study, *assets[name], *labels) for column, labels in _ROUTES.items()} for name in assets
    }
    uppers = {}
    for name, (_, asset) in assets.items():
        upper = routes[name]["turbine_to"]
        if upper and (asset.over_time("fpmed") < 0).any() and name in routes[upper].values():
            uppers[name], routes[name]["turbine_to"] = upper, None
    yields: dict[str | None, float] = {}
    for name in downstream_first(
        {name: [to for to in route.values() if to] for name, route in routes.items()}, "chidro*.dat"
    ):
        plant_yield = max(float(assets[name][1].over_time("fpmed").max()), 0.0) / HM3_PER_M3S_HOUR
        yields[name] = plant_yield + yields.get(routes[name]["turbine_to"], 0.0)
    return [Hydro(name, *assets[name], routes[name], yields[name], uppers.get(name)) for name in assets]


def _below(study: Study, system: System, plant: Asset, labels: str, system_labels: str) -> str | None:
    """A plant of another system is found by the system stated, or by its code alone."""
    stated, codes = study.system(plant.record.text(system_labels)), plant.over_time(labels)
    if (codes != codes[-1]).any():
        study.report.approximated(
            plant.record.layout.file, "Water takes its last route all through the study", plant.label
        )
    if not (code := int(codes[-1])):
        return None
    for candidate in (stated, system, *study.systems):
        if (
            candidate
            and (name := study.names.get(("H", candidate.code, code)))
            and (candidate, code) != (system, plant.code)
        ):
            return name
    study.report.assumed(
        plant.record.layout.file, "The plant below these is missing, so their water leaves", plant.label
    )
    return None


def add_hydro(study: Study, plants: list[Hydro], stations: dict[str, str], places: Places) -> None:
    line, sea = study.line, None
    for system in study.systems:
        maintenance = maintenance_of(study, "pmhi", system.id)
        floods, irrigation = study.by_code("vesp", system), study.by_code("rieg", system)
        fillings = {row.code(): row for row in study.records(f"volmor{system.id}.dat")}
        for plant in (plant for plant in plants if plant.system is system):
            asset, units, node = plant.asset, plant.asset.units(), places.node_of("H", system, plant.asset)
            production, power = asset.over_time("fpmed"), asset.over_time("pot potinst", np.nan)
            flow = asset.over_time("qmax", np.nan)
            flow = np.where(np.isnan(flow), np.nan_to_num(power) / np.where(production > 0, production, np.inf), flow)
            power = np.where(np.isnan(power), production * flow, power)
            if node is None and (power * production).any():
                study.report.left_out(plant.file, "The output of plants that are at no bus", plant.name)
            left, rate = asset.availability(maintenance.get(asset.code), "PMHI", power, flow)
            flow, power, routes = flow * (units > 0), np.abs(power) * (units > 0), dict(plant.routes)
            if plant.pumps_to:
                flow = flow * 0
            elif (production < 0).any() and node:
                pumped = flow * left * (production < 0)
                add_pumping_station(
                    study, asset, plant.name, flows_to=routes["turbine_to"], node=node, flow=pumped, outage_rate=rate
                )
                flow = flow * (production >= 0)
            elif (production < 0).any():
                study.report.left_out(plant.file, "The power taken by pumping stations that are at no bus", plant.name)
            if routes["turbine_to"] and not routes["spill_to"]:  # a blank would follow the turbines
                sea = routes["spill_to"] = sea or study.draft.name("Sea", 2)
            base_values, cells = _reservoir(study, plant, floods.get(asset.code), fillings.get(asset.code))
            cells |= _losses(study, plant, bool(base_values)) | _irrigation(
                study, plant, irrigation.get(asset.code), stations
            )
            for lower in (lower for lower in plants if lower.pumps_to == plant.name):
                cells |= _pump(study, lower, production)
            spill = asset.record.number("cvert") * system.money or study.options.number("penalties", 0, at=1)
            row = line.add(
                "hydro",
                plant.name,
                base_values | {"max_turbine_m3s": flow[0], "max_output_mw": power[0]},
                node=node or places.any_node(system),
                station=stations.get(plant.name),
                production_mw_per_m3s=np.maximum(production, 0.0) * (node is not None),
                max_turbine_m3s=flow * left,
                max_output_mw=power * left,
                **routes,
                spill_cost_per_hm3=asset.exists() * spill * THOUSAND,
                cost_per_mwh=asset.over_time("cosom omcost") * system.money,
                **cells,
            )
            add_outage(line, plant.name, rate * units.any(), units.max())
            add_head_curves(study, asset, row)
            add_candidate(study, asset, plant.name)
    if sea:
        study.draft.add("junctions", name=sea)
        study.report.assumed("chidro*.dat", f"The junction {sea} takes spill that leaves the system")


def _pump(study: Study, lower: Hydro, production: np.ndarray) -> dict[str, Any]:
    """PSR's pump is the lower plant, with a negative coefficient; a case's belongs to the upper one."""
    text = "A pump is part of the plant above it, and takes power at that plant's node, without outages of its own"
    study.report.approximated(lower.file, text, lower.name)
    lift = np.maximum(-lower.asset.over_time("fpmed"), np.maximum(production, 1e-6))
    flow = lower.asset.over_time("qmax") * (lower.asset.units() > 0)
    return {"max_pump_m3s": flow, "pump_mw_per_m3s": lift, "pump_from": lower.name} if flow.any() else {}


def _reservoir(
    study: Study, plant: Hydro, flood: DatedValues | None, filling: Any
) -> tuple[dict[str, float], dict[str, Any]]:
    """The row's own values where they are not the first stage's, and its cells on storage. A dam that is to come holds
    its dead volume from the start, unless that has a filling."""
    line, asset, record = study.line, plant.asset, plant.asset.record
    exists, first = asset.exists(), int(np.argmax(asset.exists()))
    low, high = asset.over_time("vmin"), asset.over_time("vmax")
    low[:first], high[:first], start = low[first], high[first], record.number("vinic")
    high, (volumes, levels) = np.maximum(low, high), curve_of(asset, "cota")
    is_uncontrolled, regulation, by_level = (
        record.number("vnc") == 1,
        record.number("freg"),
        record.number("tini") == _BY_LEVEL,
    )
    record.text("opmd")
    begins = line.stage_of(filling.date) if filling else -1
    if filling:
        months, filled = int(filling.number("dur")), filling.number("volmpu")
        filling.text("nombre name")
        if asset.is_candidate and low[0] > 0 and months > 0:  # a project fills in the stages before its entry
            cells = {"filling_stages": months, "min_storage_hm3": low, "max_storage_hm3": high}
            return {"max_storage_hm3": high[0]}, cells | {"initial_storage_hm3": low[0] * min(filled, 1.0)}
        if 0 <= begins < line.stages and low[begins] > 0 and months > 0:
            cells = {"filling_start": str(line.edges[begins])[:10], "filling_stages": months, "min_storage_hm3": low}
            cells |= {"max_storage_hm3": high, "initial_storage_hm3": low[0] * min(filled, 1.0)}
            return {"max_storage_hm3": high[0]}, cells
        study.report.not_needed(filling.layout.file, "Fillings that do not begin within the study", plant.name)
    if record.number("opmd") == _RUN_OF_RIVER and (low < high).any():
        study.report.assumed(plant.file, "Plants whose OpMd is 1 are run-of-river, and carry no storage on", plant.name)
        high = low
    if not exists.any() or (low == high).all():
        return {}, {"regulation_pu": min(max(regulation, 0.0), 1.0)}
    if by_level and len(volumes) > 1:
        initial = float(np.interp(start, levels, volumes))
    else:
        initial = low[0] + start * (high[0] - low[0])
    if exists[0] and (not low[0] - 1e-6 <= initial <= high[0] + 1e-6 or (by_level and len(volumes) < 2)):
        study.report.approximated(
            plant.file, "An initial storage beyond the reservoir's limits is the nearest", plant.name
        )
    if asset.is_candidate:
        initial = low[0]
    if (first or asset.is_candidate) and start:
        study.report.approximated(plant.file, "A dam that enters later starts at its minimum storage", plant.name)
    room = study.values(flood, "VESP")[:, 0]
    top = np.where(exists, np.where(room > 0, np.clip(room, low, high), high), low)
    cells = {"min_storage_hm3": low, "max_storage_hm3": top, "uncontrolled_spill": is_uncontrolled}
    cells["initial_storage_hm3"] = float(np.clip(initial, low[0], high[0])) if exists[0] else float(low[0])
    return {"max_storage_hm3": high[0]}, cells


def _losses(study: Study, plant: Hydro, stores: bool) -> dict[str, Any]:
    """Area and seepage are the constants given, or else straight lines through the ends of their curves."""
    line, record, exists = study.line, plant.asset.record, plant.asset.exists()
    record.layout.asked.update(("tare", "tfil", "tfil2"))

    def straight(label: str, constant: str) -> tuple[float, float]:
        volumes, values = curve_of(plant.asset, label)
        if (given := record.number(constant)) or not values.any():
            return given, 0.0
        if not stores or volumes[-1] == volumes[0]:
            return float(np.interp(record.number("vmax"), volumes, values)), 0.0
        study.report.approximated(plant.file, "Curves of area and seepage are straight lines", plant.name)
        slope = float(np.clip((values[-1] - values[0]) / (volumes[-1] - volumes[0]), 0.0, values[-1] / volumes[-1]))
        return max(float(values[-1] - slope * volumes[-1]), 0.0), slope

    area, seepage = straight("area", "varea"), straight("filt", "vfiltr")
    millimetres = np.array([record.number(f"ev{month}") for month in range(1, 13)])
    months = (line.edges[:-1] + np.timedelta64(3, "D")).astype("datetime64[M]").astype(int) % 12
    daily = millimetres / np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    cells: dict[str, Any] = {"seepage_m3s": exists * seepage[0], "seepage_m3s_per_hm3": exists * seepage[1]}
    if any(area) and daily.any():
        cells |= {"evaporation_mm_per_day": exists * daily[months], "area_km2": area[0], "area_km2_per_hm3": area[1]}
    return cells


def _irrigation(study: Study, plant: Hydro, table: DatedValues | None, stations: dict[str, str]) -> dict[str, Any]:
    if table is None:
        return {}
    taken = np.nan_to_num(study.values(table, "RIEG")[:, 0])
    if (taken < 0).any():
        if [*stations.values()].count(stations.get(plant.name, "")) == 1:
            add_returns(study.line, stations[plant.name], taken)
        else:
            study.report.left_out(table.file, "Water given back at plants without a station of their own", plant.name)
    if not (taken > 0).any():
        return {}
    kind, penalty = [0.0, 0.0, *table.flags][-2:]
    cells: dict[str, Any] = {"irrigation_m3s": np.maximum(taken, 0.0)}
    if penalty > 0:
        return cells | {"irrigation_penalty_per_hm3": penalty * THOUSAND * plant.system.money}
    study.report.assumed(
        table.file, "Irrigation without a penalty comes before energy if its flag is 0, and else after"
    )
    return cells | {"irrigation_priority": "energy" if kind else None}
