"""The calendar of a study: when each stage starts, how long it lasts and what it weighs."""

import calendar
import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .horizon import STAGES_A_YEAR, Horizon, Step


def period_of(dates: pd.Series, step: Step) -> pd.Series:
    """The month, or for weekly stages the week counted from 1 January; week 52 takes the year's last days."""
    return ((dates.dt.day_of_year - 1) // 7 + 1).clip(upper=52) if step == "week" else dates.dt.month


@dataclass(frozen=True)
class TimeAxis:
    """Arrays have one entry a stage, tail stages included."""

    step: Step
    dates: pd.DatetimeIndex
    year: np.ndarray
    period: np.ndarray  # from 1
    hours: np.ndarray
    discount: np.ndarray
    source: np.ndarray  # the stage whose data applies: itself, or for a tail stage its twin in the last year
    years: tuple[int, ...]  # in which a project can enter: those of the horizon without its tail

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def periods_a_year(self) -> int:
        return 52 if self.step == "week" else 12

    @property
    def stages_a_year(self) -> int:
        return STAGES_A_YEAR[self.step]

    @property
    def step_discount(self) -> float:
        """What the next stage's money is worth in a stage's own."""
        return float(self.discount[1]) if len(self) > 1 else 1.0

    def first_stage_from(self, date: pd.Timestamp) -> int:
        """The first stage that starts on or after a date, counting back from the study for an earlier one."""
        start = self.dates.to_series().iloc[0]
        if date >= start:
            return int(np.searchsorted(self.dates.to_numpy(), date.to_datetime64()))
        if self.step in ("day", "hour"):
            return -int((start - date) / pd.Timedelta(hours=24 if self.step == "day" else 1))
        period = int(period_of(pd.Series([date]), self.step).iloc[0])
        into = date.day - 1 if self.step == "month" else date.day_of_year - 1 - 7 * (period - 1)
        shift = 0 if self.step == "month" else start.day_of_year - 1 - 7 * (int(self.period[0]) - 1)
        return (date.year - start.year) * self.periods_a_year + period - int(self.period[0]) + (into > shift)


def build_axis(horizon: Horizon) -> TimeAxis:
    count, year = horizon.stages + horizon.tail, STAGES_A_YEAR[horizon.step]
    edges = stage_edges(horizon.start, horizon.step, count + 1)
    dates = edges[:-1]
    calendar_hours = np.diff(edges.to_numpy()) / np.timedelta64(1, "h")
    if not horizon.leap_days:
        calendar_hours -= 24 * np.diff([calendar.leapdays(1, edge.year + (edge.month > 2)) for edge in edges])
    stage = np.arange(count)
    years = dates.to_series().dt.year.to_numpy()
    return TimeAxis(
        step=horizon.step,
        dates=dates,
        year=years,
        period=period_of(dates.to_series(), horizon.step).to_numpy(),
        hours=calendar_hours if horizon.stage_hours is None else np.full(count, horizon.stage_hours),
        discount=(1 + horizon.discount_rate) ** -(stage / year),
        source=np.where(stage < horizon.stages, stage, horizon.stages - year + (stage - horizon.stages) % year),
        years=tuple(range(int(years[0]), int(years[horizon.stages - 1]) + 1)),
    )


def stage_edges(start: dt.date, step: Step, count: int) -> pd.DatetimeIndex:
    if step != "week":
        return pd.date_range(start, periods=count, freq={"month": "MS", "day": "D", "hour": "h"}[step], unit="s")
    # Every year has 52 stages, on the same days of the year, so that periods stay in step with the inflow history.
    day = start.timetuple().tm_yday - 1
    first = min(day // 7, 51)
    shift = min(day - 7 * first, 6)
    later = [
        dt.date(start.year + week // 52, 1, 1) + dt.timedelta(days=7 * (week % 52) + shift)
        for week in range(first + 1, first + count)
    ]
    return pd.DatetimeIndex([start, *later]).as_unit("s")
