"""The series that a case gives, laid out over the study's years. Arrays are shaped ([scenario,] day, hour)."""

import numpy as np
import pandas as pd

from ...case_tables import CaseTables
from ...schema.series import DAY_TYPES, WEEKDAYS
from .clock import cached_across_states, clock_of

_DAYS_A_YEAR = 365.2425
_LABELS = (*DAY_TYPES, *WEEKDAYS, None)
_USUAL_TYPES = ("working",) * 5 + ("half_holiday", "holiday")
_USUAL_WEEKDAYS = {"working": "wed", "half_holiday": "sat", "holiday": "sun"}


def given_series_names(case: CaseTables) -> list[str]:
    return [*case.names("hourly"), *case.names("day_curves")]


def unknown(case: CaseTables) -> np.ndarray:
    return np.full((1, len(clock_of(case).days), 24), np.nan)


@cached_across_states
def given_series(case: CaseTables, name: str) -> np.ndarray:
    """A series of `hourly` or `day_curves`, after `growth`. It has one scenario, or all of the case's."""
    return _grown(case, name, series_before_growth(case, name))


@cached_across_states
def series_before_growth(case: CaseTables, name: str) -> np.ndarray:
    if name in case.names("hourly"):
        return _from_hours(case, name)
    return _from_curves(case, name)[None] if name in case.names("day_curves") else unknown(case)


def _from_hours(case: CaseTables, name: str) -> np.ndarray:
    rows = case.tables["hourly"].loc[:, ["scenario", "date", name]].dropna(subset=["date", name])
    general = rows["scenario"].isna()
    if general.all():
        return _laid_out(case, rows, name)[None]
    by_scenario = (
        pd.concat([rows.loc[general], rows.loc[rows["scenario"] == scenario]]) for scenario in case.scenarios
    )
    return np.array([_laid_out(case, part, name) for part in by_scenario])


def _laid_out(case: CaseTables, rows: pd.DataFrame, name: str) -> np.ndarray:
    """If a year or more is given, a day outside it takes the same weekday and season of the nearest year given."""
    if rows.empty:
        return unknown(case)[0]
    day, hour = np.divmod(rows["date"].to_numpy().astype("datetime64[h]").astype(int), 24)
    first, count = day.min(), np.ptp(day) + 1
    given = np.full((count + 1, 24), np.nan)  # the last row is for the days that it does not cover
    given[day - first, hour] = rows[name].to_numpy(float)
    wanted = _days_in_file(clock_of(case).days.to_numpy().astype("datetime64[D]").astype(int) - first, count)
    return given[np.where((wanted >= 0) & (wanted < count), wanted, count)]


def _days_in_file(days: np.ndarray, count: int) -> np.ndarray:
    """For each of `days`, which of the file's `count` days stands for it. Both count from the file's first day."""
    if count < 365:
        return days
    beyond = days - days.clip(0, count - 1)
    years = np.sign(beyond) * np.ceil(np.abs(beyond) / _DAYS_A_YEAR)
    days = days - 7 * np.round(years * _DAYS_A_YEAR / 7).astype(int)
    return days + 7 * (days < 0) - 7 * (days >= count)


def hour_in_file(case: CaseTables, name: str, scenario: str | None, hour: np.datetime64) -> np.datetime64:
    """The hour of `hourly` that stands for an hour of the study."""
    rows = case.tables["hourly"].dropna(subset=["date", name])
    days = rows.loc[rows["scenario"].isna() | (rows["scenario"] == scenario), "date"].to_numpy().astype("datetime64[D]")
    if not len(days):
        return hour
    wanted = np.array([hour.astype("datetime64[D]") - days.min()]).astype(int)
    moved = _days_in_file(wanted, int(np.ptp(days.astype(int))) + 1) - wanted
    return hour + np.timedelta64(int(moved[0]), "D")


