"""Prices of the slacks that keep every stage feasible. Each is above anything that using the slack could save."""

from dataclasses import dataclass

from ...config.case import Case
from ...config.deficit import tier_depths
from ...config.schema import ASSET_TABLES

HM3_PER_M3S_HOUR = 0.0036


@dataclass(frozen=True)
class Penalties:
    unserved_per_mwh: float  # demand beyond the deficit tiers
    surplus_per_mwh: float  # output that must run and that nothing can take
    water_per_hm3: dict[str, float]  # by plant: the most that its water can be worth, with a margin
    negative_inflows: bool  # whether any can occur; if not, water needs no slack


def derive_penalties(case: Case) -> Penalties:
    priced = [table.name for table in ASSET_TABLES if table.find("cost_per_mwh")]
    highest = {name: abs(case.values(name, "cost_per_mwh")).max(initial=0.0) for name in [*priced, "deficit"]}
    dearest = float(max(*highest.values(), 1.0))
    unserved = 10 * dearest
    covered = all(
        tier_depths(case, node).sum(axis=2).min() > 1 - 1e-9
        for node in case.names("nodes")
        if case.series("demand", node).any()
    )
    energy = (dearest if covered else unserved) - float(case.values("hydro", "cost_per_mwh").min(initial=0.0))

    production = case.values("hydro", "production_mw_per_m3s").max(axis=(0, 1)).tolist()
    plants = {plant.name: (plant, rate) for plant, rate in zip(case.rows("hydro"), production, strict=True)}
    onward: dict[str | None, float] = {None: 0.0}  # MW that one m³/s can yield from a plant to the sea
    while pending := [(plant, rate) for plant, rate in plants.values() if plant.name not in onward]:
        ready = [(plant, rate) for plant, rate in pending if plant.turbine_to in onward and plant.spill_to in onward]
        if not ready:
            raise ValueError("the hydro cascade has a loop")
        onward |= {plant.name: max(rate + onward[plant.turbine_to], onward[plant.spill_to]) for plant, rate in ready}
    water = {name: 1.1 * energy * max(onward[name], 1e-3) / HM3_PER_M3S_HOUR for name in plants}
    negative = case.settings.inflows.model == "par" or any(
        (case.tables[table].reindex(columns=case.stations).to_numpy(float) < 0).any()
        for table in ("inflows", "known_inflows")
    )
    return Penalties(unserved, dearest if covered else unserved, water, negative)
