"""The rows of `limits`. A yearly cap on all CO₂ is a global constraint, and a limit on plants becomes a price."""

from collections import defaultdict

import numpy as np

from ....model.inputs.fuel_segments import fuel_segments_of
from ....model.inputs.limit_years import bound_factor, limit_years
from ....model.inputs.limits import Limit, Term, limits_of
from .builder import NetworkBuilder
from .grid import line_limits
from .year import Year

ShadowPrices = dict[tuple[str, str], np.ndarray | float]  # what a unit of a member's quantity adds to its cost
_OF_THERMAL_PLANTS = ("co2", "so2", "nox", "fuel", "plant_fuel")


def add_limits(builder: NetworkBuilder) -> ShadowPrices:
    year = builder.year
    prices: ShadowPrices = defaultdict(float)
    on_lines, left = line_limits(year.case), []
    for limit in (limit for limit in limits_of(year.case) if limit not in on_lines and limit.terms):
        if _is_carbon_cap(year, limit):
            _add_carbon_cap(builder, limit)
        elif year.has("limit_sums") and all(_can_be_priced(year, term) for term in limit.terms):
            left.append(limit)
        else:
            builder.note("These rows of limits are left out", limit.row.name)
    if not left:
        return prices
    amounts, costs = (
        year.block_results("limit_sums", "limit_name", name) for name in ("amount", "marginal_cost_per_unit")
    )
    for limit in (limit for limit in left if limit.row.name in costs):
        builder.note(
            "These limits are not enforced. Their marginal costs in Cauce are in the plants' costs", limit.row.name
        )
        cost, amount = costs[limit.row.name], amounts[limit.row.name]
        rate = amount if limit.row.per == "block" else amount / year.block_hours.sum(axis=1, keepdims=True)
        builder.constant_per_hour += year.spread(cost * rate)
        for term in limit.terms:
            prices[term.quantity, term.member] -= term.weight * year.spread(cost)
    return prices


def tied_markets(year: Year) -> set[str]:
    """The markets whose trade a limit sets, such as the further ports of a link from PyPSA."""
    equalities = (
        limit for limit in limits_of(year.case) if limit.row.min is not None and limit.row.min == limit.row.max
    )
    return {term.member for limit in equalities for term in limit.terms} & set(year.case.names("markets"))


def _can_be_priced(year: Year, term: Term) -> bool:
    plants = (*year.case.names("thermal"), *year.case.names("renewables"))
    return term.quantity in _OF_THERMAL_PLANTS or (term.quantity == "generation" and term.member in plants)


def _is_carbon_cap(year: Year, limit: Limit) -> bool:
    plants = zip(year.case.names("thermal"), fuel_segments_of(year.case), strict=True)
    emitters = {name for name, segments in plants if any("co2" in segment.t_per_mwh for segment in segments)}
    is_yearly = limit.row.per == "year" or (limit.row.per == "stage" and len(year.stages) == 1)
    is_total = {term.member for term in limit.terms if (term.quantity, term.weight) == ("co2", 1)} >= emitters
    is_total &= all(term.quantity == "co2" for term in limit.terms) and limit.owner is None
    return is_yearly and is_total and limit.sides == ("max",) and year.has("emissions")


def _add_carbon_cap(builder: NetworkBuilder, limit: Limit) -> None:
    year = builder.year
    cap = float(year.value("limits", "max", limit.position)[-1])
    if np.isnan(cap):
        return
    cap *= bound_factor(year.case, limit_years(year.case)[year.number]) if limit.row.per == "year" else 1.0
    emitted = float(np.sum(year.stage_results("emissions", "pollutant", "emitted_t").get("co2", 0.0)))
    if emitted > cap * (1 + 1e-6):
        builder.note(
            "Cauce exceeded this cap and paid its penalty, so it is raised to Cauce's emissions", limit.row.name
        )
    builder.add("GlobalConstraint", limit.row.name, sense="<=", constant=max(cap, emitted))
