"""Stagewise independent inflows: each complete history year is an equally likely outcome of each period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..inputs.hydrology import History
from .memory import StationLags
from .model import Noise, ranks


@dataclass(frozen=True)
class IndependentModel:
    history: History
    finite: bool = True

    @cached_property
    def _years(self) -> np.ndarray:
        return self.history.complete_years()

    @cached_property
    def _flows(self) -> np.ndarray:
        """With no complete year there is one unknown outcome, which serves a case whose inflows are all known."""
        flows = self.history.flows
        return flows[self._years] if len(self._years) else np.full((1, *flows.shape[1:]), np.nan)

    @cached_property
    def _wetness(self) -> np.ndarray:
        return ranks(self._flows.sum(axis=2))

    @property
    def mean(self) -> np.ndarray:
        return self._flows.mean(axis=0)

    @property
    def remembered(self) -> int:
        return 0

    def memory(self, periods: np.ndarray) -> StationLags:
        return StationLags(np.zeros((len(periods), 0, self._flows.shape[2])))

    def lags_after(self, past: np.ndarray, period: int) -> np.ndarray:
        return past

    @property
    def surprises(self) -> np.ndarray:
        return (self.history.flows - self.mean).sum(axis=2)

    def _outcomes(self, rows: np.ndarray, periods: np.ndarray | int) -> Noise:
        flows, years = self._flows[rows, periods], np.append(self._years + self.history.first_year, -1)
        return Noise(flows, np.ones_like(flows), self._wetness[rows, periods], years[rows])

    def openings(self, period: int, rng: np.random.Generator) -> Noise:
        return self._outcomes(np.arange(len(self._flows)), period)

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> Noise:
        return self._outcomes(rng.integers(len(self._flows), size=len(periods)), periods)

    def parameters(self) -> pd.DataFrame:
        deviation = self._flows.std(axis=0).ravel()
        return pd.DataFrame(
            {"mean_m3s": self.mean.ravel(), "std_m3s": deviation, "ar_order": 0, "noise_std_m3s": deviation}
        )
