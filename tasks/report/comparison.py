"""Two runs side by side. Every difference is B less A."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...config.errors import Finding, InputError
from ...model.sddp.estimate import half_width
from ..store.database.stored_run import StoredRun
from .input_changes import Change, input_changes

_ROUNDING = 1e-9  # of a total
_FOOTING = {
    "currency": "select currency from runs",
    "horizon": "select min(date), max(date) from calendar",
    "discounting": "select round(ln(min(discount_factor)) / greatest(max(stage) - 1, 1), 9) from calendar",
}
_PRICED = "from balance join scenarios using (scenario) join stages using (stage, block) where not tail"
_MEAN_PRICE = "sum(probability * {0} * marginal_cost_per_mwh) / nullif(sum(probability * {0}), 0)"
PRICE_BY_YEAR = f"select year(date), {_MEAN_PRICE.format('demand_mwh')} {_PRICED} group by all"


@dataclass(frozen=True)
class CostDifference:
    """Of investment plus the mean cost of the simulated scenarios, with the half-width of its 95% interval.

    The upper bounds are not used: each holds for its own sample of openings, and its interval leaves that sampling out.
    """

    a: float
    b: float
    difference: float
    ci95: float | None  # None where a single scenario stands for many
    basis: Literal["exact", "paired", "independent"]
    exceeds_sampling_error: bool | None
    within_gaps: bool  # whether solving either run to its optimum might undo the difference


@dataclass(frozen=True)
class Pair:
    """A figure in each run; None where a run lacks it."""

    key: tuple[Any, ...]
    a: float | None
    b: float | None


@dataclass(frozen=True)
class Comparison:
    a: dict[str, Any]  # the rows of `runs`
    b: dict[str, Any]
    unlike: list[str]  # what the totals are not on one footing in: currency, horizon or discounting
    inputs: list[Change] | None
    cost: CostDifference
    plan_mw: list[Pair]  # by project and year of entry
    costs: list[Pair]  # by category and item
    generation_mwh: list[Pair]  # by technology
    prices: list[Pair]  # by year, weighted by demand
    node_prices: list[Pair]  # by node, over its hours
    deficit_probability: list[Pair]  # by year
    unserved_mwh: list[Pair]


def compare_runs(a: StoredRun, b: StoredRun) -> Comparison:
    findings = [
        Finding("RUN", "only completed runs of `plan` and `operate` can be compared", value=run.run_id)
        for run in (a, b)
        if run.row["status"] != "completed" or run.row["simulated_cost"] is None
    ]
    if findings:
        raise InputError(findings)

    def pairs(query: str) -> list[Pair]:
        first, second = ({(*key,): value for *key, value in run.rows(query)} for run in (a, b))
        return [Pair(key, first.get(key), second.get(key)) for key in sorted(first | second)]

    return Comparison(
        a=a.row,
        b=b.row,
        unlike=unlike_in(a, b),
        inputs=input_changes(a, b),
        cost=cost_difference(a, b),
        plan_mw=pairs("select project, year, sum(capacity_mw) from plan group by all"),
        costs=pairs("select category, item, present_value from cost_breakdown"),
        generation_mwh=pairs("select technology, sum(energy_mwh) from annual_generation group by all"),
        prices=pairs(PRICE_BY_YEAR),
        node_prices=pairs(f"select node, {_MEAN_PRICE.format('hours')} {_PRICED} group by all"),
        deficit_probability=pairs("select year, deficit_probability from deficit_risk"),
        unserved_mwh=pairs("select year, unserved_mwh from deficit_risk"),
    )


def unlike_in(*runs: StoredRun) -> list[str]:
    """What the runs' totals are not on one footing in: currency, horizon or discounting."""
    return [name for name, query in _FOOTING.items() if len({tuple(run.rows(query)) for run in runs}) > 1]


def cost_difference(a: StoredRun, b: StoredRun) -> CostDifference:
    """With one seed, scenarios of the same number share their random draws, and most of the noise cancels."""
    first, second = ((run.row["investment_cost"] or 0.0) + run.row["simulated_cost"] for run in (a, b))
    errors = [run.row["simulated_cost_ci95"] for run in (a, b)]
    costs = [np.ravel(run.rows("select operation_cost from scenarios order by scenario")) for run in (a, b)]
    alike = all(run.rows("select count(distinct probability) from scenarios") == [(1,)] for run in (a, b))
    if None in errors:
        basis, error = "independent", None
    elif not any(errors):
        basis, error = "exact", 0.0
    elif all(errors) and alike and a.row["seed"] == b.row["seed"] and len(costs[0]) == len(costs[1]):
        basis, error = "paired", half_width(costs[1] - costs[0])
    else:
        basis, error = "independent", math.hypot(*errors)
    difference = second - first if abs(second - first) > _ROUNDING * abs(first) else 0.0
    costlier = (b if difference > 0 else a).row
    slack = (costlier["gap"] or 0.0) * abs(costlier["upper_bound"] or 0.0)
    exceeds = None if error is None else abs(difference) > error
    return CostDifference(
        a=first,
        b=second,
        difference=difference,
        ci95=error,
        basis=basis,
        exceeds_sampling_error=exceeds,
        within_gaps=0 < abs(difference) <= slack,
    )
