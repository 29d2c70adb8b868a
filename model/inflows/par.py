"""PAR(p): a periodic autoregression for each station, with spatially correlated three-parameter lognormal noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri


@dataclass(frozen=True)
class ParModel:
    """z[t] = sum over lags k of phi[k] · z[t - k] + a[t], where z is the flow less its mean, over its deviation.

    The noise a has mean 0, deviation `spread` and lower limit `-reach`.
    Arrays are shaped (period, station) unless noted.
    """

    mean: np.ndarray
    deviation: np.ndarray
    phi: np.ndarray  # (period, lag, station)
    spread: np.ndarray
    reach: np.ndarray
    loading: np.ndarray  # (period, station, station): times independent normals, it gives the noise's logarithms
    opening_count: int
    finite: bool = False

    @property
    def weights(self) -> np.ndarray:
        past = self._lagged(self.deviation)
        return np.divide(self.phi * self.deviation[:, None], past, out=np.zeros_like(self.phi), where=past > 0)

    def _lagged(self, values: np.ndarray) -> np.ndarray:
        periods, lags, _ = self.phi.shape
        return values[(np.arange(periods)[:, None] - 1 - np.arange(lags)) % periods]

    @cached_property
    def _constant(self) -> np.ndarray:
        return self.mean - (self.weights * self._lagged(self.mean)).sum(axis=1)

    def _noise(self, period: int, normals: np.ndarray) -> np.ndarray:
        sigma = np.sqrt(np.log1p((self.spread[period] / self.reach[period]) ** 2))
        return self.reach[period] * np.expm1(sigma * (normals @ self.loading[period].T) - sigma**2 / 2)

    def draw(self, periods: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        noise = rng.standard_normal((len(periods), self.mean.shape[1]))
        for period in np.unique(periods):
            noise[periods == period] = self._noise(period, noise[periods == period])
        return self._constant[periods] + self.deviation[periods] * noise

    def openings(self, period: int, rng: np.random.Generator) -> np.ndarray:
        """A Latin hypercube, adjusted to the noise's mean and deviation: a plain sample of ten would miss both."""
        count, stations = self.opening_count, self.mean.shape[1]
        normals = rng.permuted(np.tile(ndtri((np.arange(count) + 0.5) / count)[:, None], stations), axis=0)
        if count > stations:
            left, _, right = np.linalg.svd(normals, full_matrices=False)
            normals = np.sqrt(count) * left @ right  # the nearest sample with no chance correlation
        noise = self._noise(period, normals)
        noise -= noise.mean(axis=0)
        sampled = noise.std(axis=0)
        noise *= np.divide(self.spread[period], sampled, out=np.zeros(stations), where=sampled > 1e-12)
        return self._constant[period] + self.deviation[period] * noise

    def parameters(self) -> pd.DataFrame:
        order = orders(self.phi).ravel()
        phi = self.phi.transpose(0, 2, 1).reshape(len(order), -1)
        return pd.DataFrame(
            {
                "mean_m3s": self.mean.ravel(),
                "std_m3s": self.deviation.ravel(),
                "ar_order": order,
                "coefficients": [row[:count].tolist() for row, count in zip(phi, order, strict=True)],
                "noise_std_m3s": (self.spread * self.deviation).ravel(),
                "noise_floor_m3s": (-self.reach * self.deviation).ravel(),
            }
        )


def orders(phi: np.ndarray) -> np.ndarray:
    """The last lag in use, shaped (period, station)."""
    return ((phi != 0) * np.arange(1, phi.shape[1] + 1)[:, None]).max(axis=1, initial=0)
