"""The time that a row of `changes` covers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..axis import TimeAxis

DAY = np.timedelta64(1, "D")
_ALWAYS = np.datetime64("0001-01-01", "s")
_NEVER = np.datetime64("10000-01-01", "s")


@dataclass(frozen=True, eq=False)
class Span:
    change: Any
    start: np.datetime64
    end: np.datetime64  # the first moment that it does not cover
    first: int  # the first stage that starts within it
    stop: int  # the first stage that starts after it

    @property
    def days(self) -> float:
        return float((self.end - self.start) / DAY)

    @property
    def is_open(self) -> bool:
        return self.change.to_date is None

    def overlaps(self, other: "Span") -> bool:
        return bool(self.start < other.end and other.start < self.end)


def span_of(axis: TimeAxis, change: Any) -> Span:
    """`to_date` includes its whole day or, if it has a time, its whole hour."""
    start = _ALWAYS if change.from_date is None else change.from_date.to_datetime64()
    end = _NEVER
    if change.to_date is not None:
        last = change.to_date.to_datetime64()
        unit = "D" if last == last.astype("datetime64[D]") else "h"
        end = (last.astype(f"datetime64[{unit}]") + 1).astype("datetime64[s]")
    first, stop = axis.edges.searchsorted(np.array([start, end])).tolist()
    return Span(change, start, end, first, stop)


def apply_change(values: np.ndarray, change: Any) -> np.ndarray | float:
    """What a row of `changes` makes of some values."""
    if change.how == "multiply":
        return values * change.value
    return values + change.value if change.how == "add" else change.value
