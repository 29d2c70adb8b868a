"""PAR(p) for the stages that have a climate forecast, fitted to the years in which the index was like it."""

from dataclasses import dataclass, replace

import numpy as np

from .checks import lagged
from .par import ParModel, orders
from .par_fit import kept_positive, prediction


@dataclass(frozen=True)
class Climate:
    """`model` has a period for each of `stages`."""

    stages: np.ndarray
    forecast: np.ndarray
    years: np.ndarray  # how many equal years would tell as much as the weighted ones do
    model: ParModel


def year_weights(index: np.ndarray, forecast: float, factor: float) -> np.ndarray:
    """exp(-factor · |index - forecast|), up to a common factor; nothing for a year without an index."""
    distance = np.abs(index - forecast)
    return np.nan_to_num(np.exp(-factor * (distance - np.fmin.reduce(distance))))


def effective_years(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / max((weights**2).sum(), 1e-300))


def weigh_by_climate(
    usual: ParModel, flows: np.ndarray, index: np.ndarray, forecast: np.ndarray, periods: np.ndarray, factor: float
) -> Climate:
    """Weighted moments and weighted least squares, at the usual orders and with the usual correlation of the noise.

    A lag is standardised by its own stage's moments; one that has no forecast, under the weights of the stage fitted.
    """
    stages = np.flatnonzero(~np.isnan(forecast))
    past, at = lagged(flows, usual.phi.shape[1]), periods[stages]
    weights = [year_weights(index[:, periods[stage]], forecast[stage], factor) for stage in stages]
    # Shaped (stage, moment, lag from 0, station).
    moments = np.array([_moments(past[:, :, period], own) for period, own in zip(at, weights, strict=True)])
    rows = {stage: row for row, stage in enumerate(stages.tolist())}
    for stage, row in rows.items():
        for lag in (lag for lag in range(1, len(past)) if stage - lag in rows):
            moments[row, :, lag] = moments[rows[stage - lag], :, 0]
    mean, deviation = moments[:, 0], moments[:, 1]

    unit, order = np.where(deviation > 0, deviation, np.inf), orders(usual.phi)[at]
    standard = (past[:, :, at] - mean.swapaxes(0, 1)[:, None]) / unit.swapaxes(0, 1)[:, None]
    phi = np.zeros_like(usual.phi[at])
    for row, station in np.ndindex(order.shape):
        own = standard[: 1 + order[row, station], :, row, station]
        phi[row, : order[row, station], station] = _regress(own.T, weights[row])
    if usual.multiplicative:
        phi = kept_positive(phi, standard, -mean[:, 0] / unit[:, 0], -mean[:, 1:] / unit[:, 1:])
    squares, shares = (standard[0] - prediction(standard, phi)) ** 2, np.transpose(weights)[..., None]
    spread = np.sqrt(
        np.nansum(shares * squares, axis=0) / np.maximum((shares * ~np.isnan(squares)).sum(axis=0), 1e-300)
    )

    reach = usual.reach[at]
    if usual.multiplicative:  # the floor stays where it is
        above = mean[:, 0] - (usual.mean - usual.reach * usual.deviation)[at]
        reach = np.divide(above, deviation[:, 0], out=np.ones_like(above), where=deviation[:, 0] > 0)
        variation = spread / np.sqrt(reach**2 + (1 - spread**2).clip(min=0))
    else:
        variation = usual.variation[at]
        reach = np.divide(spread, variation, out=reach, where=variation > 0)
    moved = {
        "mean": mean[:, 0],
        "deviation": deviation[:, 0],
        "past_mean": mean[:, 1:],
        "past_deviation": deviation[:, 1:],
    }
    model = replace(usual, phi=phi, spread=spread, reach=reach, variation=variation, loading=usual.loading[at], **moved)
    return Climate(stages, forecast[stages], np.array([*map(effective_years, weights)]), model)


def _moments(past: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weighted mean and deviation over the years of (lag, year, station)."""
    shares = weights[:, None] * ~np.isnan(past)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    mean = np.nansum(shares * past, axis=1)
    deviation = np.sqrt(np.nansum(shares * (past - mean[:, None]) ** 2, axis=1))
    return mean, np.where(deviation > 1e-9 * np.abs(mean), deviation, 0.0)


def _regress(standard: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Of the first column on the others."""
    known = ~np.isnan(standard).any(axis=1)
    rows = standard[known] * np.sqrt(weights[known])[:, None]
    return np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0] if rows.shape[1] > 1 else np.zeros(0)
