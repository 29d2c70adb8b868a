"""The rules that a plan must keep, as linear rows on it."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...config.case import Case
from ...config.cells import split_list
from ..inputs.entries import entry_periods
from ..inputs.shares import removers
from .costs import project_capacities, project_costs
from .firm import firm_rows
from .identical_circuits import identical_circuits

_TOLERANCE = 1e-6  # of a row's largest coefficient, as the solvers' own
_DATE_DECIMALS = 3  # of a year, so that a month of construction can be written as 0.0833
# One row: the year that it applies to, if any; its constant; its slopes in the plan; its lower and upper limit.
Row = tuple[int | None, float, np.ndarray, float, float]


@dataclass(frozen=True)
class PlanRule:
    """lower <= constant + matrix · plan <= upper, with the plan flattened."""

    name: str
    kind: str
    years: tuple[int | None, ...]
    constant: np.ndarray
    matrix: csr_array
    lower: np.ndarray
    upper: np.ndarray

    @property
    def scale(self) -> np.ndarray:
        """Of each row."""
        largest = abs(self.matrix).max(axis=1).toarray() if self.matrix.nnz else np.zeros(len(self.lower))
        return np.where(largest > 0, largest, 1.0)

    def values(self, plan: np.ndarray) -> np.ndarray:
        return self.constant + self.matrix @ plan.ravel()

    def broken(self, plan: np.ndarray) -> np.ndarray:
        """Mask of the rows."""
        values = self.values(plan)
        return np.maximum(self.lower - values, values - self.upper) > _TOLERANCE * self.scale


def rules_of(case: Case) -> tuple[PlanRule, ...]:
    """Beside the user's: an asset can leave service only once, and identical circuits enter in order."""
    listed = [(rule.name, rule.kind, [*_ROWS[rule.kind](case, rule)]) for rule in case.rows("project_rules")]
    implied: list[tuple[str, str, Any]] = [
        (f"one end for {asset}", "exclusive", [(None, 0.0, _at_end(case, projects), -np.inf, 1.0)])
        for asset, projects in removers(case).items()
        if len(projects) > 1
    ]
    for group in identical_circuits(case):
        implied.append((f"order of {case.names('projects')[group[0]]}", "order", [*_in_order(case, group)]))
    rules = []
    for name, kind, rows in listed + implied:
        if rows:
            years, constant, slopes, lower, upper = zip(*rows, strict=True)
            matrix = csr_array(np.array([row.ravel() for row in slopes]))
            rules.append(
                PlanRule(
                    name=name,
                    kind=kind,
                    years=years,
                    constant=np.array(constant),
                    matrix=matrix,
                    lower=np.array(lower),
                    upper=np.array(upper),
                )
            )
    return tuple(rules)


def _blank(case: Case) -> np.ndarray:
    return np.zeros((len(entry_periods(case)), len(case.rows("projects"))))


def _members(case: Case, rule: Any) -> list[int]:
    """In the order listed. With none listed, every project that builds something."""
    names = case.names("projects")
    building = [at for at, project in enumerate(case.rows("projects")) if project.action != "retire"]
    return [names.index(name) for name in split_list(rule.projects)] or building


def _at_end(case: Case, projects: list[int], signs: Any = 1.0) -> np.ndarray:
    slopes = _blank(case)
    slopes[-1, projects] = signs
    return slopes


def _of_entries(weights: np.ndarray) -> np.ndarray:
    """A sum over the shares added in each period, as one over the shares reached by then."""
    return -np.diff(weights, axis=0, append=0.0)


def _within(rule: Any, years: np.ndarray) -> np.ndarray:
    return (years >= (rule.from_year or -np.inf)) & (years <= (rule.to_year or np.inf))


def _exclusive(case: Case, rule: Any) -> Iterator[Row]:
    yield None, 0.0, _at_end(case, _members(case, rule)), -np.inf, 1.0


def _associated(case: Case, rule: Any) -> Iterator[Row]:
    for pair in itertools.pairwise(_members(case, rule)):
        yield None, 0.0, _at_end(case, [*pair], (1.0, -1.0)), 0.0, 0.0


def _decision_dates(case: Case) -> np.ndarray:
    """When a project must be decided in order to enter in a period, in years, shaped (period, project)."""
    periods = entry_periods(case)
    construction = np.array([project.construction_years for project in case.rows("projects")])
    entries = periods.years + (periods.months - 1) / 12
    return (entries[:, None] - construction).round(_DATE_DECIMALS)


def _precedence(case: Case, rule: Any) -> Iterator[Row]:
    order = _decided_in_order if rule.dated_by == "decision" else _in_order
    return order(case, _members(case, rule))


def _decided_in_order(case: Case, projects: list[int]) -> Iterator[Row]:
    """At each date on which a follower can be decided, its share decided is at most its leader's."""
    dates = _decision_dates(case)
    for leader, follower in itertools.pairwise(projects):
        for period, date in enumerate(dates[:, follower].tolist()):
            slopes = _blank(case)
            slopes[period, follower] = -1.0
            if len(decided := np.flatnonzero(dates[:, leader] <= date)):
                slopes[decided[-1], leader] = 1.0
            yield int(date), 0.0, slopes, 0.0, np.inf


def _in_order(case: Case, projects: list[int]) -> Iterator[Row]:
    for pair in itertools.pairwise(projects):
        for period, year in enumerate(entry_periods(case).years.tolist()):
            slopes = _blank(case)
            slopes[period, [*pair]] = (1.0, -1.0)
            yield year, 0.0, slopes, 0.0, np.inf


def _capacity(case: Case, rule: Any) -> Iterator[Row]:
    members, megawatts = _members(case, rule), _blank(case)
    megawatts[:, members] = project_capacities(case)[:, members]
    years = np.floor(_decision_dates(case)) if rule.dated_by == "decision" else entry_periods(case).years
    megawatts[~_within(rule, years)] = 0.0
    lower, upper = (rule.capacity_mw, np.inf) if rule.kind == "min_capacity" else (-np.inf, rule.capacity_mw)
    yield None, 0.0, _of_entries(megawatts), lower, upper


def _budget(case: Case, rule: Any) -> Iterator[Row]:
    costs = project_costs(case)
    counted = np.isin(np.arange(costs.capital.shape[1]), _members(case, rule)) | (rule.projects is None)
    for at in np.flatnonzero(_within(rule, costs.years) & (costs.years >= case.axis.years[0])).tolist():
        millions = costs.instalments[..., at] * counted / 1e6
        if millions.any():
            yield int(costs.years[at]), 0.0, _of_entries(millions), -np.inf, rule.budget_millions


def _firm(case: Case, rule: Any) -> Iterator[Row]:
    years = np.array(case.axis.years)
    for year, row, required in firm_rows(case, rule, years[_within(rule, years)].tolist()):
        yield year, row[0], row[1:], required, np.inf


_ROWS: dict[str, Callable[[Case, Any], Iterator[Row]]] = {
    "exclusive": _exclusive,
    "associated": _associated,
    "precedence": _precedence,
    "min_capacity": _capacity,
    "max_capacity": _capacity,
    "firm_energy": _firm,
    "firm_capacity": _firm,
    "budget": _budget,
}
