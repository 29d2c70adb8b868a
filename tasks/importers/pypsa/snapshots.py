"""A network's snapshots and investment periods, with their weightings."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ..folder import refuse
from ..report import Report


class Snapshots:
    """A snapshot lasts for its objective weighting, in hours. Those with a weighting of zero are left out."""

    def __init__(self, network: Any, report: Report) -> None:
        weightings, index = network.snapshot_weightings.astype(float), network.snapshots
        if (wrong := ~(np.isfinite(weightings) & (weightings >= 0)).all(axis=1).to_numpy()).any():
            raise refuse("snapshots", "expected weightings of 0 or more", value=str(index[wrong.argmax()]))
        self.rows = np.flatnonzero(weightings["objective"].to_numpy() > 0)
        if not len(self.rows):
            raise refuse("snapshots", "every snapshot has an objective weighting of 0")
        if (lost := len(index) - len(self.rows)) > 0:
            report.left_out("snapshots", f"{lost:,} snapshots whose objective weighting is 0")
        self.labels = index[self.rows]
        self.hours: np.ndarray = weightings["objective"].to_numpy()[self.rows]
        self.store_hours: np.ndarray = weightings["stores"].to_numpy()[self.rows]
        self.energy_hours: np.ndarray = weightings["generators"].to_numpy()[self.rows]

        self.periods: list[int] = []  # empty without investment periods
        self.period = np.zeros(len(self.rows), dtype=int)  # the position of each snapshot's
        self.period_weights = self.period_years = np.ones(1)
        steps = self.labels
        if isinstance(index, pd.MultiIndex):
            years, steps = self.labels.get_level_values(0), self.labels.get_level_values(1)
            self.periods = [int(year) for year in years.unique()]
            self.period = np.searchsorted(self.periods, years)
            by_period = network.investment_period_weightings.reindex(self.periods).astype(float).fillna(1.0)
            self.period_weights, self.period_years = by_period["objective"].to_numpy(), by_period["years"].to_numpy()
        self.times = steps.tz_localize(None) if isinstance(steps, pd.DatetimeIndex) else None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def period_count(self) -> int:
        return max(len(self.periods), 1)

    @property
    def first_time(self) -> dt.datetime | None:
        return None if self.times is None else self.times.to_series().iloc[0].to_pydatetime()

    def by_period(self, values: np.ndarray) -> np.ndarray:
        """The sums."""
        return np.bincount(self.period, values)

    def mean(self, values: np.ndarray) -> float:
        return float(values[0]) if is_constant(values) else float(np.average(values, weights=self.hours))

    @property
    def follow_one_another(self) -> bool:
        """Whether each starts when the one before it ends. Whole days may be missing, such as 29 February."""
        if self.times is None:
            return False
        gaps = np.diff(self.times.to_numpy()) / np.timedelta64(1, "h") - self.hours[:-1]
        return bool(np.abs(gaps[np.diff(self.period) == 0]).sum() <= 24 * self.period_count * (len(self) > 300) + 1e-6)


def is_constant(values: np.ndarray) -> bool:
    return bool(np.ptp(values) <= 1e-9 * np.abs(values).max())
