"""The calendar of a study: when each stage starts, how long it lasts and what it weighs."""

import calendar
import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..settings.horizon import STAGES_A_YEAR, Horizon, Step


def period_of(dates: pd.Series, step: Step) -> pd.Series:
    """The month, or for weekly stages the week counted from 1 January; week 52 takes the year's last days."""
    return ((dates.dt.day_of_year - 1) // 7 + 1).clip(upper=52) if step == "week" else dates.dt.month


def week_shift(start: dt.date) -> int:
    """The days from 1 January to the start of each year's first week, in a study that starts then."""
    day = start.timetuple().tm_yday - 1
    return min(day - 7 * min(day // 7, 51), 6)


def leftover_days(years: np.ndarray) -> np.ndarray:
    """Those that a year has after its 52 weeks."""
    return 1 + np.array([calendar.isleap(year) for year in years.tolist()], dtype=int)


@dataclass(frozen=True)
class TimeAxis:
    """Arrays have one entry a stage, additional stages included."""

    step: Step
    dates: pd.DatetimeIndex
    year: np.ndarray
    period: np.ndarray  # from 1
    hours: np.ndarray
    discount: np.ndarray
    source: np.ndarray  # the stage whose data applies: itself, or for an additional stage the same one of the last year
    years: tuple[int, ...]  # in which a project can enter: those of the study, without the additional years
    studied: int  # the number of stages, without the additional ones
    edges: np.ndarray  # the moments at which those stages start, and those of one more year

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def end(self) -> np.datetime64:
        """The first moment after the study, where the additional years begin."""
        return self.edges[self.studied]

    @property
    def periods_a_year(self) -> int:
        return 52 if self.step == "week" else 12

    @property
    def stages_a_year(self) -> int:
        return STAGES_A_YEAR[self.step]

    @property
    def step_discount(self) -> float:
        """The discount factor from one stage to the next."""
        return float(self.discount[1]) if len(self) > 1 else 1.0

    def in_stage_years(self, dates: pd.Series) -> pd.Series:
        """Dates moved back so that each year's first stage starts on 1 January, as all but weekly stages do already."""
        shift = week_shift(self.edges[0].astype("datetime64[D]").item()) if self.step == "week" else 0
        return dates - np.timedelta64(shift, "D")

    def first_stage_from(self, date: pd.Timestamp) -> int:
        """The first stage that starts on or after a date, counting back from the study for an earlier one."""
        start = self.dates.to_series().iloc[0]
        if date >= start:
            return int(np.searchsorted(self.dates.to_numpy(), date.to_datetime64()))
        if self.step in ("day", "hour"):
            return -int((start - date) / pd.Timedelta(hours=24 if self.step == "day" else 1))
        moved = self.in_stage_years(pd.Series([date]))
        year, period = int(moved.dt.year.iloc[0]), int(period_of(moved, self.step).iloc[0])
        days_in = moved.dt.day - 1 if self.step == "month" else moved.dt.day_of_year - 1 - 7 * (period - 1)
        starts_a_stage = days_in.iloc[0] == 0 and date == date.normalize()
        return (year - start.year) * self.periods_a_year + period - int(self.period[0]) + (not starts_a_stage)


def build_axis(horizon: Horizon) -> TimeAxis:
    count, year = horizon.stages + horizon.additional_stages, STAGES_A_YEAR[horizon.step]
    all_edges = stage_edges(horizon.start, horizon.step, max(count, horizon.stages + year) + 1)
    edges = all_edges[: count + 1]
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
        studied=horizon.stages,
        edges=all_edges.to_numpy()[: horizon.stages + year + 1],
    )


def stage_edges(start: dt.date, step: Step, count: int) -> pd.DatetimeIndex:
    if step != "week":
        return pd.date_range(start, periods=count, freq={"month": "MS", "day": "D", "hour": "h"}[step], unit="s")
    # Every year has 52 stages, on the same days of the year, so that periods stay in step with the inflow history.
    first, shift = min((start.timetuple().tm_yday - 1) // 7, 51), week_shift(start)
    later = [
        dt.date(start.year + week // 52, 1, 1) + dt.timedelta(days=7 * (week % 52) + shift)
        for week in range(first + 1, first + count)
    ]
    return pd.DatetimeIndex([start, *later]).as_unit("s")
