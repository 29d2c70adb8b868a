"""Prices of slacks. A soft limit's is the user's or its kind's; a hard one's is above what missing it could save."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....config.case import Case
from ....config.schema import ASSET_TABLES, tables_with
from ....config.schema.quantities import HM3_PER_M3S_HOUR, QUANTITIES, Side
from ...inputs.deficit import tier_depths
from ...inputs.fuel_segments import highest_thermal_cost
from ...inputs.hydrology import can_be_negative
from ...inputs.level_curves import level_curves_of
from ...inputs.limits import Limit, limits_of
from ...inputs.rivers import irrigation_priority, next_plants, river_order
from .energy_equivalents import best_production, limit_mwh_per_unit, mwh_per_hm3, onward_production, target_price

MARGIN = 1.1


@dataclass(frozen=True)
class Penalties:
    """Arrays are shaped (stage, block)."""

    unserved_per_mwh: float  # demand beyond the deficit tiers
    surplus_per_mwh: float  # output that must run and that nothing can take
    security_per_mwh: float  # of a limit that comes before demand
    hard_per_mwh: float
    water_per_hm3: dict[str, float]  # by plant: the most that its water can be worth, with a margin
    irrigation_per_hm3: dict[str, np.ndarray]  # for the plants that irrigate
    limits: dict[tuple[str, Side], np.ndarray]
    negative_inflows: bool  # whether any can occur; if not, water needs no slack


@dataclass(frozen=True)
class _Claim:
    """What one more hm³ at a plant, or one more MWh, could save in penalties."""

    per_mwh: float
    per_hm3: dict[str, float]


def derive_penalties(case: Case) -> Penalties:
    thermal = highest_thermal_cost(case)
    priced = [(table.name, "cost_per_mwh") for table in ASSET_TABLES if table.find("cost_per_mwh")]
    priced += [("elastic_demand", "price_per_mwh"), ("thermal", "cost_at_min_per_mwh")]
    priced += [("energy_loans", "penalty_per_mwh"), ("shiftable_demand", "utility_per_mwh")]
    priced += [("links", "reverse_cost_per_mwh")]
    deficit = float(case.values("deficit", "cost_per_mwh").max(initial=0.0))
    highest = [abs(case.values(table, column)).max(initial=0.0) for table, column in priced]
    dearest = float(max(*highest, deficit, thermal, _dearest_start(case), _dearest_trade(case), 1.0))
    unserved = 10 * dearest
    covered = all(
        tier_depths(case, node).sum(axis=2).min() > 1 - 1e-9
        for node in case.names("nodes")
        if case.series("demand", node).any()
    )
    last_resort = dearest if covered else unserved
    energy = last_resort - float(case.values("hydro", "cost_per_mwh").min(initial=0.0))
    security, alert = MARGIN * (deficit if covered and deficit else last_resort), MARGIN * thermal

    limits, irrigation = limits_of(case), _irrigation_prices(case, security, alert)
    prices: dict[tuple[str, Side], np.ndarray] = {
        (limit.row.name, side): _price(case, limit, security if limit.row.kind in (None, "soft") else alert)
        for limit in limits
        for side in limit.sides
        if side not in limit.hard
    }
    claims = [*_limit_claims(case, prices, soft=True), *_other_claims(case, irrigation, security)]
    hard = 10 * energy + 2 * max((claim.per_mwh for claim in claims), default=0.0)
    hard_prices: dict[tuple[str, Side], np.ndarray] = {
        (limit.row.name, side): _price(case, limit, hard, hard=True) for limit in limits for side in limit.hard
    }
    claimed = _along_rivers(case, [*claims, *_limit_claims(case, hard_prices, soft=False)])
    water = {
        name: MARGIN * energy * onward / HM3_PER_M3S_HOUR + MARGIN * claimed[name]
        for name, onward in onward_production(case).items()
    }
    for plant in case.rows("hydro"):
        if plant.pump_mw_per_m3s and plant.pump_from:  # water from nowhere could be pumped up
            water[plant.pump_from] = max(water[plant.pump_from], water[plant.name])
    negative = can_be_negative(case)
    # Output that nothing takes must not be a cheap way to meet a soft limit, or to keep a plant on.
    surplus = hard / 2 if limits or any(plant.commitment for plant in case.rows("thermal")) else last_resort
    return Penalties(unserved, surplus, security, hard, water, irrigation, prices | hard_prices, negative)


def _dearest_start(case: Case) -> float:
    """The most that a start adds to a MWh of a plant at full output."""
    energy = case.values("thermal", "capacity_mw") * case.block_hours[..., None]
    by_stage = np.array([plant.commitment == "stage" for plant in case.rows("thermal")], dtype=bool)
    energy = np.where(by_stage, energy.sum(axis=1, keepdims=True), energy)
    switching = case.values("thermal", "startup_cost") + case.values("thermal", "shutdown_cost")
    idling = abs(case.values("thermal", "no_load_cost_per_hour")) * case.block_hours[..., None]
    costs = case.values("thermal", "start_cost") + case.values("thermal", "units") * switching + idling
    return float((costs[energy > 0] / energy[energy > 0]).max(initial=0.0))


def _dearest_trade(case: Case) -> float:
    spread = np.maximum(*(abs(case.values("markets", f"{way}_spread_per_mwh")) for way in ("import", "export")))
    price = np.fmin(case.values("markets", "price_per_mwh"), case.values("markets", "price_cap_per_mwh"))
    return float((abs(price) + spread).max(initial=0.0))


def _price(case: Case, limit: Limit, per_mwh: float, *, hard: bool = False) -> np.ndarray:
    """A soft limit's default is for a unit of its sum, whatever the weights. A hard one's must deter every member."""
    given = case.values("limits", "penalty_per_unit")[..., limit.position]
    worth = limit_mwh_per_unit(case, limit, weighted=hard)
    return np.where(np.isnan(given), per_mwh * worth, given)


def _irrigation_prices(case: Case, security: float, alert: float) -> dict[str, np.ndarray]:
    prices = {}
    for row in np.flatnonzero(case.values("hydro", "irrigation_m3s").any(axis=(0, 1))).tolist():
        name, given = case.rows("hydro")[row].name, case.values("hydro", "irrigation_penalty_per_hm3")[..., row]
        per_mwh = alert if irrigation_priority(case, row) == "energy" else security
        prices[name] = np.where(np.isnan(given), per_mwh * mwh_per_hm3(case, name), given)
    return prices


def _lasting(case: Case) -> int:
    """A level that is missed is paid for again in each stage, which is taken to go on for a year at most."""
    return min(len(case.axis), case.axis.stages_a_year)


def _limit_claims(case: Case, prices: dict[tuple[str, Side], np.ndarray], soft: bool) -> Iterator[_Claim]:
    limits = {limit.row.name: limit for limit in limits_of(case)}
    for (name, side), price in prices.items():
        limit, per_hm3 = limits[name], defaultdict(float)
        most = float(price.max()) * (_lasting(case) if soft and limit.quantity.is_level else 1)
        for term in limit.terms:
            helps = (term.weight > 0) == (side == "min") and term.quantity != "reserve"
            if helps and "hydro" in tables_with(term.quantity) and term.member in best_production(case):
                production = onward_production(case) if term.quantity == "stored_energy" else best_production(case)
                units = 1.0 if QUANTITIES[term.quantity].unit == "hm³" else production[term.member] / HM3_PER_M3S_HOUR
                per_hm3[term.member] += most * abs(term.weight) * units
        heaviest = max(abs(term.weight) for term in limit.terms)
        yield _Claim(most * heaviest / limit_mwh_per_unit(case, limit, weighted=False), per_hm3)


def _other_claims(case: Case, irrigation: dict[str, np.ndarray], security: float) -> Iterator[_Claim]:
    for name, price in irrigation.items():
        yield _Claim(float(price.max()) / mwh_per_hm3(case, name), {name: float(price.max())})
    for plant in case.rows("hydro"):
        if plant.filling_stages:
            per_mwh = security * _lasting(case)
            yield _Claim(per_mwh, {plant.name: per_mwh * mwh_per_hm3(case, plant.name)})
    for row, plant in enumerate(case.rows("hydro")):
        if not np.isnan(levels := case.values("hydro", "low_level_m")[..., row]).all():
            level = float(np.nanmin(levels))
            daily = float(np.nanmax(case.values("hydro", "level_penalty_per_m_day")[..., row]))
            price = (
                daily
                * case.axis.hours.max()
                / 24
                * _lasting(case)
                / level_curves_of(case)[plant.name].hm3_per_m(level, -1)
            )
            yield _Claim(price / mwh_per_hm3(case, plant.name), {plant.name: price})
    if case.values("link_conditions", "firm_mw").any():
        yield _Claim(
            float(np.nan_to_num(case.values("link_conditions", "firm_penalty_per_mwh"), nan=security).max()), {}
        )
    final = [(row.plant, target_price(case, row, security)) for row in case.rows("final_storage")]
    for plant, price in (*final, *((row.plant, row.value_per_hm3) for row in case.rows("final_water_values"))):
        yield _Claim(price / mwh_per_hm3(case, plant), {plant: price})
    if case.rows("reserves"):
        yield _Claim(float(np.nan_to_num(case.values("reserves", "penalty_per_mwh"), nan=security).max()), {})


def _along_rivers(case: Case, claims: list[_Claim]) -> dict[str, float]:
    """The claims on a hm³ at each plant, and on its dearest way to the sea."""
    total: dict[str, float] = defaultdict(float)
    for claim in claims:
        for name, price in claim.per_hm3.items():
            total[name] += price
    for plant in river_order(case):
        total[plant.name] += max((total[target] for target in next_plants(case)[plant.name]), default=0.0)
    return total
