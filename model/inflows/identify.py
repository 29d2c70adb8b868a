"""The order of one station's autoregression in each period: identified, kept stable, and raised where a check fails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .checks import LEVEL, portmanteau

_YEARS_PER_COEFFICIENT = 5  # of history; a shorter one limits the order
_SIGNIFICANT = 3.84  # chi-squared with one degree of freedom, at 5%


@dataclass(frozen=True)
class Orders:
    phi: np.ndarray  # (period, lag)
    identified: np.ndarray
    partial: np.ndarray  # (period, lag): the periodic partial autocorrelation; NaN where the history is too short


def regress(past: np.ndarray, order: int, years: np.ndarray | None = None) -> tuple[np.ndarray, float]:
    """Least squares of one period on its lags, over the years that have them all. Also the mean squared residual.

    `past` is shaped (lag from 0, year).
    """
    rows = past[: order + 1, ~np.isnan(past[: order + 1]).any(axis=0) if years is None else years]
    phi = np.zeros(len(past) - 1)
    if order:
        phi[:order] = np.linalg.lstsq(rows[1:].T, rows[0])[0]
    phi[np.abs(phi) < 1e-12] = 0.0
    return phi, max(float(np.mean((rows[0] - phi[:order] @ rows[1:]) ** 2)), 1e-12)


def choose_orders(past: np.ndarray, least: int, transform: Callable[[np.ndarray], np.ndarray]) -> Orders:
    """`past` is shaped (lag from 0, year, period). `transform` gives the normal noise that some coefficients leave."""
    periods = [past[:, :, period] for period in range(past.shape[2])]
    found, partial = zip(*map(_identify, periods), strict=True)
    most = (~np.isnan(partial)).sum(axis=1)
    order = np.clip(found, np.minimum(least, most), None)
    phi = np.stack([regress(*each)[0] for each in zip(periods, order, strict=True)])
    while yearly_growth(phi) >= 1:
        worst = int(np.lexsort((np.abs(phi).sum(axis=1), order))[-1])
        order[worst] -= 1
        phi[worst] = regress(periods[worst], int(order[worst]))[0]

    for period in np.flatnonzero(portmanteau(transform(phi), order)[2] < LEVEL):
        trial, higher = phi.copy(), order.copy()
        for lags in range(order[period] + 1, most[period] + 1):
            trial[period], higher[period] = regress(periods[period], lags)[0], lags
            if yearly_growth(trial) < 1 and portmanteau(transform(trial), higher)[2][period] >= LEVEL:
                phi, order = trial, higher
                break
    return Orders(phi, np.array(found), np.array(partial))


def _identify(past: np.ndarray) -> tuple[int, np.ndarray]:
    """The last lag whose partial autocorrelation is significant, and those of all lags.

    Of six lags one passes a 5% test by chance in a quarter of all periods. So the threshold rises with the length of
    the history, and with each lag that is skipped.
    """
    limit, known = len(past) - 1, ~np.isnan(past)
    while limit and known[: limit + 1].all(axis=0).sum() < _YEARS_PER_COEFFICIENT * limit:
        limit -= 1
    years = np.ravel(known[: limit + 1].all(axis=0))  # orders are compared on the same years
    count, order, partial = int(years.sum()), 0, np.full(len(past) - 1, np.nan)
    before = regress(past, 0, years)[1]
    for lag in range(1, limit + 1):
        phi, left = regress(past, lag, years)
        if (count - lag - 1) * np.log(before / left) > max(_SIGNIFICANT, np.log(count)) + 2 * np.log(lag - order):
            order = lag
        partial[lag - 1], before = np.sign(phi[lag - 1]) * np.sqrt(max(1 - left / before, 0.0)), left
    return order, partial


def partial_autocorrelations(past: np.ndarray) -> np.ndarray:
    """Of one period with each lag, given the lags between. Its square is the fraction of what those leave unexplained
    that the lag explains. NaN where the history is too short.
    """
    return _identify(past)[1]


def yearly_growth(phi: np.ndarray) -> float:
    """The factor by which a disturbance grows in a year, at worst."""
    transition = np.eye(phi.shape[1])
    for row in phi if phi.size else ():
        transition = np.vstack([row @ transition, transition[:-1]])
    return float(np.abs(np.linalg.eigvals(transition)).max(initial=0.0))
