"""The projects of a case: when they may enter, what that costs, and the rules between them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...config.case import Case, per_case
from ..inputs.entries import EntryPeriods, allowed_entries, entry_periods
from .costs import project_capacities, project_costs
from .rules import PlanRule, rules_of

_SMALLEST_ADDITION = 0.005  # of a unit, in a tidied plan


@dataclass(frozen=True)
class Candidates:
    """A plan is the share of each project carried out by each entry period, shaped (period, project)."""

    names: tuple[str, ...]
    periods: EntryPeriods
    capacity_mw: np.ndarray  # (period, project), for an entry then; for a retirement, negative
    units: np.ndarray  # the equal parts that it comes in; 0 for a continuous project
    mandatory: np.ndarray
    allowed: np.ndarray  # (period, project): whether it may enter then
    entry_cost: np.ndarray  # (period, project): present value of entering then, whole
    rules: tuple[PlanRule, ...] = ()
    excluded: tuple[np.ndarray, ...] = ()  # plans from which some whole decision must differ

    @property
    def whole(self) -> np.ndarray:
        """Mask of the projects that come in units."""
        return self.units > 0

    def investment(self, plan: np.ndarray) -> float:
        return float((self.entry_cost * additions(plan)).sum())

    def capacity(self, plan: np.ndarray) -> float:
        """MW that enter in all, less those that are retired as projects."""
        return float((additions(plan) * self.capacity_mw).sum())

    def rounded(self, plan: np.ndarray) -> np.ndarray:
        """To the nearest whole units."""
        return np.where(self.whole, (plan * self.units).round() / self.units.clip(min=1), plan)

    def is_whole(self, plan: np.ndarray) -> bool:
        """Whether no unit is built in part."""
        return np.array_equal(self.rounded(plan), plan)

    def decide_alike(self, plan: np.ndarray, other: np.ndarray) -> bool:
        """Whether they round to the same units at the same dates."""
        return np.array_equal(self.rounded(plan)[:, self.whole], self.rounded(other)[:, self.whole])

    def permits(self, plan: np.ndarray) -> bool:
        """Whether it keeps the windows and the rules, and has all that is mandatory. Parts of units are allowed."""
        return not (
            additions(plan)[~self.allowed].any()
            or (plan[-1, self.mandatory] < 1 - 1e-9).any()
            or any(rule.broken(plan).any() for rule in self.rules)
            or any(self.decide_alike(plan, other) for other in self.excluded)
        )

    def without_slivers(self, plan: np.ndarray) -> np.ndarray:
        """Very small additions wait for the next one, and what is nearly whole is made whole."""
        tidy, before = np.empty(plan.shape), np.zeros(len(self.names))
        least = _SMALLEST_ADDITION / self.units.clip(min=1)
        for period, shares in enumerate(np.where(plan > 1 - least, 1.0, plan)):
            tidy[period] = before = np.where((shares - before >= least) | (shares == 1), shares, before)
        return tidy

    def mandatory_plan(self) -> np.ndarray:
        """Only what must be built, as early as allowed."""
        return (np.maximum.accumulate(self.allowed, axis=0) & self.mandatory).astype(float)

    def plan_from(self, entries: pd.DataFrame) -> np.ndarray:
        """From a table of project, year, share and perhaps month. Mandatory projects that it omits enter early."""
        added = np.zeros(self.allowed.shape)
        for project, year, month, share in entries.reindex(columns=["project", "year", "month", "share"]).to_numpy():
            added[self.periods.find(year, None if pd.isna(month) else month), self.names.index(project)] += share
        given = self.rounded(added.cumsum(axis=0).clip(max=1.0))
        return np.where(added.any(axis=0), np.where(given > 1 - 1e-6, 1.0, given), self.mandatory_plan())

    def table(self, plan: np.ndarray) -> pd.DataFrame:
        added = additions(plan)
        periods, projects = np.nonzero(added)
        shares = added[periods, projects]
        return pd.DataFrame(
            {
                "project": pd.Series([self.names[project] for project in projects], dtype="str"),
                "year": self.periods.years[periods],
                "share": shares,
                "capacity_mw": shares * self.capacity_mw[periods, projects],
                "investment_cost": shares * self.entry_cost[periods, projects],
                "month": self.periods.months[periods],
            }
        )


def additions(plan: np.ndarray) -> np.ndarray:
    return np.diff(plan, axis=0, prepend=0.0)


@per_case
def candidates_of(case: Case) -> Candidates:
    projects = case.rows("projects")
    signs = np.array([-1.0 if project.action == "retire" else 1.0 for project in projects])
    units = [{"binary": 1, "continuous": 0}.get(project.decision, project.units) for project in projects]
    return Candidates(
        names=tuple(project.name for project in projects),
        periods=entry_periods(case),
        capacity_mw=signs * project_capacities(case),
        units=np.array(units, dtype=int),
        mandatory=np.array([project.mandatory for project in projects], dtype=bool),
        allowed=allowed_entries(case),
        entry_cost=project_costs(case).present,
        rules=rules_of(case),
    )
