"""The penalties of slack variables.

A soft limit has the user's penalty, or the default of its kind. A hard limit's penalty is higher than anything that
violating it could save.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....config.case import Case
from ....config.schema import ASSET_TABLES, tables_with
from ....config.schema.quantities import HM3_PER_M3S_HOUR, QUANTITIES, Side
from ...inputs.deficit import tier_depths
from ...inputs.final_values import energy_value_curves
from ...inputs.fuel_segments import highest_thermal_cost
from ...inputs.hydrology import can_be_negative
from ...inputs.level_curves import level_curves_of
from ...inputs.limits import Limit, limits_of
from ...inputs.production import best_production, onward_production
from ...inputs.rivers import irrigation_priority, next_points, point_order
from ...inputs.routes import returning_waterways
from .energy_equivalents import limit_mwh_per_unit, mwh_per_hm3, target_price

MARGIN = 1.1  # by which a penalty exceeds the cost that it must have priority over
_LAST_RESORT_FACTOR = 10  # the same, for a slack that must be used only when nothing else is possible
# The prices of energy that are not an asset's `cost_per_mwh`.
_OTHER_PRICES = (
    ("elastic_demand", "price_per_mwh"),
    ("thermal", "cost_at_min_per_mwh"),
    ("energy_loans", "penalty_per_mwh"),
    ("shiftable_demand", "utility_per_mwh"),
    ("links", "reverse_cost_per_mwh"),
)
LimitPrices = dict[tuple[str, Side], np.ndarray]  # by a limit's name and side


@dataclass(frozen=True)
class Penalties:
    """Arrays are shaped (stage, block)."""

    unserved_per_mwh: float  # demand beyond the deficit tiers
    surplus_per_mwh: float  # output that must run and that nothing can take
    security_per_mwh: float  # of a limit that has priority over the demand
    hard_per_mwh: float
    water_per_hm3: dict[str, float]  # by plant or junction: the highest possible value of its water, with a margin
    irrigation_per_hm3: dict[str, np.ndarray]  # for the plants that irrigate
    waterway_per_hm3: dict[str, np.ndarray]  # for the waterways that have a minimum flow
    limits: LimitPrices
    negative_inflows: bool  # whether any can occur; if not, water needs no slack


@dataclass(frozen=True)
class _Saving:
    """What one more hm³ at a plant, or one more MWh, could save in penalties."""

    per_mwh: float
    per_hm3: dict[str, float]


def derive_penalties(case: Case) -> Penalties:
    """Each level of penalties is set above the one before: real costs, soft limits, hard limits, and water."""
    highest_cost = _highest_cost(case)
    unserved = _LAST_RESORT_FACTOR * highest_cost
    covered = _tiers_cover_all_demand(case)
    last_mwh = highest_cost if covered else unserved  # the most that serving a MWh can cost
    hydro_mwh = last_mwh - float(case.values("hydro", "cost_per_mwh").min(initial=0.0))  # that a hydro MWh can save

    # Soft limits: a security limit has priority over the demand, and an alert level only over thermal generation.
    deficit = _highest_deficit_cost(case)
    security = MARGIN * (deficit if covered and deficit else last_mwh)
    alert = MARGIN * highest_thermal_cost(case)
    irrigation = _irrigation_prices(case, security=security, alert=alert)
    soft_prices = _soft_limit_prices(case, security=security, alert=alert)
    savings = [*_limit_savings(case, soft_prices, soft=True), *_other_savings(case, irrigation, security)]
    minimum_flows = _waterway_prices(case, security)
    savings += _route_savings(case, minimum_flows)

    # Hard limits: violating one must cost more than it can save in energy and in soft penalties.
    hard = _LAST_RESORT_FACTOR * hydro_mwh + 2 * max((saving.per_mwh for saving in savings), default=0.0)
    hard_prices: LimitPrices = {
        (limit.row.name, side): _price(case, limit, hard, hard=True) for limit in limits_of(case) for side in limit.hard
    }
    savings += _limit_savings(case, hard_prices, soft=False)

    # Surplus output must not be a cheap way to meet a soft limit, or to keep a plant on.
    surplus_can_pay = limits_of(case) or any(plant.commitment for plant in case.rows("thermal"))
    return Penalties(
        unserved_per_mwh=unserved,
        surplus_per_mwh=hard / 2 if surplus_can_pay else last_mwh,
        security_per_mwh=security,
        hard_per_mwh=hard,
        water_per_hm3=_water_prices(case, hydro_mwh, savings),
        irrigation_per_hm3=irrigation,
        waterway_per_hm3=minimum_flows,
        limits=soft_prices | hard_prices,
        negative_inflows=can_be_negative(case),
    )


def _highest_cost(case: Case) -> float:
    """The highest cost or revenue of a MWh anywhere in the case; at least 1."""
    columns = [(table.name, "cost_per_mwh") for table in ASSET_TABLES if table.find("cost_per_mwh")]
    by_column = [abs(case.values(table, column)).max(initial=0.0) for table, column in (*columns, *_OTHER_PRICES)]
    others = (_highest_deficit_cost(case), highest_thermal_cost(case), _highest_start_cost(case))
    return float(max(*by_column, *others, _highest_market_price(case), 1.0))


def _highest_deficit_cost(case: Case) -> float:
    return float(case.values("deficit", "cost_per_mwh").max(initial=0.0))


def _tiers_cover_all_demand(case: Case) -> bool:
    nodes = (node for node in case.names("nodes") if case.series("demand", node).any())
    return all(tier_depths(case, node).sum(axis=2).min() > 1 - 1e-9 for node in nodes)


def _soft_limit_prices(case: Case, *, security: float, alert: float) -> LimitPrices:
    return {
        (limit.row.name, side): _price(case, limit, security if limit.row.kind in (None, "soft") else alert)
        for limit in limits_of(case)
        for side in limit.sides
        if side not in limit.hard
    }


def _water_prices(case: Case, per_mwh: float, savings: list[_Saving]) -> dict[str, float]:
    """By plant, the most that a hm³ can save on its way to the sea, in energy and in penalties, with a margin."""
    in_penalties = _along_rivers(case, savings)
    prices = {
        name: MARGIN * per_mwh * production / HM3_PER_M3S_HOUR + MARGIN * in_penalties[name]
        for name, production in onward_production(case).items()
    }
    for plant in case.rows("hydro"):
        if plant.pump_mw_per_m3s and plant.pump_from:  # the water of a slack could be pumped up
            prices[plant.pump_from] = max(prices[plant.pump_from], prices[plant.name])
    for pump in returning_waterways(case):
        prices[pump.takes_from] = max(prices[pump.takes_from], prices[pump.flows_to])
    return prices


def _highest_start_cost(case: Case) -> float:
    """The most that a start adds to a MWh of a plant at full output."""
    energy = case.values("thermal", "capacity_mw") * case.block_hours[..., None]
    by_stage = np.array([plant.commitment == "stage" for plant in case.rows("thermal")], dtype=bool)
    energy = np.where(by_stage, energy.sum(axis=1, keepdims=True), energy)
    switching = case.values("thermal", "startup_cost") + case.values("thermal", "shutdown_cost")
    idling = abs(case.values("thermal", "no_load_cost_per_hour")) * case.block_hours[..., None]
    costs = case.values("thermal", "start_cost") + case.values("thermal", "units") * switching + idling
    return float((costs[energy > 0] / energy[energy > 0]).max(initial=0.0))


def _highest_market_price(case: Case) -> float:
    spread = np.maximum(*(abs(case.values("markets", f"{way}_spread_per_mwh")) for way in ("import", "export")))
    price = np.fmin(case.values("markets", "price_per_mwh"), case.values("markets", "price_cap_per_mwh"))
    return float((abs(price) + spread).max(initial=0.0))


def _price(case: Case, limit: Limit, per_mwh: float, *, hard: bool = False) -> np.ndarray:
    """A soft limit's default is for a unit of its sum, whatever the weights. A hard one's must deter every member."""
    given = case.values("limits", "penalty_per_unit")[..., limit.position]
    mwh_per_unit = limit_mwh_per_unit(case, limit, weighted=hard)
    return np.where(np.isnan(given), per_mwh * mwh_per_unit, given)


def _irrigation_prices(case: Case, *, security: float, alert: float) -> dict[str, np.ndarray]:
    prices = {}
    for row in np.flatnonzero(case.values("hydro", "irrigation_m3s").any(axis=(0, 1))).tolist():
        name, given = case.rows("hydro")[row].name, case.values("hydro", "irrigation_penalty_per_hm3")[..., row]
        per_mwh = alert if irrigation_priority(case, row) == "energy" else security
        prices[name] = np.where(np.isnan(given), per_mwh * mwh_per_hm3(case, name), given)
    return prices


def _waterway_prices(case: Case, security: float) -> dict[str, np.ndarray]:
    """By default, a minimum flow outweighs the energy that its water could make and that its pumps take."""
    prices, columns = {}, ("min_penalty_per_hm3", "pump_mw_per_m3s", "cost_per_hm3")
    for row in np.flatnonzero(case.values("waterways", "min_m3s").any(axis=(0, 1))).tolist():
        waterway = case.rows("waterways")[row]
        given, pump_factor, cost = (case.values("waterways", column)[..., row] for column in columns)
        mwh = mwh_per_hm3(case, waterway.takes_from) + pump_factor / HM3_PER_M3S_HOUR
        prices[waterway.name] = np.where(np.isnan(given), security * mwh + cost, given)
    return prices


def _route_savings(case: Case, minimum_flows: dict[str, np.ndarray]) -> Iterator[_Saving]:
    for name, price in minimum_flows.items():
        source = case.row("waterways", name).takes_from
        yield _Saving(float(price.max()) / mwh_per_hm3(case, source), {source: float(price.max())})
    for plants, (first, *_) in energy_value_curves(case).items():
        yield _Saving(first.value_per_mwh, {name: first.value_per_mwh * mwh_per_hm3(case, name) for name in plants})


def _stages_penalised(case: Case) -> int:
    """A level that is missed is paid for again in each stage, which is taken to go on for a year at most."""
    return min(len(case.axis), case.axis.stages_a_year)


def _limit_savings(case: Case, prices: LimitPrices, *, soft: bool) -> Iterator[_Saving]:
    limits = {limit.row.name: limit for limit in limits_of(case)}
    for (name, side), price in prices.items():
        limit, per_hm3 = limits[name], defaultdict(float)
        most = float(price.max()) * (_stages_penalised(case) if soft and limit.quantity.is_level else 1)
        for term in limit.terms:
            helps = (term.weight > 0) == (side == "min") and term.quantity != "reserve"
            if helps and "hydro" in tables_with(term.quantity) and term.member in best_production(case):
                production = onward_production(case) if term.quantity == "stored_energy" else best_production(case)
                units = 1.0 if QUANTITIES[term.quantity].unit == "hm³" else production[term.member] / HM3_PER_M3S_HOUR
                per_hm3[term.member] += most * abs(term.weight) * units
            elif helps and term.quantity == "waterway_flow":
                per_hm3[case.row("waterways", term.member).takes_from] += most * abs(term.weight)
        heaviest = max(abs(term.weight) for term in limit.terms)
        yield _Saving(most * heaviest / limit_mwh_per_unit(case, limit, weighted=False), per_hm3)


def _other_savings(case: Case, irrigation: dict[str, np.ndarray], security: float) -> Iterator[_Saving]:
    for name, price in irrigation.items():
        yield _Saving(float(price.max()) / mwh_per_hm3(case, name), {name: float(price.max())})
    for plant in case.rows("hydro"):
        if plant.filling_stages:
            per_mwh = security * _stages_penalised(case)
            yield _Saving(per_mwh, {plant.name: per_mwh * mwh_per_hm3(case, plant.name)})
    for row, plant in enumerate(case.rows("hydro")):
        if not np.isnan(levels := case.values("hydro", "low_level_m")[..., row]).all():
            level = float(np.nanmin(levels))
            daily = float(np.nanmax(case.values("hydro", "level_penalty_per_m_day")[..., row]))
            price = (
                daily
                * case.axis.hours.max()
                / 24
                * _stages_penalised(case)
                / level_curves_of(case)[plant.name].hm3_per_m(level, -1)
            )
            yield _Saving(price / mwh_per_hm3(case, plant.name), {plant.name: price})
    if case.values("link_conditions", "firm_mw").any():
        yield _Saving(
            float(np.nan_to_num(case.values("link_conditions", "firm_penalty_per_mwh"), nan=security).max()), {}
        )
    final = [(row.plant, target_price(case, row, security)) for row in case.rows("final_storage")]
    for plant, price in (*final, *((row.plant, row.value_per_hm3) for row in case.rows("final_water_values"))):
        yield _Saving(price / mwh_per_hm3(case, plant), {plant: price})
    if case.rows("reserves"):
        yield _Saving(float(np.nan_to_num(case.values("reserves", "penalty_per_mwh"), nan=security).max()), {})


def _along_rivers(case: Case, savings: list[_Saving]) -> dict[str, float]:
    """The penalties that a hm³ can save at each plant, plus those on its most valuable route to the sea."""
    total: dict[str, float] = defaultdict(float)
    for saving in savings:
        for name, price in saving.per_hm3.items():
            total[name] += price
    for point in point_order(case):
        total[point.name] += max((total[target] for target in next_points(case)[point.name]), default=0.0)
    return total
