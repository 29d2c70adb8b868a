"""The fitted model with shared memory, and its outcomes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..memory import SharedStates
from ..model import Noise
from .factors import scales_of, with_moments
from .states import States

_SAMPLES_TRIED = 30  # for the openings of a stage
_SKEWNESS_EMPHASIS = 0.1  # of an error in the system's skewness, beside a relative one in its deviation
MEMORY_YEARS = 5  # after which a state has forgotten all but 1% of a flow


@dataclass(frozen=True)
class Outcomes:
    """One period's noise: a row for each year of the history, from the driest for the system."""

    factors: np.ndarray  # (year, station)
    years: np.ndarray
    probabilities: np.ndarray


@dataclass(frozen=True)
class SharedModel:
    """flow = shift + scale · size · (shares · states). In usual times the states are 1 and the flow is size · factor.

    An outcome is one year's residuals at all stations together. So no covariance is estimated, and there may be more
    stations than years. Arrays are shaped (period, station) unless noted.
    """

    mean: np.ndarray
    deviation: np.ndarray
    size: np.ndarray  # the mean absolute flow
    signed: np.ndarray  # whether the history has a negative flow
    shares: np.ndarray  # (period, station, state)
    states: States
    outcomes: tuple[Outcomes, ...]  # by period
    energy: np.ndarray  # in MW for each m³/s
    surprises: np.ndarray
    opening_count: int
    matched: bool  # whether openings are stratified and given the noise's moments
    finite: bool = False

    @cached_property
    def weights(self) -> np.ndarray:
        return self.shares * self.size[..., None]

    @property
    def remembered(self) -> int:
        return MEMORY_YEARS * len(self.mean)

    def memory(self, periods: np.ndarray) -> SharedStates:
        random = np.ones((len(periods), self.mean.shape[1]), dtype=bool)
        return SharedStates(periods, self.weights, self.states.carry, self.states.feed, random)

    def lags_after(self, past: np.ndarray, period: int) -> np.ndarray:
        return self.states.along(past[::-1], period - len(past))[-1].clip(min=0)

    def split(self, period: int, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shifts and the scales of some factors."""
        followed, signed = self.shares[period].sum(axis=1), self.signed[period]
        scale = scales_of(factors, followed, signed)
        shift = self.size[period] * (factors - scale * followed)
        return np.where(signed | (shift > 0), shift, 0.0), scale  # a dry outcome's shift is 0, but for rounding

    @cached_property
    def tables(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The shifts and the scales of each period's outcomes."""
        return [self.split(period, outcomes.factors) for period, outcomes in enumerate(self.outcomes)]

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> Noise:
        wetness, years = rng.random(len(periods)), np.empty(len(periods), dtype=int)
        shift, scale = np.empty((2, len(periods), self.mean.shape[1]))
        for period in np.unique(periods):
            at, outcomes = periods == period, self.outcomes[period]
            rows = _rows_at(outcomes, wetness[at])
            (shift[at], scale[at]), years[at] = (table[rows] for table in self.tables[period]), outcomes.years[rows]
        return Noise(shift, scale, wetness, years)

    def openings(self, period: int, rng: np.random.Generator) -> Noise:
        """One year from each stratum of the system's wetness, stretched to each station's mean and deviation.

        Of several such samples, that is kept in which the system's energy has the most nearly right spread and skew.
        """
        count, outcomes = self.opening_count, self.outcomes[period]
        if not self.matched:
            return self.draw(np.full(count, period), rng)
        mean = outcomes.probabilities @ outcomes.factors
        deviation = np.sqrt(outcomes.probabilities @ (outcomes.factors - mean) ** 2)
        worth = self.energy[period] * self.size[period]
        system = (outcomes.factors - mean) @ worth
        spread = np.sqrt(outcomes.probabilities @ system**2) + 1e-12
        skewness = outcomes.probabilities @ (system / spread) ** 3

        def sample() -> tuple[float, np.ndarray, np.ndarray]:
            rows = _rows_at(outcomes, (np.arange(count) + rng.random(count)) / count)
            factors = with_moments(outcomes.factors[rows], mean, deviation, self.signed[period])
            standard = (factors - mean) @ worth / spread
            return abs(standard.std() - 1) + _SKEWNESS_EMPHASIS * abs((standard**3).mean() - skewness), rows, factors

        _, rows, factors = min((sample() for _ in range(_SAMPLES_TRIED)), key=lambda tried: tried[0])
        return Noise(*self.split(period, factors), (np.arange(count) + 0.5) / count, outcomes.years[rows])

    def parameters(self) -> pd.DataFrame:
        spread = np.array([_deviation(each) for each in self.outcomes]) * self.size
        return pd.DataFrame(
            {
                "mean_m3s": self.mean.ravel(),
                "std_m3s": self.deviation.ravel(),
                "ar_order": self.shares.any(axis=2).ravel().astype(int),
                "state_shares": self.shares.reshape(self.mean.size, self.shares.shape[2]).tolist(),
                "noise_std_m3s": spread.ravel(),
                "flow_floor_m3s": np.where(self.signed, np.nan, 0.0).ravel(),
            }
        )


def _rows_at(outcomes: Outcomes, wetness: np.ndarray) -> np.ndarray:
    cumulative = np.cumsum(outcomes.probabilities)
    return np.searchsorted(cumulative, wetness * cumulative[-1], side="right").clip(max=len(cumulative) - 1)


def _deviation(outcomes: Outcomes) -> np.ndarray:
    return np.sqrt(outcomes.probabilities @ (outcomes.factors - outcomes.probabilities @ outcomes.factors) ** 2)
