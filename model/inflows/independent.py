"""Inflows with no memory: each complete history year is an equally likely outcome of each period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...config.hydrology import History


@dataclass(frozen=True)
class IndependentModel:
    flows: np.ndarray  # (year, period, station)
    finite: bool = True

    @property
    def mean(self) -> np.ndarray:
        return self.flows.mean(axis=0)

    @property
    def weights(self) -> np.ndarray:
        _, periods, stations = self.flows.shape
        return np.zeros((periods, 0, stations))

    def openings(self, period: int, rng: np.random.Generator) -> np.ndarray:
        return self.flows[:, period]

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.flows[rng.integers(len(self.flows), size=len(periods)), periods]

    def parameters(self) -> pd.DataFrame:
        deviation = self.flows.std(axis=0).ravel()
        return pd.DataFrame(
            {"mean_m3s": self.mean.ravel(), "std_m3s": deviation, "ar_order": 0, "noise_std_m3s": deviation}
        )


def fit_independent(history: History) -> IndependentModel:
    """With no complete year the model has one unknown outcome, which serves a case whose inflows are all known."""
    years = history.complete_years()
    return IndependentModel(history.flows[years] if len(years) else np.full((1, *history.flows.shape[1:]), np.nan))
