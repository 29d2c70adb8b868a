"""Fitting PAR(p) to a history that may have gaps."""

import numpy as np

from ...config.hydrology import History
from .par import ParModel, orders
from .spatial import noise_covariance, normal_loading

_YEARS_PER_COEFFICIENT = 5
_VARIATION = (0.02, 1.0)  # limits on the lognormal's coefficient of variation: from nearly normal to a skewness of 4


def fit_par(history: History, max_order: int, opening_count: int) -> ParModel:
    flows = history.flows
    mean, deviation = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0)
    deviation[deviation <= 1e-12 * np.abs(mean)] = 0.0
    standard = (flows - mean) / np.where(deviation > 0, deviation, np.inf)
    past = _lagged(standard, max_order)

    phi = np.stack([_fit_station(past[..., station]) for station in range(flows.shape[2])], axis=2)
    phi = phi[:, : orders(phi).max()]
    covariance = noise_covariance(standard, phi)
    spread = np.sqrt(np.einsum("pii->pi", covariance))
    used = phi.transpose(1, 0, 2)[:, None]
    expected = np.where(used != 0, used * past[1 : len(used) + 1], 0.0).sum(axis=0)
    variation = _variation(standard - expected, mean + deviation * expected, spread * deviation, flows)
    loading = np.stack([normal_loading(*period) for period in zip(covariance, variation, strict=True)])
    return ParModel(mean, deviation, phi, spread, np.where(spread > 0, spread / variation, 1.0), loading, opening_count)


def _lagged(standard: np.ndarray, lags: int) -> np.ndarray:
    """Shaped (lag from 0, year, period, station); NaN before the history begins."""
    series = standard.reshape(-1, standard.shape[2])
    padded = np.vstack([np.full((lags, series.shape[1]), np.nan), series])
    return np.stack([padded[lags - lag : len(padded) - lag].reshape(standard.shape) for lag in range(lags + 1)])


def _fit_station(past: np.ndarray) -> np.ndarray:
    """One station's coefficients, shaped (period, lag). The highest order is lowered until the model is stable."""
    limit = len(past) - 1
    while True:
        phi = np.stack([_fit_period(past[:, :, period], limit) for period in range(past.shape[2])])
        if not limit or _yearly_growth(phi) < 1:
            return phi
        limit -= 1


def _fit_period(past: np.ndarray, limit: int) -> np.ndarray:
    """Least squares on the years that have every lag, at the order with the best Bayesian information criterion."""
    phi, known = np.zeros(len(past) - 1), ~np.isnan(past)
    while limit and known[: limit + 1].all(axis=0).sum() < _YEARS_PER_COEFFICIENT * limit:
        limit -= 1

    def regress(order: int, years: np.ndarray | np.bool) -> tuple[np.ndarray, float]:
        target, lags = past[0, years], past[1 : order + 1, years].T
        coefficients = np.linalg.lstsq(lags, target)[0] if order else np.zeros(0)
        return coefficients, max(float(np.mean((target - lags @ coefficients) ** 2)), 1e-12)

    shared = known[: limit + 1].all(axis=0)  # orders are compared on the same years
    count = shared.sum()
    order = int(np.argmin([count * np.log(regress(p, shared)[1]) + p * np.log(count) for p in range(limit + 1)]))
    phi[:order] = regress(order, known[: order + 1].all(axis=0))[0]
    return phi


def _yearly_growth(phi: np.ndarray) -> float:
    """The factor by which a disturbance grows in a year, at worst."""
    lags = phi.shape[1]
    transition = np.eye(lags)
    for row in phi:
        transition = np.vstack([row, np.eye(lags)[:-1]]) @ transition
    return float(np.abs(np.linalg.eigvals(transition)).max())


def _variation(
    residuals: np.ndarray, expected: np.ndarray, noise_deviation: np.ndarray, flows: np.ndarray
) -> np.ndarray:
    """The noise's deviation over the distance to its lower limit, shaped (period, station).

    Openings need a limit that does not move with the state. It is set by the residuals' skewness, and raised where
    needed so that the flow stays positive after the driest spell on record.
    """
    variance = np.nanmean(residuals**2, axis=0)
    skewness = np.nanmean(residuals**3, axis=0) / np.maximum(variance, 1e-12) ** 1.5
    by_skewness = 2 * np.sinh(np.arcsinh(skewness / 2) / 3)  # solves v³ + 3v = skewness
    by_drought = noise_deviation / np.maximum(np.nanmin(expected, axis=0), 1e-12)
    never_negative = np.nanmin(flows, axis=0) >= 0
    return np.maximum(by_skewness, np.where(never_negative, by_drought, 0.0)).clip(*_VARIATION)
