"""What follows from the way the hydro plants are joined."""

from typing import Any

import numpy as np

from ...config.case import Case, per_case
from ...config.schema.quantities import HM3_PER_M3S_HOUR
from .hydrology import inflow_changes
from .sites import sites_of, water_routes

_FLOOD = 10  # times the highest flow in the history


@per_case
def river_order(case: Case) -> list[Any]:
    """The plants, each after all that its water can reach."""
    ordered: list[Any] = []
    placed: set[str | None] = {None}
    while pending := [plant for plant in case.rows("hydro") if plant.name not in placed]:
        ready = [plant for plant in pending if placed.issuperset(next_plants(case)[plant.name])]
        if not ready:
            raise ValueError("the hydro cascade has a loop")
        ordered += ready
        placed |= {plant.name for plant in ready}
    return ordered


@per_case
def next_plants(case: Case) -> dict[str, list[str]]:
    """By plant, those that its water can go to next."""
    return water_routes(case, sites_of(case))


@per_case
def turbine_chains(case: Case) -> dict[str, list[str]]:
    """The plants that each one's turbined water goes on to, in order."""
    chains: dict[str, list[str]] = {}
    for plant in river_order(case):
        chains[plant.name] = [] if plant.turbine_to is None else [plant.turbine_to, *chains.get(plant.turbine_to, ())]
    return chains


@per_case
def basins(case: Case) -> dict[str, set[str]]:
    """By plant: itself, the others of its site, and all whose water can reach it."""
    found = {name: {name} for name in case.names("hydro")}
    for guest, host in sites_of(case).host_of.items():
        found[host].add(guest)
    for plant in reversed(river_order(case)):
        for target in next_plants(case)[plant.name]:
            found[target] |= found[plant.name]
    return found


@per_case
def flood_m3s(case: Case) -> dict[str, np.ndarray]:
    """By plant and stage, an outflow above any that can occur: a great flood while all upstream reservoirs empty."""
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
    local_flood = {
        plant.name: _FLOOD * highest_flows.get(plant.station, 0.0) + size / (HM3_PER_M3S_HOUR * case.axis.hours)
        for plant, size in zip(case.rows("hydro"), sizes, strict=True)
    }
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
