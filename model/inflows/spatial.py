"""Correlation between stations."""

import numpy as np

_SETTLING_YEARS = 6  # for the covariance of the lags to reach its yearly cycle


def noise_covariance(standard: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The noise covariance under which the flows have their historical one, and the part that the lags explain.

    Both are shaped (period, station, station).

    The residuals' own covariance would not do: each station's autoregression ignores its neighbours' past, so flows
    would come out less correlated than they are. This follows the covariance of the lags through the year, and gives
    the noise whatever they leave unexplained.
    """
    periods, lags, stations = phi.shape
    targets = [_correlation(standard[:, period]) for period in range(periods)]
    past = np.zeros((lags, lags, stations, stations))  # covariance of station i at lag k with station j at lag l
    noise, explained = np.zeros((2, periods, stations, stations))
    for step in range(periods * (_SETTLING_YEARS if lags else 1)):
        period = step % periods
        with_past = np.einsum("ki,klij->lij", phi[period], past)
        explained[period] = np.einsum("lij,lj->ij", with_past, phi[period])
        left = targets[period] - explained[period]
        spread = np.sqrt(np.maximum(np.diag(left), 0.0))
        root = _unit_root(left / np.maximum(np.outer(spread, spread), 1e-12))
        noise[period] = np.outer(spread, spread) * (root @ root.T)
        if lags:
            past[1:, 1:] = past[:-1, :-1].copy()
            past[0, 1:], past[1:, 0] = with_past[:-1], with_past[:-1].transpose(0, 2, 1)
            past[0, 0] = explained[period] + noise[period]
    return noise, explained


def normal_loading(covariance: np.ndarray, variation: np.ndarray) -> np.ndarray:
    """The matrix that correlates independent normals so that their lognormals have `covariance`."""
    spread, sigma = np.sqrt(np.diag(covariance)), np.sqrt(np.log1p(variation**2))
    correlation = covariance / np.maximum(np.outer(spread, spread), 1e-24)
    logs = np.log1p(np.maximum(correlation * np.outer(variation, variation), -0.999))
    return _unit_root(logs / np.maximum(np.outer(sigma, sigma), 1e-24))


def _correlation(standard: np.ndarray) -> np.ndarray:
    """Over the years that each pair shares; zero for a pair that shares fewer than three, or a constant station."""
    known, values = (~np.isnan(standard)).astype(float), np.nan_to_num(standard)
    squares = (values**2).T @ known
    correlation = values.T @ values / np.maximum(np.sqrt(squares * squares.T), 1e-12)
    return np.where(known.T @ known >= 3, correlation, 0.0)


def _unit_root(matrix: np.ndarray) -> np.ndarray:
    """R with R·Rᵀ a correlation matrix near `matrix`, which may be singular or indefinite."""
    matrix = matrix.clip(-1, 1)
    np.fill_diagonal(matrix, 1.0)
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(values.clip(0)) @ vectors.T  # symmetric, so it does not depend on the vectors' signs
    return root / np.linalg.norm(root, axis=1, keepdims=True)
