"""Which row of a table over time applies to each stage and block."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .time_axis import TimeAxis, period_of


@dataclass(frozen=True)
class Match:
    """Row positions, shaped (scenario, stage, block); -1 where there is none."""

    row: np.ndarray
    rival: np.ndarray  # another row that applies with as many keys, which makes the table ambiguous


def calendar_keys(frame: pd.DataFrame, axis: TimeAxis) -> pd.DataFrame:
    """Each row's year and period, taken from its date where it has one."""
    dates = frame.loc[:, "date"]
    return pd.DataFrame(
        {"year": frame["year"].fillna(dates.dt.year), "period": frame["period"].fillna(period_of(dates, axis.step))}
    )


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

    row, rival, rank = np.full((3, len(cells)), -1)
    filled = keys.notna().to_numpy()
    for pattern in sorted(np.unique(filled, axis=0), key=np.sum):
        members = np.flatnonzero((filled == pattern).all(axis=1))
        first, last = _lookup(keys.iloc[members], cells, list(keys.columns[pattern]))
        hit = first >= 0
        tied = np.where(rank == pattern.sum(), row, -1)
        rival[hit] = np.where(first != last, members[first], tied)[hit]
        row[hit], rank[hit] = members[last[hit]], pattern.sum()
    return Match(row.reshape(shape), rival.reshape(shape))


def _lookup(keys: pd.DataFrame, cells: pd.DataFrame, columns: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """For each cell, the first and the last of the rows that equal it in `columns`."""
    spans: dict[tuple[float, ...], tuple[int, int]] = {}
    for position, key in enumerate(map(tuple, keys[columns].to_numpy(float).tolist())):
        spans[key] = (spans.get(key, (position,))[0], position)
    found = np.array([spans.get(tuple(cell), (-1, -1)) for cell in cells[columns].to_numpy(float).tolist()])
    return found[:, 0], found[:, 1]
