"""A case with an hour for each block, for simulating a policy hour by hour."""

import inspect
from functools import cached_property

import numpy as np
import pandas as pd

from ..case import Case
from ..cells import parse_table
from ..schema import TABLES
from .hours.blocks import block_means, hour_parts
from .hours.clock import clock_of
from .hours.series import hourly_series, is_hourly

_PAID_BY_BLOCK = (("thermal", "start_cost"), ("thermal", "off_cost"))
_SERIES_CACHES = ("clock_of", "given_series", "hourly_series")


def hours_in(case: Case, stage: int) -> int:
    return int(np.diff(clock_of(case).edges)[case.axis.source[stage]])


def hourly_stages(case: Case) -> range:
    """The stages that `[hourly]` asks for; never an additional stage."""
    settings = case.settings.hourly
    days = case.axis.dates.to_numpy()[: case.settings.horizon.stages].astype("datetime64[D]")
    first = days.searchsorted(np.datetime64(settings.from_date)) if settings.from_date else 0
    stop = days.searchsorted(np.datetime64(settings.to_date), "right") if settings.to_date else len(days)
    return range(first, stop)


class HourlyCase(Case):
    """Stages differ in their hours, so it holds only for those that are as long as the one that it is made for.

    What is given by the hour has its own value in each. Anything else has that of the block which the hour is in.
    """

    def __init__(self, case: Case, stage: int) -> None:
        count, edges = hours_in(case, stage), clock_of(case).edges - clock_of(case).edges[0]
        cached = {name for name, item in inspect.getmembers(Case) if isinstance(item, cached_property)}
        vars(self).update({name: item for name, item in case.__getstate__().items() if name not in cached})
        horizon = case.settings.horizon.model_copy(update={"blocks": "ordered"})
        self.settings = case.settings.model_copy(update={"horizon": horizon})
        labels = pd.DataFrame({"name": self.labels(count)}, dtype="str")
        self.tables, self._names = case.tables | {"blocks": parse_table(TABLES["blocks"], labels)}, {}
        self.block_hours = np.full((len(case.axis), count), case.axis.hours[stage] / count)
        self._coarse, self._hour_fractions, self.stateless = case, hour_parts(case), None
        self.hourly_cache = {key: item for key, item in case.hourly_cache.items() if key[0] in _SERIES_CACHES}
        hours = np.minimum(edges[:-1, None] + np.arange(count), edges[1:, None] - 1)[case.axis.source]
        self._block_of = np.asarray(self._hour_fractions.argmax(axis=0))[hours] % len(case.blocks)

    @property
    def base(self) -> Case:
        return self._coarse.base

    @staticmethod
    def labels(count: int) -> list[str]:
        return [f"hour {hour + 1}" for hour in range(count)]

    def by_hour(self, values: np.ndarray) -> np.ndarray:
        """From (stage, block, ...) to (stage, hour, ...)."""
        if np.array_equal(values, np.broadcast_to(values[:, :1], values.shape), equal_nan=True):
            return np.broadcast_to(values[:, :1], (*self._block_of.shape, *values.shape[2:]))
        return values[np.arange(len(values))[:, None], self._block_of]

    def changed(self, table: str, column: str) -> np.ndarray:
        if table == "blocks":
            return np.broadcast_to(1.0, (*self._block_of.shape, len(self.blocks)))
        values = self._coarse.changed(table, column)
        if (table, column) in _PAID_BY_BLOCK:
            by_block = np.array([plant.commitment == "block" for plant in self.rows("thermal")], dtype=bool)
            values = np.where(
                by_block, values * (self.block_hours[:, :1] / self._coarse.block_hours)[..., None], values
            )
        return self.by_hour(values)

    def changed_series(self, table: str, name: str) -> np.ndarray:
        """A series by the hour keeps its shape, scaled to what `changes` made of each block."""
        given = self._coarse.changed_series(table, name)
        if not is_hourly(self._coarse, table, name):
            return block_means(self, self._spread(given))
        hourly = hourly_series(self, name)[: len(given)]
        means = np.broadcast_to(block_means(self._coarse, hourly), given.shape)
        scale = np.divide(given, means, out=np.zeros(given.shape), where=means > 0)
        values = block_means(self, self._spread(scale) * hourly + self._spread(np.where(means > 0, 0.0, given)))
        return values.clip(max=1.0) if table == "profiles" else values

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """From (scenario, stage, block) to (scenario, hour of the study)."""
        return values[:, : self.settings.horizon.stages].reshape(len(values), -1) @ self._hour_fractions
