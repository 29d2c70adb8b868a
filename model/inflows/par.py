"""PAR(p): a periodic autoregression for each station, with spatially correlated lognormal noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..inputs.sampling import even_normals, lognormal_factors
from .memory import StationLags
from .model import Noise


@dataclass(frozen=True)
class ParModel:
    """z is a flow less its mean, over its deviation. Its expected value is m = sum over lags k of phi[k] · z[t - k].

    With e lognormal, of mean 1 and deviation `variation`:

        additive:        z = m + reach · (e - 1), so z > m - reach
        multiplicative:  z = m + (reach + m) · (e - 1), so z > -reach as long as m is

    Arrays are shaped (period, station) unless noted.
    """

    mean: np.ndarray
    deviation: np.ndarray
    phi: np.ndarray  # (period, lag, station), as are the next two
    past_mean: np.ndarray
    past_deviation: np.ndarray
    spread: np.ndarray  # the deviation of z - m
    reach: np.ndarray  # how far the lognormal's lower limit is below its mean
    variation: np.ndarray
    loading: np.ndarray  # (period, station, station): times independent normals, it gives the logarithms of e
    surprises: np.ndarray
    multiplicative: bool
    opening_count: int
    matched: bool  # whether openings are stratified and given the noise's moments
    finite: bool = False

    @property
    def weights(self) -> np.ndarray:
        past = self.past_deviation
        return np.divide(self.phi * self.deviation[:, None], past, out=np.zeros_like(self.phi), where=past > 0)

    @property
    def remembered(self) -> int:
        return self.phi.shape[1]

    def memory(self, periods: np.ndarray) -> StationLags:
        return StationLags(self.weights[periods])

    def lags_after(self, past: np.ndarray, period: int) -> np.ndarray:
        return past

    @cached_property
    def _constant(self) -> np.ndarray:
        return self.mean - (self.weights * self.past_mean).sum(axis=1)

    @cached_property
    def _wettest(self) -> np.ndarray:
        """The direction, among the independent normals, in which the sum of the flows grows fastest."""
        direction = np.einsum("pi,pij->pj", self.spread * self.deviation, self.loading)
        direction[~direction.any(axis=1), 0] = 1.0
        return direction / np.linalg.norm(direction, axis=1, keepdims=True)

    def _noise(self, periods: np.ndarray | int, factors: np.ndarray, wetness: np.ndarray) -> Noise:
        constant = self._constant[periods]
        reach = (self.reach * self.deviation)[periods]
        years = np.full(len(factors), -1)
        if not self.multiplicative:
            return Noise(constant + reach * (factors - 1), np.ones_like(factors), wetness, years)
        floor = self.mean[periods] - reach
        return Noise(constant + (constant - floor) * (factors - 1), factors, wetness, years)

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> Noise:
        normals = rng.standard_normal((len(periods), self.mean.shape[1]))
        wetness = ndtr((normals * self._wettest[periods]).sum(axis=1))
        for period in np.unique(periods):
            normals[periods == period] = normals[periods == period] @ self.loading[period].T
        sigma = np.sqrt(np.log1p(self.variation[periods] ** 2))
        return self._noise(periods, np.exp(sigma * normals - sigma**2 / 2), wetness)

    def openings(self, period: int, rng: np.random.Generator) -> Noise:
        """A plain sample of ten misses the mean and the deviation. A matched one has both, and the sum of its flows,
        which decides most of the cost, is stratified alike under every seed."""
        count, direction = self.opening_count, self._wettest[period]
        if not self.matched:
            return self.draw(np.full(count, period), rng)
        turn = np.linalg.qr(direction[:, None], mode="complete")[0]
        turn[:, 0] = direction
        normals = even_normals(count, len(direction), rng) @ turn.T @ self.loading[period].T
        normals /= np.maximum(normals.std(axis=0), 1e-12)
        return self._noise(period, lognormal_factors(normals, self.variation[period]), (np.arange(count) + 0.5) / count)

    def parameters(self) -> pd.DataFrame:
        order, reach = orders(self.phi), self.reach * self.deviation
        return pd.DataFrame(
            {
                "mean_m3s": self.mean.ravel(),
                "std_m3s": self.deviation.ravel(),
                "ar_order": order.ravel(),
                "coefficients": by_lag(self.phi, order),
                "noise_std_m3s": (self.spread * self.deviation).ravel(),
            }
            | (
                {"flow_floor_m3s": (self.mean - reach).round(9).ravel()}
                if self.multiplicative
                else {"noise_floor_m3s": -reach.ravel()}
            )
        )


def orders(phi: np.ndarray) -> np.ndarray:
    """The last lag in use, shaped (period, station)."""
    return ((phi != 0) * np.arange(1, phi.shape[1] + 1)[:, None]).max(axis=1, initial=0)


def by_lag(values: np.ndarray, counts: np.ndarray) -> list[list[float]]:
    """For each period and station, its first so many values."""
    rows = values.transpose(0, 2, 1).reshape(counts.size, values.shape[1])
    return [row[:count].tolist() for row, count in zip(rows, counts.ravel(), strict=True)]
