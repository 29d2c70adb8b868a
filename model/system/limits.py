"""Limits on weighted sums: one mechanism for flows, levels, fuel, emissions and groups of plants."""

import math
from dataclasses import dataclass

import numpy as np

from ...config.case import Case
from ...config.schema import TABLES, tables_with
from ...config.schema.quantities import QUANTITIES, Side
from ..inputs.capacity import absences, installed_mw
from ..inputs.limit_years import bound_factor, limit_years
from ..inputs.limits import Limit, Term, limits_of
from .network.areas import measure_exchanges
from .pricing.energy_equivalents import mwh_per_hm3
from .stage.builder import Dual, Expression, Stage

_OF_TURBINES = ("generation", "reserve", "turbined")


@dataclass(frozen=True)
class _Sum:
    value: Expression
    capacity: Expression


def add_limits(stage: Stage) -> None:
    """min <= Σ weight · quantity + shortfall - excess <= max, in each block, over the stage or over the year."""
    measure_exchanges(stage)
    for limit in limits_of(stage.case):
        if limit.row.per == "year":
            _add_budget(stage, limit)
            continue
        for block in range(len(stage.blocks)) if limit.row.per == "block" else [None]:
            if given := _bounds_given(stage, limit, stage.index, block):
                total = _sum(stage, limit, block)
                level, missed = _add_level(stage, limit, block, given=given, capacity=total.capacity)
                _equate(stage, limit, block, value=total.value, rest=missed, level=level)


def budget_state(limit: Limit) -> str:
    return f"{limit.row.name} (yearly total)"


def _add_budget(stage: Stage, limit: Limit) -> None:
    """The year's running total is a state. A maximum binds in every stage if the total only grows, else in the last."""
    years, index = stage.case.axis.year, stage.index
    year = limit_years(stage.case)[int(years[index])]
    last, factor = year.closing_stage, bound_factor(stage.case, year)
    given: dict[Side, float] = {side: factor * bound for side, bound in _bounds_given(stage, limit, last, None).items()}
    if index != last:
        given.pop("min", None)
        if not limit.only_grows:
            given.clear()
    level, missed = _add_level(stage, limit, None, given=given, capacity=0.0)
    before = stage.carry(budget_state(limit), level, 0.0)
    if index and years[index - 1] == years[index]:
        missed = missed + before
    _equate(stage, limit, None, value=_sum(stage, limit, None).value, rest=missed, level=level)


def _bounds_given(stage: Stage, limit: Limit, index: int, block: int | None) -> dict[Side, float]:
    bounds = {side: stage.case.values("limits", side).item(index, block or 0, limit.position) for side in limit.sides}
    return {side: bound for side, bound in bounds.items() if not math.isnan(bound)}  # pyright: ignore[reportReturnType]


def _sum(stage: Stage, limit: Limit, block: int | None) -> _Sum:
    """Rates in a block; or else levels, and rates added up over the stage's hours."""
    value = capacity = 0.0
    for term in limit.terms:
        quantity = QUANTITIES[term.quantity]
        spans = [(block, 1.0)]
        if block is None and not quantity.is_level:
            spans = [(each, quantity.per_hour * hours) for each, hours in enumerate(stage.hours)]
        for each, span in spans:
            for measure in stage.measures.get((term.quantity, term.member, each), ()):
                value = value + term.weight * span * measure.value
                if limit.row.relative:
                    built = stage.share(term.member) if measure.share is None else 1.0
                    capacity = capacity + term.weight * span * measure.capacity * built
    return _Sum(value, capacity)


def _scale(stage: Stage, limit: Limit, side: Side, capacity: Expression) -> Expression:
    """What a bound is a multiple of."""
    if limit.row.relative:
        return capacity
    if _has_no_members(stage, limit):
        return 0.0
    owner, quantity = limit.owner, limit.quantity
    if owner is None or not stage.varies(owner):
        return 1.0
    if side == "max" and (quantity.of_river or quantity.is_level):
        # A dam that is filling holds and passes water before it is in service, and the river is not built in part.
        return 1.0 if quantity.of_river else stage.measures[limit.terms[0].quantity, owner, None][0].share
    kind = "year_mean" if side == "min" else "year_most"
    if limit.row.per == "year" and (owner, kind) in stage.in_service.movements:
        return stage.movement(owner, kind)
    return stage.share(owner)


def _has_no_members(stage: Stage, limit: Limit) -> bool:
    """Whether `changes` have retired all that it adds up, for all of the time that it covers."""
    years = stage.case.axis.year
    stages = np.flatnonzero(years == years[stage.index]) if limit.row.per == "year" else stage.index
    return all(_retired(stage.case, term, stages) for term in limit.terms)


def _retired(case: Case, term: Term, stages: np.ndarray | int) -> bool:
    if not any(TABLES[table].capacity for table in tables_with(term.quantity)):
        return False
    if term.member in (gone := absences(case)) and gone[term.member][stages].all():
        return True
    # A hydro plant can lose its turbines and keep its reservoir.
    if term.quantity not in _OF_TURBINES or term.member not in case.names("hydro"):
        return False
    capacity = installed_mw(case)[term.member]
    return bool(capacity.any() and not capacity[stages].any())


def _add_level(
    stage: Stage, limit: Limit, block: int | None, *, given: dict[Side, float], capacity: Expression
) -> tuple[Expression, Expression]:
    """A decision within the limit's bounds, and the priced slacks by which the sum may differ from it."""
    name, missed = limit.row.name, 0.0
    bounds = {side: bound and bound * _scale(stage, limit, side, capacity) for side, bound in given.items()}
    suffix = "" if block is None else f" in {stage.case.blocks[block]}"
    level = stage.variable(f"{name} limit{suffix}", bounds.get("min"), bounds.get("max"))
    for side in given:
        price = stage.penalties.limits[name, side].item(stage.index, block or 0)
        asset, unit, per_hour = limit.row.members or "all", limit.quantity.unit, limit.quantity.per_hour
        if side == "min" and limit.row.kind == "risk_aversion":
            rates = {term.member: term.weight * mwh_per_hm3(stage.case, term.member) for term in limit.terms}
            slack = stage.reducible_slack(name, asset, price, rates)
        else:
            slack = stage.slack(name, asset, price, block, unit=unit, hard=side in limit.hard, per_hour=per_hour)
        missed = missed + (slack if side == "min" else -slack)
    return level, missed


def _equate(
    stage: Stage, limit: Limit, block: int | None, *, value: Expression, rest: Expression, level: Expression
) -> None:
    """value + rest = level. `rest` holds the slacks and, for a yearly limit, the total of the earlier stages."""
    label, quantity = None if block is None else stage.case.blocks[block], limit.quantity
    row = stage.constrain(f"{limit.row.name} sum" + (f" in {label}" if label else ""), value + rest - level == 0)
    span = 1.0 if block is None else quantity.per_hour * stage.hours[block]
    keys = {"block": label, "limit_name": limit.row.name, "unit": quantity.rate_unit if label else quantity.unit}
    stage.report("limit_sums", keys, amount=value, marginal_cost_per_unit=Dual(row, 1 / span))
