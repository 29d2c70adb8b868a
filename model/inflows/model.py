"""What SDDP needs of an inflow model: inflow = weights · past inflows + noise, with noise independent of the past."""

from typing import Protocol

import numpy as np
import pandas as pd


class InflowModel(Protocol):
    """Flows are in m³/s. Periods count from 0 here."""

    @property
    def mean(self) -> np.ndarray:
        """Shaped (period, station)."""
        ...

    @property
    def weights(self) -> np.ndarray:
        """Shaped (period, lag, station)."""
        ...

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are, rather than a sample."""
        ...

    def openings(self, period: int, rng: np.random.Generator) -> np.ndarray:
        """Equally likely noise outcomes that stand for the distribution, shaped (opening, station)."""
        ...

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """An independent noise outcome for each of `periods`, shaped (period, station)."""
        ...

    def parameters(self) -> pd.DataFrame:
        """One row for each period and station, in that order."""
        ...
