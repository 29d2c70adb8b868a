"""The projects of a case: when they may enter, and what that costs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...config.case import Case
from ...config.time_axis import TimeAxis

_SLIVER = 0.005


@dataclass(frozen=True)
class Candidates:
    """A plan is the share of each project in service in each year, shaped (year, project)."""

    names: tuple[str, ...]
    years: tuple[int, ...]
    capacity_mw: np.ndarray
    binary: np.ndarray
    mandatory: np.ndarray
    allowed: np.ndarray  # (year, project): whether it may enter then
    entry_cost: np.ndarray  # (year, project): present value of entering then, whole

    def investment(self, plan: np.ndarray) -> float:
        return float((self.entry_cost * additions(plan)).sum())

    def capacity(self, plan: np.ndarray) -> float:
        """MW in service in the last year."""
        return float(plan[-1] @ self.capacity_mw)

    def is_whole(self, plan: np.ndarray) -> bool:
        """Whether no binary project is built in part."""
        return bool(np.isin(plan[:, self.binary], (0, 1)).all())

    def permits(self, plan: np.ndarray) -> bool:
        """Whether every entry is in its window and all that is mandatory is built. Parts of projects are allowed."""
        return not additions(plan)[~self.allowed].any() and bool((plan[-1, self.mandatory] >= 1 - 1e-9).all())

    def without_slivers(self, plan: np.ndarray) -> np.ndarray:
        """Very small additions wait for the next one, and what is nearly whole is made whole."""
        tidy, before = np.empty(plan.shape), np.zeros(len(self.names))
        for year, shares in enumerate(np.where(plan > 1 - _SLIVER, 1.0, plan)):
            tidy[year] = before = np.where((shares - before >= _SLIVER) | (shares == 1), shares, before)
        return tidy

    def mandatory_plan(self) -> np.ndarray:
        """Only what must be built, as early as allowed."""
        return (np.maximum.accumulate(self.allowed, axis=0) & self.mandatory).astype(float)

    def plan_from(self, entries: pd.DataFrame) -> np.ndarray:
        """From a table of project, year and share. Mandatory projects that it omits enter as early as allowed."""
        added = np.zeros(self.allowed.shape)
        for project, year, share in zip(entries["project"], entries["year"], entries["share"], strict=True):
            added[self.years.index(int(year)), self.names.index(project)] += share
        return np.where(added.any(axis=0), added.cumsum(axis=0).clip(max=1.0), self.mandatory_plan())

    def table(self, plan: np.ndarray) -> pd.DataFrame:
        added = additions(plan)
        years, projects = np.nonzero(added)
        shares = added[years, projects]
        return pd.DataFrame(
            {
                "project": pd.Series([self.names[project] for project in projects], dtype="str"),
                "year": np.array(self.years)[years],
                "share": shares,
                "capacity_mw": shares * self.capacity_mw[projects],
                "investment_cost": shares * self.entry_cost[years, projects],
            }
        )


def additions(plan: np.ndarray) -> np.ndarray:
    return np.diff(plan, axis=0, prepend=0.0)


def candidates_of(case: Case) -> Candidates:
    projects, axis, rate = case.rows("projects"), case.axis, case.settings.horizon.discount_rate
    years = np.array(axis.years)[:, None]
    earliest = np.array([project.earliest_year or -np.inf for project in projects])
    latest = np.array([project.latest_year or np.inf for project in projects])
    capacity = np.array([case.capacity_mw[project.name] for project in projects])
    costs = [
        yearly_charge(project, megawatts, rate) * present_years(axis, year, project.life_years, rate)
        for year in axis.years
        for project, megawatts in zip(projects, capacity, strict=True)
    ]
    return Candidates(
        names=tuple(project.name for project in projects),
        years=axis.years,
        capacity_mw=capacity,
        binary=np.array([project.decision == "binary" for project in projects], dtype=bool),
        mandatory=np.array([project.mandatory for project in projects], dtype=bool),
        allowed=(years >= earliest) & (years <= latest),
        entry_cost=np.array(costs).reshape(len(years), len(projects)),
    )


def yearly_charge(project: Any, capacity_mw: float, rate: float) -> float:
    """The capital's annuity, capital · rate / (1 - (1 + rate)^-life), plus fixed O&M."""
    recovery = rate / -np.expm1(-project.life_years * np.log1p(rate)) if rate else 1 / project.life_years
    return 1e6 * project.investment_millions * recovery + 1e3 * project.fixed_om_per_kw_year * capacity_mw


def present_years(axis: TimeAxis, entry_year: int, life_years: float, rate: float) -> float:
    """The present value of one unit at the end of each year in service."""
    return float(years_in_service(axis, entry_year, life_years) @ (1 + rate) ** -_year_edges(axis)[1:])


def years_in_service(axis: TimeAxis, entry_year: int, life_years: float) -> np.ndarray:
    """The part of each calendar year that is charged: that within both the horizon and the life."""
    edges = _year_edges(axis)
    entry = edges[entry_year - axis.years[0]]
    return np.diff(edges.clip(entry, entry + life_years))


def _year_edges(axis: TimeAxis) -> np.ndarray:
    """In years from the start."""
    return np.append(np.unique(axis.year, return_index=True)[1], len(axis)) / axis.stages_a_year
