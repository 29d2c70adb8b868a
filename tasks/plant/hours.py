"""Naming hours in messages."""

from collections.abc import Iterable

import numpy as np


def hours_named(hours: Iterable[int]) -> str:
    """Hours from 0 as `hours 3, 19 to 21`, counted from 1."""
    numbers = np.unique(list(hours)) + 1
    runs = np.split(numbers, 1 + np.flatnonzero(np.diff(numbers) > 1))
    spans = (f"{run[0]}" if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in runs)
    return f"hour{'s' * (len(numbers) > 1)} {', '.join(spans)}"
