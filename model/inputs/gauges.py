"""Extending short gauges, and filling gaps, from the stations that are most alike."""

import numpy as np

from ...config.case import Case, per_case
from .hydrology import History, history_of, natural_history
from .natural_flows import upstream_matrix

_LEAST_GUIDE = 0.05  # of the usual flow, so that a ratio to the guide stays finite
_TINY = 1e-12


def usable_history(case: Case) -> History:
    """The history whose complete years are openings of the independent model, and historical scenarios."""
    return filled_history(case) if case.settings.inflows.fill_gaps else history_of(case)


@per_case
def filled_history(case: Case) -> History:
    history = history_of(case)
    return History(history.first_year, fill_gaps(history.flows, natural_history(case).flows, upstream_matrix(case)))


def fill_gaps(local: np.ndarray, natural: np.ndarray, upstream: np.ndarray) -> np.ndarray:
    """Local flows, shaped (year, period, station), with a gap only at the times when no station has a flow.

    A gap upstream hides the local flow of the gauge below. So that gauge's natural flow is a guide too, and the local
    flows that are filled above it are made to add up to it.
    """
    wanted = np.isnan(local) & ~np.isnan(natural).all(axis=2, keepdims=True)
    if not wanted.any():
        return local
    guides = np.concatenate([local, natural[..., upstream.any(axis=1)]], axis=2)
    guides = guides[..., ~(guides < 0).any(axis=(0, 1))]
    filled = local.copy()
    for station in np.flatnonzero(wanted.any(axis=(0, 1))):
        filled[..., station] = np.where(
            wanted[..., station], _extended(local[..., station], guides), local[..., station]
        )
    return _matching_natural(filled, wanted, natural, upstream)


def _extended(own: np.ndarray, guides: np.ndarray) -> np.ndarray:
    """Each gap follows the best correlated guide that has a flow then; or with no guide, the gauge's own years."""
    slopes, correlations = _regressions(own, guides)
    relative = guides / np.maximum(_seasonal_means(guides), _TINY)
    flows = own.copy()
    for guide in np.argsort(-correlations, kind="stable"):
        gaps = np.isnan(flows)
        if correlations[guide] <= 0 or not gaps.any():
            break
        if np.isfinite(relative[..., guide][gaps]).any():
            expected = np.maximum(1 + min(slopes[guide], 1.0) * (relative[..., guide] - 1), _LEAST_GUIDE)
            flows[gaps] = _along(own, expected)[gaps]
    return np.where(np.isnan(flows), _along(own, np.ones(own.shape)), flows)


def _regressions(own: np.ndarray, guides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The slope and the correlation of the gauge on each guide, as flows over their means in the years they share."""
    both = np.isfinite(own[..., None] + guides)
    y, x = (_anomalies(np.where(both, flows, np.nan)) for flows in (own[..., None], guides))
    product, x_squares, y_squares = ((one * other).sum(axis=(0, 1)) for one, other in ((x, y), (x, x), (y, y)))
    return product / (x_squares + _TINY), product / np.sqrt(x_squares * y_squares + _TINY)


def _anomalies(flows: np.ndarray) -> np.ndarray:
    means = _seasonal_means(flows)
    return np.nan_to_num((flows - means) / np.maximum(np.abs(means), _TINY))


def _along(own: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """`expected` times the gauge's own ratios to it, whose years are taken in turn. So its scatter is kept too."""
    ratios, flows = own / expected, np.full(own.shape, np.nan)
    for period, of_period in enumerate(ratios.T):
        if len(seen := of_period[np.isfinite(of_period)]):
            flows[:, period] = expected[:, period] * np.resize(seen, len(own))
    return flows


def _matching_natural(filled: np.ndarray, wanted: np.ndarray, natural: np.ndarray, upstream: np.ndarray) -> np.ndarray:
    """Going down the river, scale the local flows filled at and above each gauge to what it measured."""
    free = wanted & np.isfinite(filled)
    for station in np.argsort(upstream.sum(axis=1), kind="stable"):
        basin = np.append(np.flatnonzero(upstream[station]), station)
        flows, is_free = filled[..., basin], free[..., basin] & np.isfinite(natural[..., [station]])
        guessed = np.where(is_free, flows, 0.0).sum(axis=2)
        measured = natural[..., station] - np.where(is_free, 0.0, flows).sum(axis=2)
        scale = np.divide(measured, guessed, out=np.ones_like(guessed), where=(guessed > 0) & (measured >= 0))
        filled[..., basin] = np.where(is_free, flows * scale[..., None], flows)
        free[..., basin] &= ~is_free
    return filled


def _seasonal_means(flows: np.ndarray) -> np.ndarray:
    counts = np.isfinite(flows).sum(axis=0)
    return np.nansum(flows, axis=0) / np.where(counts, counts, np.nan)
