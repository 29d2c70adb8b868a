"""The periods in which a project can enter service: years, or parts of them."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case

MONTHS = {"year": 12, "semester": 6, "quarter": 3, "month": 1}


@dataclass(frozen=True)
class EntryPeriods:
    """Those of the study, without the additional years. A plan has a row for each."""

    first_stages: np.ndarray
    years: np.ndarray
    months: np.ndarray  # of the first stage; so the first period may begin later than the others
    of_stage: np.ndarray  # an additional stage belongs to the last

    def __len__(self) -> int:
        return len(self.first_stages)

    def find(self, year: float, month: float | None = None) -> int | None:
        """The period that begins then; without a month, the year's first."""
        found = np.flatnonzero((self.years == year) & ((self.months == month) | (month is None)))
        return int(found[0]) if len(found) else None


@per_case
def entry_periods(case: Case) -> EntryPeriods:
    axis, studied = case.axis, case.settings.horizon.stages
    keys = stage_months(case) // MONTHS[case.settings.expansion.step]
    firsts = np.unique(keys[:studied], return_index=True)[1]
    of_stage = np.searchsorted(firsts, np.arange(len(axis)), side="right") - 1
    return EntryPeriods(firsts, axis.year[firsts], stage_months(case)[firsts] % 12 + 1, of_stage)


@per_case
def stage_months(case: Case) -> np.ndarray:
    """The month in which each stage starts, counted from January of year 0."""
    return 12 * case.axis.year + case.axis.dates.to_series().dt.month.to_numpy() - 1


def allowed_entries(case: Case) -> np.ndarray:
    """Shaped (period, project): within its window, and no sooner after the start than it can be built."""
    periods, projects = entry_periods(case), case.rows("projects")
    earliest = np.array([project.earliest_year or -np.inf for project in projects])
    latest = np.array([project.latest_year or np.inf for project in projects])
    building = np.array([project.construction_years or 0.0 for project in projects])
    years, elapsed = periods.years[:, None], periods.first_stages[:, None] / case.axis.stages_a_year
    return (years >= earliest) & (years <= latest) & (elapsed >= building - 1e-9)
