"""What SDDP needs of an inflow model: flow = scale · (the flow that its memory expects) + shift.

The scale and the shift are the noise, which is independent of the past. So an inflow is linear in the lags.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from .memory import Memory


@dataclass(frozen=True)
class Noise:
    """One row an outcome."""

    shift: np.ndarray  # (outcome, station)
    scale: np.ndarray
    wetness: np.ndarray  # the fraction of all outcomes that are drier; NaN where the inflows are known
    year: np.ndarray  # of the history, if it is one of those; else -1


class InflowModel(Protocol):
    """Flows are in m³/s. Periods count from 0 here."""

    @property
    def mean(self) -> np.ndarray:
        """Shaped (period, station)."""
        ...

    @property
    def remembered(self) -> int:
        """How many past periods its lags depend on."""
        ...

    def memory(self, periods: np.ndarray) -> Memory:
        """For stages that fall in these periods."""
        ...

    def lags_after(self, past: np.ndarray, period: int) -> np.ndarray:
        """The lags at the start of a period, from the `remembered` flows before it, latest first."""
        ...

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are, rather than a sample."""
        ...

    @property
    def surprises(self) -> np.ndarray:
        """How much more water came than was expected, by year of the history and period; NaN for a gap."""
        ...

    def openings(self, period: int, rng: np.random.Generator) -> Noise:
        """Equally likely outcomes that stand for the distribution."""
        ...

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> Noise:
        """An independent outcome for each of `periods`."""
        ...

    def parameters(self) -> pd.DataFrame:
        """One row for each period and station, in that order."""
        ...


def ranks(surprises: np.ndarray) -> np.ndarray:
    """The wetness of each year and period."""
    frame = pd.DataFrame(surprises)
    return ((frame.rank(method="first") - 0.5) / frame.count()).to_numpy()
