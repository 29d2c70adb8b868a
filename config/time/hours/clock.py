"""The hours of a study."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from ...case_tables import CaseTables
from ..axis import stage_edges

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_across_states(function: Function) -> Function:
    """Cache a function of a case and some arguments. All the Markov states of the case share the result."""

    @wraps(function)
    def cached(case: CaseTables, *arguments: Any) -> Any:
        key = (function.__name__, *arguments)
        if key not in case.hourly_cache:
            case.hourly_cache[key] = function(case.stateless or case, *arguments)
        return case.hourly_cache[key]

    return cast(Function, cached)


@dataclass(frozen=True)
class Clock:
    """Series are worked out for whole calendar years, since a yearly total needs all of its hours."""

    days: pd.DatetimeIndex
    edges: np.ndarray  # the hour at which each stage starts, and at which the last one ends; no additional stages

    @property
    def studied(self) -> slice:
        return slice(int(self.edges[0]), int(self.edges[-1]))

    @property
    def calendar(self) -> Any:
        """The days' `year`, `month`, `day` and `day_of_week`."""
        return self.days.to_series().dt

    def times(self, hours: np.ndarray) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.days.to_numpy()[0] + hours.astype("timedelta64[h]"))


@cached_across_states
def clock_of(case: CaseTables) -> Clock:
    horizon = case.settings.horizon
    edges = stage_edges(horizon.start, horizon.step, horizon.stages + 1).to_numpy().astype("datetime64[h]")
    first, last = edges[0].astype("datetime64[Y]"), (edges[-1] - 1).astype("datetime64[Y]")
    days = np.arange(first, last + 1, dtype="datetime64[D]")
    return Clock(pd.DatetimeIndex(days).as_unit("s"), (edges - first).astype(int))
