"""Choosing the stages of the study from a network's snapshots and investment periods."""

import datetime as dt
import itertools
from typing import Any

import numpy as np
import pandas as pd

from ....config.settings.horizon import Horizon
from ....config.time.axis import build_axis
from ..folder import refuse
from ..report import Report
from .snapshots import Snapshots, is_constant

USUAL_START = dt.datetime(2030, 1, 1)  # for snapshots that are not dates
_MONTH_HOURS, _SHORTEST_MONTH_HOURS = 730.5, 672
_NEARLY = 0.03  # by this fraction, the snapshots may miss a whole number of months and still be taken for them
_MOST_SNAPSHOT_STAGES = 366
_MOST_YEARS = 200

HorizonKeys = dict[str, Any]  # as in the section `[horizon]`


def stage_hours(horizon: HorizonKeys) -> np.ndarray:
    return build_axis(Horizon.model_validate(horizon)).hours


def whole_months(snapshots: Snapshots) -> HorizonKeys | None:
    """The months of the calendar that the snapshots fill, exactly or nearly."""
    total, first = snapshots.hours.sum(), pd.Timestamp(snapshots.first_time or USUAL_START)
    start = (first + pd.Timedelta(days=3)).date().replace(day=1)
    horizon = {"step": "month", "start": start, "stages": max(round(total / _MONTH_HOURS), 1)}
    without_leap_days = horizon | {"leap_days": False}
    nearest = min(horizon, without_leap_days, key=lambda keys: abs(stage_hours(keys).sum() - total))
    return nearest if abs(stage_hours(nearest).sum() / total - 1) <= _NEARLY else None


def exact_months(snapshots: Snapshots) -> HorizonKeys:
    """Months whose hours add up to the snapshots'."""
    total, months = float(snapshots.hours.sum()), whole_months(snapshots)
    if months and np.isclose(stage_hours(months).sum(), total, rtol=1e-9):
        return months
    start = months["start"] if months else (snapshots.first_time or USUAL_START).date().replace(day=1)
    count = max(round(total / _MONTH_HOURS), 1)
    return {"step": "month", "start": start, "stages": count, "stage_hours": total / count}


def stages_for_every_snapshot(snapshots: Snapshots) -> HorizonKeys:
    """Months, or days if the snapshots are short or cover less than a month."""
    total, start = float(snapshots.hours.sum()), (snapshots.first_time or USUAL_START).date()
    if total >= _SHORTEST_MONTH_HOURS and total / len(snapshots) >= 12:
        return exact_months(snapshots)
    if total == 1:
        return {"step": "hour", "start": start, "stages": 1}
    count = max(round(total / 24), 1)
    horizon = {"step": "day", "start": start, "stages": count}
    return horizon if np.isclose(total, 24 * count, rtol=1e-9) else horizon | {"stage_hours": total / count}


def stage_for_each_snapshot(snapshots: Snapshots) -> HorizonKeys | None:
    """For a few snapshots of one length. The stages stay within a calendar year where they can."""
    count, hours, first = len(snapshots), float(snapshots.hours[0]), snapshots.first_time or USUAL_START
    if count > _MOST_SNAPSHOT_STAGES or not is_constant(snapshots.hours):
        return None
    if hours in (1, 24):
        return {"step": "hour" if hours == 1 else "day", "start": first.date(), "stages": count}
    step = (
        "hour"
        if hours < 12
        else "day"
        if hours < 84 or count > 52
        else "week"
        if hours < 365 or count > 12
        else "month"
    )
    return {"step": step, "start": dt.date(first.year, 1, 1), "stages": count, "stage_hours": hours}


def years_of_periods(snapshots: Snapshots) -> list[range]:
    """A period lasts until the next one. The last lasts for its `years`, or as long as the one before it."""
    periods, years = snapshots.periods, snapshots.period_years
    if periods[0] < 1 or periods[-1] > 9000 or periods[-1] - periods[0] > _MOST_YEARS:
        message = f"expected years, with at most {_MOST_YEARS} between the first and the last"
        raise refuse("investment_periods", message, value=f"{periods[0]} to {periods[-1]}")
    gaps = np.diff(periods)
    last = years[-1] if np.allclose(gaps, years[:-1]) else years[-1] * gaps[-1] / max(years[-2], 1e-9)
    edges = [*periods, periods[-1] + int(np.clip(round(last), 1, _MOST_YEARS))]
    return [range(first, stop) for first, stop in itertools.pairwise(edges)]


def stages_of_periods(snapshots: Snapshots, report: Report, *, nearly: bool) -> HorizonKeys:
    """Every year of a period has its snapshots. With `nearly`, about 8760 hours count as a year of the calendar."""
    years, hours = years_of_periods(snapshots), float(snapshots.by_period(snapshots.hours).mean())
    first = years[0].start if years[0].start >= 1000 else USUAL_START.year
    horizon = {"step": "month", "start": dt.date(first, 1, 1), "stages": 12 * (years[-1].stop - years[0].start)}
    is_a_year = np.isclose(hours, 8760, rtol=_NEARLY if nearly else 1e-9)
    horizon |= {"leap_days": False} if is_a_year else {"stage_hours": hours / 12}
    text = (
        f"Each period's snapshots are repeated in all its years, from {first} to {first + horizon['stages'] // 12 - 1}"
    )
    report.assumed("investment_periods", text)

    rate = _discount_rate(years, snapshots.period_weights)
    weights = _period_weights(years, rate)
    for period, given, weight in zip(snapshots.periods, snapshots.period_weights, weights, strict=True):
        report.compare(f"Weight of the costs of period {period}", "years", given, weight)
    if not np.allclose(weights, snapshots.period_weights, rtol=1e-4):
        text = (
            f"The objective weightings are replaced by the years of each period at a discount rate of {rate:.2%}. "
            "The totals below compare the two"
        )
        report.approximated("investment_periods", text)
    elif rate:
        report.assumed("investment_periods", f"The objective weightings are those of a discount rate of {rate:.2%}")
    return horizon | {"discount_rate": rate}


def _period_weights(years: list[range], rate: float) -> np.ndarray:
    return np.array([sum((1 + rate) ** (years[0].start - year) for year in period) for period in years])


def _discount_rate(years: list[range], weights: np.ndarray) -> float:
    """The rate that gives the periods the nearest weights, relative to one another."""
    from scipy.optimize import minimize_scalar

    if not (weights > 0).all():
        raise refuse("investment_periods", "expected objective weightings above 0", value=f"{weights.min():g}")

    def misfit(rate: float) -> float:
        errors = np.log(_period_weights(years, rate) / weights)
        return float(errors.var() if len(errors) > 1 else errors[0] ** 2)

    best: Any = minimize_scalar(misfit, bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
    return round(float(best.x), 6) if misfit(best.x) < misfit(0.0) - 1e-15 else 0.0
