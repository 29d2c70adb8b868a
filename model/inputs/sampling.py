"""Distributions, and small samples that stand for them better than random ones do."""

import numpy as np
from scipy.special import comb, ndtri

_BISECTIONS = 40  # enough to find a lognormal's parameter to twelve digits


def binomial(count: int, probability: float) -> np.ndarray:
    """The probability of each number of successes. SciPy's distributions take a second to import."""
    successes = np.arange(count + 1)
    return comb(count, successes) * probability**successes * (1 - probability) ** (count - successes)


def even_normals(count: int, columns: int, rng: np.random.Generator) -> np.ndarray:
    """A Latin hypercube with mean 0 and variance 1 in each column. The first column is stratified exactly, and rises.

    The others are uncorrelated with it, and with each other too if there are more rows than columns.
    """
    if count == 1 or not columns:
        return np.zeros((count, columns))
    strata = ndtri((np.arange(count) + 0.5) / count)
    sample = rng.permuted(np.tile(strata[:, None], columns), axis=0)
    sample[:, 0] = strata
    if count > columns:
        # The jitter keeps the rank full where two columns happen to be alike.
        sample[:, 1:] += 1e-6 * rng.standard_normal((count, columns - 1))
        basis, triangle = np.linalg.qr(sample - sample.mean(axis=0))
        sample = basis * np.sign(np.diag(triangle))
    elif count > 2:
        rest = sample[:, 1:] + 1e-6 * rng.standard_normal((count, columns - 1))
        sample[:, 1:] = rest - np.outer(strata, strata @ rest) / (strata @ strata)
    sample -= sample.mean(axis=0)
    return sample / sample.std(axis=0)


def lognormal_factors(normals: np.ndarray, variation: np.ndarray) -> np.ndarray:
    """exp(s · normal), scaled to a mean of 1, with s such that each column has that standard deviation.

    n positive values of mean 1 cannot deviate by more than sqrt(n - 1), so a very small sample may fall short.
    """
    low, high = np.zeros(normals.shape[1]), 2 * np.sqrt(np.log1p(variation**2)) + 2 * variation
    factors = np.ones_like(normals)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        factors = np.exp(middle * normals)
        factors /= factors.mean(axis=0)
        narrow = factors.std(axis=0) < variation
        low, high = np.where(narrow, middle, low), np.where(narrow, high, middle)
    return factors
