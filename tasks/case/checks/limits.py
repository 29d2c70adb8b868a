"""Checks of `limits`: their lists, their prices, and hard limits that cannot hold."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.cells import LARGEST, PATTERNS, split_list
from ....config.errors import Finding, suggest
from ....config.schema import tables_with
from ....config.schema.quantities import QUANTITIES
from ....model.inputs.fuel_segments import highest_thermal_cost
from ....model.inputs.fuel_units import PIPED_TABLES
from ....model.inputs.limits import Limit, limits_of, names_with_quantity, read_limit
from ....model.system.compiling.conflicts import find_conflicts
from ....model.system.stage.builder import BUILT_IN_LIMITS
from ..reading.text_tables import TextTables
from .longer_study import covers_its_stages, with_stages
from .time import describe_stages
from .values import only_by_stage, where_wrong

Problem = tuple[str, str]  # the column that is wrong, and why


def check_limits(case: Case, text: TextTables) -> Iterator[Finding]:
    for table in ("limits", "reserves"):
        for row in (row for row in case.rows(table) if row.name in BUILT_IN_LIMITS):
            yield text.finding(table, "the model has a limit of this name; choose another", row.Index, "name")
    for position, row in enumerate(case.rows("limits")):
        if row.quantity is None:
            continue
        if not (problems := list(_list_problems(case, row))):
            limit = read_limit(case, position, row)
            problems = list(_rule_problems(limit))
            yield from _value_findings(case, text, limit)
        yield from (text.finding("limits", message, row.Index, column) for column, message in problems)
    whole = np.array([row.per in ("stage", "year") for row in case.rows("limits")], dtype=bool)
    yield from only_by_stage(
        case, text, "limits", whole, ["min", "max", "penalty_per_unit"], "this limit is not per block"
    )


def _unknown(items: Sequence[str], valid: Sequence[str], where: str) -> str | None:
    wrong = [item for item in items if item not in valid]
    if "" in wrong:
        return "the list has a blank item"
    if wrong:
        commas = "; split a list with |" if re.search("[,;]", wrong[0]) else suggest(wrong[0], valid)
        return f"{' and '.join(map(repr, wrong))}: no such name in {where}{commas}"
    return None


def _repeated(items: Sequence[Any]) -> bool:
    return len(set(items)) < len(items)


def _list_problems(case: Case, row: Any) -> Iterator[Problem]:
    quantities, members, weights = map(split_list, (row.quantity, row.members, row.weights))
    if not all(re.fullmatch(PATTERNS["number"], weight) and abs(float(weight)) < LARGEST for weight in weights):
        yield "weights", "expected numbers split by |, such as 1|0.5"
    elif weights and len(weights) != len(members):
        yield "weights", f"expected one for each of the {len(members)} members listed, not {len(weights)}"
    elif weights and not any(map(float, weights)):
        yield "weights", "expected some that is not 0"
    if message := _unknown(quantities, list(QUANTITIES), "the quantities"):
        yield "quantity", message
        return
    if len(quantities) not in (1, len(members)):
        yield "quantity", f"expected one, or one for each of the {len(members)} members listed, not {len(quantities)}"
        return
    pairs = list(zip(quantities * len(members), members, strict=False))
    if _repeated(pairs):
        yield "members", "a member is listed twice"
    for quantity in dict.fromkeys(quantities):
        tables, valid = tables_with(quantity) or ("areas", "systems"), names_with_quantity(case, quantity)
        if message := _unknown(
            [member for member_quantity, member in pairs if member_quantity == quantity], valid, " or ".join(tables)
        ):
            yield "members", message
        elif not valid:
            yield "quantity", f"the case has no {' or '.join(tables)}"
        elif not members and len(valid) > 1 and tables[0] in ("fuels", *PIPED_TABLES):
            yield "members", f"blank; name the {tables[0]}, since each fuel has its own unit"
        elif not members and QUANTITIES[quantity].of_groups:
            yield "members", f"blank; name an area or a system, such as {valid[0]}"


def _rule_problems(limit: Limit) -> Iterator[Problem]:
    row, quantities = limit.row, [QUANTITIES[term.quantity] for term in limit.terms]
    positive = all(term.weight > 0 for term in limit.terms)
    if not limit.sides:
        yield "min", "blank, and so is max; give one of them here or in changes"
    if row.per in ("block", "year") and any(quantity.is_level for quantity in quantities):
        yield "per", "expected stage: storage is measured at the end of a stage"
    if row.relative and not all(quantity.has_capacity for quantity in quantities):
        able = ", ".join(name for name, quantity in QUANTITIES.items() if quantity.has_capacity)
        yield "relative", f"only these have a capacity: {able}"
    elif row.relative and (row.per == "year" or not positive):
        yield "relative", "this needs a limit per block or stage, with no negative weight"
    is_curve = positive and limit.sides == ("min",) and all(term.quantity == "stored_energy" for term in limit.terms)
    if row.kind == "risk_aversion" and not is_curve:
        yield "kind", "a risk-aversion curve is a min, without a max, on stored_energy with no negative weight"


def _value_findings(case: Case, text: TextTables, limit: Limit) -> Iterator[Finding]:
    is_this_limit = np.arange(len(case.rows("limits"))) == limit.position
    unpriced = is_this_limit & np.isnan(case.values("limits", "penalty_per_unit"))
    has_default = all(QUANTITIES[term.quantity].has_price for term in limit.terms)
    for side in limit.sides:
        bound = case.values("limits", side)
        if side not in limit.hard and not has_default:
            message = f"blank; a soft limit on {limit.row.quantity} has no default price. Give one, or set kind to hard"
            yield from where_wrong(case, text, "limits", unpriced & ~np.isnan(bound), "penalty_per_unit", message)
        if limit.row.relative:
            yield from where_wrong(
                case, text, "limits", is_this_limit & (bound > 1), side, "expected a fraction, at most 1"
            )
        if side == "max" and limit.only_grows:
            yield from where_wrong(case, text, "limits", is_this_limit & (bound < 0), side, "this sum is never below 0")


def check_default_prices(case: Case, text: TextTables) -> Iterator[Finding]:
    """Some default penalties are a multiple of the highest thermal cost, so the case must have one."""
    alerts = [limit for limit in limits_of(case) if limit.row.kind in ("alert", "risk_aversion")]
    second = [plant for plant in case.rows("hydro") if plant.irrigation_priority == "energy"]
    if not (alerts or second) or highest_thermal_cost(case) > 0:
        return
    why = "its price would be 1.1 times the highest thermal cost, and no thermal plant has a cost"
    for limit in alerts:
        if np.isnan(case.values("limits", "penalty_per_unit")[..., limit.position]).any():
            yield text.finding("limits", f"blank; {why}", limit.row.Index, "penalty_per_unit")
    for plant in second:
        yield text.finding("hydro", f"{why}; use priced", plant.Index, "irrigation_priority")


def _cause_at_the_end(case: Case, text: TextTables, limits: Sequence[str], stages: list[int]) -> str | None:
    """If hard limits conflict only because of where the horizon ends, the reason in words."""
    axis = case.axis
    if min(stages) >= axis.studied:
        return "the additional years repeat the last year's limits with the plants left at its end"
    is_yearly = any(case.row("limits", name).per == "year" for name in limits)
    next_year = np.datetime64(f"{axis.years[-1] + 1:04}-01-01")
    whole_year = int(axis.edges.searchsorted(next_year))
    if not is_yearly or min(stages) < axis.studied - 1 or whole_year == axis.studied:
        return None
    longer = with_stages(case, text.frames, whole_year)
    if not covers_its_stages(longer, text):
        return None
    remains = any(set(conflict.limits) & set(limits) for conflict in find_conflicts(longer))
    return None if remains else f"the study covers only part of {axis.years[-1]}"


def check_hard_limits(case: Case, text: TextTables) -> Iterator[Finding]:
    stages = defaultdict(list)
    for conflict in find_conflicts(case):
        stages[conflict.limits, conflict.slacks].append(conflict.stage)
    for (limits, slacks), found in stages.items():
        when = f"in {describe_stages(case, np.array(found))}, whatever the inflows, the storage and the plan"
        if limits:
            others = [*map(repr, limits[1:]), *(f"{BUILT_IN_LIMITS[limit]} ({asset})" for limit, asset in slacks)]
            conflicting = " and ".join(others) or "the plants' own limits"
            message = f"this hard limit cannot hold together with {conflicting} {when}"
            cause = _cause_at_the_end(case, text, limits, found)
            message += f", since {cause}; the miss is charged its penalty" if cause else "; ease one, or make it soft"
            yield text.finding("limits", message, case.row("limits", limits[0]).Index, "name", warning=bool(cause))
        for fuel in (asset for limit, asset in slacks if limit == "fuel_shortfall" and not limits):
            message = f"without a market, its contracts and stores cannot feed the plants that must run {when}"
            yield text.finding("fuels", message, case.row("fuels", fuel).Index, "price_per_unit")
