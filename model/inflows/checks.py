"""Whether a fit leaves noise that is independent and, once transformed, normal (SDDP's manual, B.2.3).

The noise here is one station's, shaped (year, period), with mean 0 and variance 1 in each period and NaN for a gap.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

LEVEL = 0.05  # of significance
OUTLIER = 2.576  # the normal distribution's 99% interval
_MOST_LAGS = 12  # in the portmanteau test


@dataclass(frozen=True)
class FitDiagnostics:
    """The intermediate results of a fit, for the tables that check it."""

    identified: np.ndarray | None  # (period, station): PAR(p)'s order before it is adjusted for stability and checks
    partial: np.ndarray  # (period, lag, station)
    noise: np.ndarray  # (year, period, station): of the history, made normal


def lagged(values: np.ndarray, lags: int) -> np.ndarray:
    """From (year, period, ...) to (lag from 0, year, period, ...); NaN before the history begins."""
    series = values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])
    padded = np.concatenate([np.full((lags, *series.shape[1:]), np.nan), series])
    return np.stack([padded[lags - lag : len(padded) - lag].reshape(values.shape) for lag in range(lags + 1)])


def mean_known(values: np.ndarray, axis: int = 0) -> np.ndarray:
    """NaN, and no warning, where all are gaps."""
    counts = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(counts, counts, np.nan)


def standardised(values: np.ndarray) -> np.ndarray:
    """Over the first axis; NaN for what does not vary."""
    centred = values - mean_known(values)
    deviation = np.sqrt(mean_known(centred**2))
    return centred / np.where(deviation > 1e-9, deviation, np.nan)


def portmanteau(noise: np.ndarray, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each period: Q = N · Σ r(j)² + L · (L + 1) / 2N, its degrees of freedom, and its p-value.

    L is a quarter of the years, and at most 12. A period with no degree of freedom left has NaN.
    """
    years = (~np.isnan(noise)).sum(axis=0)
    lags, count = np.minimum(years // 4, _MOST_LAGS), np.maximum(years, 1)
    correlations = np.nansum(noise * lagged(noise, _MOST_LAGS)[1:], axis=1) / count
    squares = (correlations**2 * (np.arange(_MOST_LAGS)[:, None] < lags)).sum(axis=0)
    freedom = np.where(lags > order, lags - order, np.nan)
    statistic = np.where(lags > order, count * squares + lags * (lags + 1) / (2 * count), np.nan)
    return statistic, freedom, chdtrc(freedom, statistic)


def skewness(noise: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each period: the skewness, and its two-sided p-value if it is normal with variance 6 / N."""
    found = mean_known(noise**3)
    return found, chdtrc(1, found**2 * (~np.isnan(noise)).sum(axis=0) / 6)