@cached_across_states
def _day_labels(case: CaseTables) -> np.ndarray:
    """For each day, the curves that may describe it, from the first choice to the last."""
    clock = clock_of(case)
    choices = np.array([(day, kind, None) for day, kind in zip(WEEKDAYS, _USUAL_TYPES, strict=True)], dtype=object)
    choices, calendar = choices[clock.calendar.day_of_week.to_numpy()], clock.calendar
    for holiday in sorted(case.rows("holidays"), key=lambda holiday: not holiday.every_year):
        if holiday.date is not None and holiday.day in DAY_TYPES:
            days = (calendar.month == holiday.date.month) & (calendar.day == holiday.date.day)
            days &= bool(holiday.every_year) | (calendar.year == holiday.date.year)
            choices[days.to_numpy()] = (holiday.day, _USUAL_WEEKDAYS[holiday.day], None)
    return np.vectorize(_LABELS.index)(choices).T


def _from_curves(case: CaseTables, name: str) -> np.ndarray:
    clock, rows = clock_of(case), case.tables["day_curves"].loc[:, ["date", "month", "day", "hour", name]]
    readable = rows["hour"].between(0, 23) & rows["month"].fillna(1).between(1, 12)
    rows = rows.loc[readable & rows[name].notna() & (rows["day"].isna() | rows["day"].isin(_LABELS))]
    dates = np.unique(rows["date"].dropna().to_numpy())
    if not len(dates):
        return _curve_days(case, rows, name)
    total = np.zeros((len(clock.days), 24))
    for date, indicator in zip(dates, np.eye(len(dates)), strict=True):
        weight = np.interp(clock.days.to_numpy().astype(float), dates.astype(float), indicator)[:, None]
        part = pd.concat([rows.loc[rows["date"].isna()], rows.loc[rows["date"] == date]])
        total += np.where(weight > 0, weight * _curve_days(case, part, name), 0.0)
    return total


def _curve_days(case: CaseTables, rows: pd.DataFrame, name: str) -> np.ndarray:
    curves = np.full((13, len(_LABELS), 24), np.nan)  # month 0 is for all months
    labels = [_LABELS.index(day if isinstance(day, str) else None) for day in rows["day"]]
    curves[rows["month"].fillna(0).to_numpy(int), labels, rows["hour"].to_numpy(int)] = rows[name].to_numpy(float)
    days = unknown(case)[0]
    for months in (clock_of(case).calendar.month.to_numpy(), 0):
        for choice in _day_labels(case):
            days = np.where(np.isnan(days), curves[months, choice], days)
    return days


def _grown(case: CaseTables, name: str, days: np.ndarray) -> np.ndarray:
    rows = sorted((row for row in case.rows("growth") if row.series == name and row.year), key=lambda row: row.year)
    if not rows:
        return days
    years = clock_of(case).calendar.year.to_numpy()

    def by_day(values: list[float]) -> np.ndarray:
        return np.interp(years, [row.year for row in rows], values)[:, None]

    if all(row.annual_total for row in rows):
        totals = np.bincount(years - years[0], days.mean(axis=0).sum(axis=1))[years - years[0], None]
        return days * by_day([row.annual_total for row in rows]) / np.where(totals > 0, totals, np.nan)
    energy, peak = ([getattr(row, f"{kind}_factor_pu") or 1.0 for row in rows] for kind in ("energy", "peak"))
    return reshape_days(days, by_day(energy), by_day(peak))


def reshape_days(days: np.ndarray, energy_factor: np.ndarray, peak_factor: np.ndarray) -> np.ndarray:
    """new = peak factor · peak - k · (peak - old), with the k that gives the energy. A flat day only takes that."""
    peak, mean = days.max(axis=-1, keepdims=True), days.mean(axis=-1, keepdims=True)
    flat = peak - mean <= 1e-12 * np.abs(peak)
    slope = (peak_factor * peak - energy_factor * mean) / np.where(flat, 1.0, peak - mean)
    slope = np.where(slope < -1e-9, np.nan, slope)  # the mean would be above the peak
    return np.where(flat, energy_factor * days, peak_factor * peak - slope * (peak - days))
