"""The calendar years over which yearly limits add up, and how much of each the study covers."""

import calendar
from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case


@dataclass(frozen=True)
class LimitYear:
    year: int
    closing_stage: int  # the year's last stage, whose bounds hold
    fraction: float  # of the year's hours that the study covers; exactly 1 for a whole year


@per_case
def limit_years(case: Case) -> dict[int, LimitYear]:
    """By calendar year, additional years included.

    A repeating year that does not start in January ends in the middle of a calendar year. That year is whole: it goes
    on in the next repeat, and closes where the calendar year before it does.
    """
    axis = case.axis
    years = {}
    for year in np.unique(axis.year).tolist():
        stages = np.flatnonzero(axis.year == year)
        years[year] = LimitYear(year, int(stages[-1]), _fraction(case, year, stages))
    if case.settings.horizon.repeat_last_year:
        first, last = int(axis.year[-axis.stages_a_year]), int(axis.year[-1])
        years[last] = LimitYear(last, years[first].closing_stage, 1.0)
    return years


def bound_factor(case: Case, year: LimitYear) -> float:
    """What a yearly limit's bounds are multiplied by."""
    return year.fraction if case.settings.limits.part_year == "proportional" else 1.0


def _fraction(case: Case, year: int, stages: np.ndarray) -> float:
    horizon = case.settings.horizon
    days = 365 + (calendar.isleap(year) and horizon.leap_days)
    whole_count = {"day": days, "hour": 24 * days}.get(horizon.step, case.axis.stages_a_year)
    if len(stages) == whole_count or horizon.stage_hours:
        return len(stages) / whole_count
    return float(case.axis.hours[stages].sum()) / (24 * days)
