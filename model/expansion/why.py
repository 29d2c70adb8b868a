"""Why a project is in a plan, or why it is not: what forcing the opposite costs, and what that displaces."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from ...config.case import Case
from .candidates import Candidates, additions
from .costs import project_costs
from .forcing import Forcing
from .replanning import Replanned

_SAME_SHARE = 0.005  # a smaller change of a continuous project is not listed


@dataclass(frozen=True, kw_only=True)
class Why:
    """What `why` returns. Costs are present values, and a difference is the forced plan's less the run's.

    Attributes:
        forced: `in` or `out`.
        year: The year that was asked for, if any.
        cost_difference: In the total cost. It is risk-adjusted if the run is.
        cost_difference_ci95: Half-width of its 95% interval; 0 where it is exact.
        verdict: `firm` if the forced plan costs more, `cheaper` if it costs less, and `tie` if that cannot be told.
        investment_millions: The project's investment cost, as the case gives it.
        break_even_investment_millions: The investment cost at which the two plans would cost the same.
        displaced: A row for each other project that changes, with its MW and first year in both plans.
        plan: The forced plan, as the table `plan`.
        paths: On which both plans were operated; 0 where the difference is exact.
    """

    run_id: str
    project: str
    forced: Literal["in", "out"]
    year: int | None
    currency: str
    cost_difference: float
    cost_difference_ci95: float
    investment_difference: float
    operation_difference: float
    verdict: Literal["firm", "tie", "cheaper"]
    investment_millions: float
    break_even_investment_millions: float | None
    break_even_investment_millions_ci95: float | None
    displaced: pd.DataFrame = field(compare=False)
    plan: pd.DataFrame = field(compare=False)
    paths: int
    lp_solves: int
    seconds: float = 0.0


def explain(case: Case, plan: np.ndarray, forcing: Forcing, other: Replanned, *, run_id: str, solves: int) -> Why:
    candidates, project, difference = forcing.candidates, forcing.project, other.difference
    more_investment = candidates.investment(other.plan) - candidates.investment(plan)
    entry = int((other.plan if forcing.direction == "in" else plan)[:, project].astype(bool).argmax())
    millions = float(case.values("projects", "investment_millions")[candidates.periods.first_stages[entry], 0, project])
    # With both plans as they are, the difference is linear in the project's investment cost.
    slope = float(additions(other.plan - plan)[:, project] @ project_costs(case).present_per_million[:, project])
    return Why(
        run_id=run_id,
        project=candidates.names[project],
        forced=forcing.direction,
        year=forcing.year,
        currency=case.settings.currency,
        cost_difference=difference.cost,
        cost_difference_ci95=difference.ci95,
        investment_difference=more_investment,
        operation_difference=difference.cost - more_investment,
        verdict="tie" if abs(difference.cost) <= other.margin else "firm" if difference.cost > 0 else "cheaper",
        investment_millions=millions,
        break_even_investment_millions=millions - difference.cost / slope if slope else None,
        break_even_investment_millions_ci95=difference.ci95 / abs(slope) if slope else None,
        displaced=_displaced(candidates, plan, other.plan, project),
        plan=candidates.table(other.plan),
        paths=difference.paths,
        lp_solves=solves,
    )


def _displaced(candidates: Candidates, plan: np.ndarray, forced: np.ndarray, project: int) -> pd.DataFrame:
    changed = np.abs(forced - plan).max(axis=0) > np.where(candidates.whole, 0.0, _SAME_SHARE)
    changed[project] = False
    columns = {"project": pd.Series(candidates.names, dtype="str")}
    for suffix, each in (("before", plan), ("after", forced)):
        first_years = pd.Series(candidates.periods.years[each.astype(bool).argmax(axis=0)], dtype="Int32")
        columns[f"capacity_mw_{suffix}"] = pd.Series((additions(each) * candidates.capacity_mw).sum(axis=0))
        columns[f"year_{suffix}"] = first_years.where(each.any(axis=0))
    return pd.DataFrame(columns).loc[changed].reset_index(drop=True)
