"""Weighing the years by how like a climate forecast their index was, and PAR(p) fitted with those weights."""

from dataclasses import dataclass, replace

import numpy as np

from ...config.settings import InflowSettings
from .checks import lagged
from .model import InflowModel
from .par import ParModel, orders
from .par_fit import kept_positive, prediction, safe_coefficients, safe_reach


@dataclass(frozen=True)
class Climate:
    """`model` has a period for each of `stages`."""

    stages: np.ndarray
    forecast: np.ndarray
    years: np.ndarray  # how many equal years would tell as much as the weighted ones do
    model: InflowModel


def year_weights(index: np.ndarray, forecast: float, factor: float) -> np.ndarray:
    """exp(-factor · |index - forecast|), up to a common factor; nothing for a year without an index."""
    distance = np.abs(index - forecast)
    return np.nan_to_num(np.exp(-factor * (distance - np.fmin.reduce(distance))))


def effective_years(weights: np.ndarray) -> float:
    return float(weights.sum() ** 2 / max((weights**2).sum(), 1e-300))


def weigh_by_climate(
    usual: ParModel,
    flows: np.ndarray,
    *,
    index: np.ndarray,
    forecast: np.ndarray,
    periods: np.ndarray,
    settings: InflowSettings,
) -> Climate:
    """Weighted moments and weighted least squares, at the usual orders and with the usual correlation of the noise."""
    stages = np.flatnonzero(~np.isnan(forecast))
    at = periods[stages]
    past = lagged(flows, usual.phi.shape[1])[:, :, at]  # (lag from 0, year, stage, station)
    weights = [year_weights(index[:, periods[stage]], forecast[stage], settings.climate_factor) for stage in stages]
    mean, deviation = _lag_moments(past, weights, stages)
    unit = np.where(deviation > 0, deviation, np.inf)
    standard = (past - mean.swapaxes(0, 1)[:, None]) / unit.swapaxes(0, 1)[:, None]

    order, phi = orders(usual.phi)[at], np.zeros_like(usual.phi[at])
    for row, station in np.ndindex(order.shape):
        lags = order[row, station]
        phi[row, :lags, station] = _regress(standard[: 1 + lags, :, row, station].T, weights[row])
    level, past_level = mean[:, 0] / unit[:, 0], mean[:, 1:] / unit[:, 1:]
    prevents_negative = settings.negative_flows == "prevent"
    if prevents_negative:
        phi = safe_coefficients(
            phi,
            standard,
            level=level,
            past_level=past_level,
            multiplicative=usual.multiplicative,
            year_weights=np.array(weights),
        )
    elif usual.multiplicative:
        phi = kept_positive(phi, standard, -level, -past_level)

    spread = _residual_deviation(standard, phi, weights)
    if usual.multiplicative:  # the lower limit of the flow stays where it is
        above = mean[:, 0] - (usual.mean - usual.reach * usual.deviation)[at]
        reach = np.divide(above, deviation[:, 0], out=np.ones_like(above), where=deviation[:, 0] > 0)
        variation = spread / np.sqrt(reach**2 + (1 - spread**2).clip(min=0))
    else:
        variation = usual.variation[at]
        reach = np.divide(spread, variation, out=usual.reach[at], where=variation > 0)
        if prevents_negative:
            reach = np.minimum(reach, safe_reach(phi, standard, level=level, past_level=past_level))
            variation = np.divide(spread, reach, out=variation, where=(variation > 0) & (reach > 0))
    model = replace(
        usual,
        mean=mean[:, 0],
        deviation=deviation[:, 0],
        phi=phi,
        past_mean=mean[:, 1:],
        past_deviation=deviation[:, 1:],
        spread=spread,
        reach=reach,
        variation=variation,
        loading=usual.loading[at],
    )
    return Climate(
        stages=stages, forecast=forecast[stages], years=np.array([*map(effective_years, weights)]), model=model
    )


def _lag_moments(past: np.ndarray, weights: list[np.ndarray], stages: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the deviation, each shaped (stage, lag from 0, station).

    A lag has the moments of its own stage. If that stage has no forecast, it uses the weights of the stage fitted.
    """
    moments = np.array([_moments(past[:, :, row], by_year) for row, by_year in enumerate(weights)])
    rows = {stage: row for row, stage in enumerate(stages.tolist())}
    for stage, row in rows.items():
        for lag in range(1, len(past)):
            if stage - lag in rows:
                moments[row, :, lag] = moments[rows[stage - lag], :, 0]
    return moments[:, 0], moments[:, 1]


def _residual_deviation(standard: np.ndarray, phi: np.ndarray, weights: list[np.ndarray]) -> np.ndarray:
    """The weighted root mean square of the residuals, shaped (stage, station)."""
    squares = (standard[0] - prediction(standard, phi)) ** 2
    by_year = np.transpose(weights)[..., None]
    total_weight = (by_year * ~np.isnan(squares)).sum(axis=0)
    return np.sqrt(np.nansum(by_year * squares, axis=0) / np.maximum(total_weight, 1e-300))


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
