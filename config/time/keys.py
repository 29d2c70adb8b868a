"""Which row of a table over time applies to each stage and block."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .axis import TimeAxis, leftover_days, period_of

LAST_WEEK, LEFTOVER_WEEK = 52, 53


@dataclass(frozen=True)
class Match:
    """Row positions, shaped (scenario, stage, block); -1 where there is none."""

    row: np.ndarray
    rival: np.ndarray  # another row that applies with as many keys, which makes the table ambiguous
    leftover: np.ndarray  # in a week 52, the row of week 53
    leftover_days: np.ndarray  # by stage

    def pick(self, values: np.ndarray) -> np.ndarray:
        """From (row, ...) to (scenario, stage, block, ...); NaN where there is no row."""
        padded = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
        if (self.leftover < 0).all():
            return padded[self.row]
        days = self.leftover_days.reshape(-1, *[1] * values.ndim)
        return join_weeks(padded[self.row], padded[self.leftover], days)


def join_weeks(last: np.ndarray, leftover: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Week 53 joins week 52, by their days."""
    return np.where(np.isnan(leftover), last, last + (leftover - last) * days / (7 + days))


def stage_keys(dates: pd.Series, axis: TimeAxis) -> pd.DataFrame:
    """The year and the period of the stage that holds each date."""
    moved = axis.in_stage_years(dates)
    return pd.DataFrame({"year": moved.dt.year, "period": period_of(moved, axis.step)})


def calendar_keys(frame: pd.DataFrame, axis: TimeAxis) -> pd.DataFrame:
    """Each row's year and period, taken from its date where it has one.

    A date in the day or two after a year's 52 weeks is week 53, if another row gives week 52.
    """
    dates, periods = frame.loc[:, "date"], frame.loc[:, "period"]
    keys = stage_keys(dates, axis).astype(float)
    # A row may also number its date's week from 1 January, whatever day the stages start on.
    own_year = frame["year"].fillna(keys["year"].where(periods.clip(upper=LAST_WEEK) == keys["period"], dates.dt.year))
    keys["year"] = keys["year"].where(dates.notna() & periods.isna(), own_year)
    keys["period"] = periods.fillna(keys["period"])
    if axis.step == "week":
        is_late = periods.isna() & (axis.in_stage_years(dates).dt.day_of_year > 7 * LAST_WEEK)
        others = [frame[name].fillna("") for name in ("scenario", "block") if name in frame]
        has_week = (~is_late).groupby([keys["year"].fillna(0), keys["period"].fillna(0), *others]).transform("any")
        keys.loc[is_late & has_week, "period"] = LEFTOVER_WEEK
    return keys


def match_series(frame: pd.DataFrame, axis: TimeAxis, blocks: Sequence[str], scenarios: Sequence[str]) -> Match:
    """For a table that must cover every stage. The additional years repeat the last.

    A row dated up to six days before a week also covers that week, if no other row does.
    """
    match = match_rows(frame, axis, axis.source, blocks, scenarios)
    if axis.step != "week" or (match.row >= 0).all():
        return match
    later = frame.assign(date=frame["date"] + np.timedelta64(6, "D"))
    nearest = match_rows(later, axis, axis.source, blocks, scenarios)
    return replace(match, row=np.where(match.row < 0, nearest.row, match.row))


def match_rows(
    frame: pd.DataFrame, axis: TimeAxis, stages: np.ndarray, blocks: Sequence[str], scenarios: Sequence[str] = ("",)
) -> Match:
    """A blank key means all; where several rows apply, the one with the most keys filled wins."""
    keys = calendar_keys(frame, axis)
    shape = (len(scenarios), len(stages), len(blocks))
    scenario, position, block = np.indices(shape).reshape(3, -1)
    stage = stages[position]
    cells = pd.DataFrame({"year": axis.year[stage], "period": axis.period[stage]}, dtype=float)
    for name, labels, codes in (("block", blocks, block), ("scenario", scenarios, scenario)):
        if name in frame:
            keys[name] = frame.loc[:, name].map({label: float(code) for code, label in enumerate(labels)}).astype(float)
            keys.loc[frame[name].notna() & keys[name].isna(), name] = -1.0
            cells[name] = codes.astype(float)
    if axis.step in ("day", "hour"):
        dates, starts = frame["date"].dt, axis.dates.to_series().dt
        keys["day"], cells["day"] = dates.day, starts.day.to_numpy(float)[stage]
        if axis.step == "hour" and (dates.hour > 0).any():
            keys["hour"], cells["hour"] = dates.hour, starts.hour.to_numpy(float)[stage]

    row, rival, rank = _best_rows(keys, cells)
    leftover, days = np.full(len(cells), -1), np.zeros(len(stages))
    if len(late_rows := np.flatnonzero(keys["period"] == LEFTOVER_WEEK)):
        late, late_rival, late_rank = _best_rows(keys.iloc[late_rows], cells.assign(period=cells["period"] + 1))
        joins = (late >= 0) & (late_rank >= rank) & (row >= 0)
        leftover, days = np.where(joins, late_rows[late], -1), leftover_days(axis.year[stages])
        tied = joins & (late_rival >= 0)
        row, rival = np.where(tied, leftover, row), np.where(tied, late_rows[late_rival], rival)
    return Match(row.reshape(shape), rival.reshape(shape), leftover.reshape(shape), days)


def _best_rows(keys: pd.DataFrame, cells: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each cell, the row with the most keys, another with as many, and that number of keys."""
    row, rival, rank = np.full((3, len(cells)), -1)
    filled = keys.notna().to_numpy()
    for pattern in sorted(np.unique(filled, axis=0), key=np.sum):
        members = np.flatnonzero((filled == pattern).all(axis=1))
        first, last = _lookup(keys.iloc[members], cells, list(keys.columns[pattern]))
        hit = first >= 0
        tied = np.where(rank == pattern.sum(), row, -1)
        rival[hit] = np.where(first != last, members[first], tied)[hit]
        row[hit], rank[hit] = members[last[hit]], pattern.sum()
    return row, rival, rank


def _lookup(keys: pd.DataFrame, cells: pd.DataFrame, columns: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the first and the last of the rows that equal it in `columns`."""
    spans: dict[tuple[float, ...], tuple[int, int]] = {}
    for position, key in enumerate(map(tuple, keys[columns].to_numpy(float).tolist())):
        spans[key] = (spans.get(key, (position,))[0], position)
    found = np.array([spans.get(tuple(cell), (-1, -1)) for cell in cells[columns].to_numpy(float).tolist()])
    return found[:, 0], found[:, 1]
