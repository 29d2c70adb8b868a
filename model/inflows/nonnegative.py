"""Regressions whose predictions are never negative.

With a flow y and its predictors x each divided by its mean, the regression is y - 1 = sum of w · (x - 1). So
y = (1 - sum of w) + sum of w · x, which is not negative if no x and no w is, and the w add up to at most 1. Each w is
the *share* of the mean flow that follows its predictor. Such a model is also stable.
"""

import numpy as np
from scipy.optimize import nnls

LEAST_CONSTANT = 0.02  # of the mean flow, so that a river that has dried up can flow again
_SUM_WEIGHT = 1e3  # of the row that holds the sum, over the largest of the others


def fit_shares(gram: np.ndarray, cross: np.ndarray, most: float = 1 - LEAST_CONSTANT) -> np.ndarray:
    """For each problem along the first axis: the w >= 0 with sum(w) <= most that minimises w'·gram·w - 2·cross'·w."""
    count, shares = gram.shape[-1], np.zeros(cross.shape)
    if not count:
        return shares
    jitter = 1e-8 * (np.einsum("nkk->n", gram) / count + 1e-6)
    roots = np.linalg.cholesky(gram + jitter[:, None, None] * np.eye(count))
    targets = np.linalg.solve(roots, cross[..., None])[..., 0]
    for problem, (root, target) in enumerate(zip(roots, targets, strict=True)):
        shares[problem] = nnls(root.T, target, maxiter=50 * count)[0]
        if shares[problem].sum() > most:
            shares[problem] = _with_limited_sum(root.T, target, most)
    return shares


def _with_limited_sum(matrix: np.ndarray, target: np.ndarray, most: float) -> np.ndarray:
    """One more row, of great weight, asks that the shares and a slack add up to `most`."""
    count, weight = len(target), _SUM_WEIGHT * np.abs(matrix).max()
    limited = np.zeros((count + 1, count + 1))
    limited[:-1, :-1], limited[-1] = matrix, weight
    shares = nnls(limited, np.append(target, weight * most), maxiter=50 * count)[0][:-1]
    return shares * min(1.0, most / max(shares.sum(), 1e-12))


def nonnegative_coefficients(
    phi: np.ndarray,
    past: np.ndarray,
    *,
    level: np.ndarray,
    past_level: np.ndarray,
    least_constant: np.ndarray | float = LEAST_CONSTANT,
    year_weights: np.ndarray | None = None,
) -> np.ndarray:
    """PAR(p)'s coefficients, fitted again at the same order wherever they could predict a negative flow.

    `past` has the standardised flows, shaped (lag from 0, year, period, station). A level is a mean over its standard
    deviation. `year_weights` is shaped (period, year). A station whose history has negative flows is left alone.
    """
    phi, most = phi.copy(), np.broadcast_to(1 - least_constant, level.shape)
    for period, station in np.argwhere(phi.any(axis=1) & never_negative(past[0], level)):
        coefficients, own_level, levels = (
            phi[period, :, station],
            level[period, station],
            past_level[period, :, station],
        )
        if coefficients.min() >= 0 and coefficients @ levels <= most[period, station] * own_level:
            continue
        order = np.flatnonzero(coefficients)[-1] + 1
        lags = np.flatnonzero(levels[:order] > 0)
        rows = past[np.append(0, lags + 1), :, period, station]
        if year_weights is not None:
            rows = rows * np.sqrt(year_weights[period])
        rows = rows[:, ~np.isnan(rows).any(axis=0)]
        x, y = rows[1:] / levels[lags, None], rows[:1] / own_level
        coefficients[:] = 0.0
        coefficients[lags] = (
            fit_shares((x @ x.T)[None], y @ x.T, float(most[period, station]))[0] * own_level / levels[lags]
        )
    return phi


def never_negative(standard: np.ndarray, level: np.ndarray) -> np.ndarray:
    """A mask of the stations that have no negative flow in a standardised history."""
    return np.asarray(~(standard < -level - 1e-9).any(axis=(0, 1)) & (level >= 0).all(axis=0))
