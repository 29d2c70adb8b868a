"""What follows from the way the hydro plants are joined."""

from typing import Any

import numpy as np

from ...config.case import Case, per_case
from ...config.schema.quantities import HM3_PER_M3S_HOUR
from .hydrology import inflow_changes
from .routes import plant_below, points_of, returning_waterways
from .sites import sites_of, water_routes

_FLOOD = 10  # times the highest flow in the history


@per_case
def point_order(case: Case) -> list[Any]:
    """The plants and junctions, each after all that its water can reach."""
    ordered: list[Any] = []
    placed: set[str | None] = {None}
    while pending := [point for point in points_of(case) if point.name not in placed]:
        ready = [point for point in pending if placed.issuperset(next_points(case)[point.name])]
        if not ready:
            raise ValueError("the hydro cascade has a loop")
        ordered += ready
        placed |= {point.name for point in ready}
    return ordered


@per_case
def river_order(case: Case) -> list[Any]:
    """The same, without the junctions."""
    junctions = set(case.names("junctions"))
    return [point for point in point_order(case) if point.name not in junctions]


@per_case
def next_points(case: Case) -> dict[str, list[str]]:
    """By plant or junction, those that its water can go to next."""
    return water_routes(case, sites_of(case))


@per_case
def turbine_chains(case: Case) -> dict[str, list[str]]:
    """The plants that each one's turbined water goes on to, in order."""
    chains: dict[str, list[str]] = {}
    for plant in river_order(case):
        below = plant_below(case, plant.turbine_to)
        chains[plant.name] = [] if below is None else [below, *chains.get(below, ())]
    return chains


@per_case
def basins(case: Case) -> dict[str, set[str]]:
    """By plant or junction: itself, the others of its site, and all whose water can reach it."""
    found = {point.name: {point.name} for point in points_of(case)}
    for guest, host in sites_of(case).host_of.items():
        found[host].add(guest)
    for plant in reversed(point_order(case)):
        for target in next_points(case)[plant.name]:
            found[target] |= found[plant.name]
    return found


@per_case
def flood_m3s(case: Case) -> dict[str, np.ndarray]:
    """By point and stage, an outflow above any that can occur: a great flood while all upstream reservoirs empty."""
    flows = np.vstack(
        [
            case.tables[table].reindex(columns=case.stations).to_numpy(float)
            for table in ("inflows", "known_inflows", "inflow_scenarios")
        ]
    )
    (factor, addend), highest = inflow_changes(case), np.nan_to_num(flows).max(axis=0, initial=0.0)
    highest = np.maximum(highest, (factor * highest + addend).max(axis=0))
    highest_flows = dict(zip(case.stations, highest.tolist(), strict=True))
    sizes = case.values("hydro", "max_storage_hm3").max(axis=(0, 1), initial=0.0).tolist()
    sizes += [0.0] * len(case.rows("junctions"))
    local_flood = {
        point.name: _FLOOD * highest_flows.get(point.station, 0.0) + size / (HM3_PER_M3S_HOUR * case.axis.hours)
        for point, size in zip(points_of(case), sizes, strict=True)
    }
    for pump in returning_waterways(case):
        lifted = case.values("waterways", "max_m3s")[..., case.names("waterways").index(pump.name)].max()
        local_flood[pump.flows_to] = local_flood[pump.flows_to] + lifted
    return {
        name: 1.0 + np.sum([local_flood[above] for above in sorted(basin)], axis=0)
        for name, basin in basins(case).items()
    }


@per_case
def water_losses(case: Case) -> np.ndarray:
    """hm³ lost in a stage, shaped (evaporation or seepage, at zero storage or for each hm³ stored, stage, plant)."""

    def column(name: str) -> np.ndarray:
        return case.values("hydro", name)[:, 0]

    hours = case.axis.hours[:, None]
    metres, volume = column("evaporation_mm_per_day") * hours / 24_000, HM3_PER_M3S_HOUR * hours
    evaporation = [metres * column("area_km2"), metres * column("area_km2_per_hm3")]
    return np.array([evaporation, [volume * column("seepage_m3s"), volume * column("seepage_m3s_per_hm3")]])


def irrigation_priority(case: Case, position: int) -> str:
    priced = not np.isnan(case.values("hydro", "irrigation_penalty_per_hm3")[..., position]).all()
    return case.rows("hydro")[position].irrigation_priority or ("priced" if priced else "irrigation")
