"""How much of each station's flow follows each state."""

from dataclasses import dataclass

import numpy as np

from ..nonnegative import fit_shares
from .states import States

_POOLING_MONTHS = 0.7  # the deviation of the kernel by which neighbouring periods share their evidence
_RIDGE = 0.02  # in units of correlation, as are the penalties
_FIRST_PENALTY = 0.05  # of the fit that only weighs the years
_SPARED_PENALTY = 0.15  # a station's own group pays only what the penalty has over this
_LEAST_EXPECTED = 0.2  # of the mean flow: a year weighs no more than one in which this much was expected
_DRY, _OFTEN = 0.01, 0.25  # a flow under this fraction of its mean, in this fraction of the years, is often dry
_TINY = 1e-12


@dataclass(frozen=True)
class Evidence:
    """The normal equations of flow / mean - 1 on state - 1. The first two axes are the period and the station."""

    gram: np.ndarray
    cross: np.ndarray
    unit: np.ndarray  # what `cross` would be at a correlation of 1; 0 where the state is not to be used

    def shares(self, states: States, penalty: float) -> np.ndarray:
        """Shaped (period, station, state).

        A positive penalty is a lasso that spares a station's own group and half spares its own region. A negative one
        favours the system's memory.
        """
        nearness = states.members.T * np.where(states.months > 0, 0.5, 1.0)
        charged = np.where(states.of_system, 1.0, 1 - nearness) if penalty >= 0 else states.of_system
        cross = self.cross - self.unit * np.maximum(penalty * charged, penalty - _SPARED_PENALTY)
        problems, count = cross.shape[0] * cross.shape[1], cross.shape[2]
        shares = fit_shares(self.gram.reshape(problems, count, count), cross.reshape(problems, count))
        return shares.reshape(cross.shape) * (self.unit > 0)


def gather_evidence(sizes: np.ndarray, before: np.ndarray, usable: np.ndarray, states: States) -> Evidence:
    """From absolute flows and the states before them, both by year and period, where `usable` is true.

    Noise grows with the flow. So a first fit finds the years in which little was expected, and they weigh more.
    """
    x, y = _centred(before, usable), _centred(sizes / np.maximum(np.nanmean(sizes, axis=0), _TINY), usable)
    alike = np.broadcast_to(usable.T[..., None], y.shape)
    first = _evidence(x, y, alike).shares(states, _FIRST_PENALTY)
    expected = 1 + x @ first.swapaxes(1, 2)
    return _evidence(x, y, alike / np.maximum(expected, _LEAST_EXPECTED))


def _centred(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Shaped (period, year, column), with 0 where not usable."""
    values = np.where(usable[..., None], values, 0.0)
    return ((values - values.sum(axis=0) / usable.sum(axis=0)[:, None]) * usable[..., None]).swapaxes(0, 1)


def _evidence(x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> Evidence:
    """Neighbouring periods are pooled as correlations, so that one of large variance does not decide for the others."""
    (periods, years, count), years_used = x.shape, weights.any(axis=2).sum(axis=1)
    weights, flows = (weights / weights.sum(axis=1, keepdims=True)).swapaxes(1, 2), y.swapaxes(1, 2)
    products = (x[..., None] * x[:, :, None]).reshape(periods, years, count * count)
    gram = (weights @ products).reshape(*weights.shape[:2], count, count)
    cross = (weights * flows) @ x

    x_spread = np.sqrt(np.einsum("pskk->psk", gram))
    x_spread = x_spread * (x_spread > 1e-9) * ~_is_often_dry(x, years_used)[:, None]
    y_spread = np.sqrt((weights * flows**2).sum(axis=2)) * ~_is_often_dry(y, years_used)
    square, unit = x_spread[..., None] * x_spread[:, :, None], x_spread * y_spread[..., None]

    kernel = _pooling_kernel(years_used)
    correlations = np.tensordot(kernel, gram / np.where(square > 0, square, np.inf), 1) + _RIDGE * np.eye(count)
    with_flow = np.tensordot(kernel, cross / np.where(unit > 1e-15, unit, np.inf), 1)
    return Evidence(gram=correlations * square, cross=with_flow * unit, unit=unit)


def _is_often_dry(centred: np.ndarray, years_used: np.ndarray) -> np.ndarray:
    """A coefficient would rest on a handful of wet years, so such a flow neither leads nor follows in that period."""
    return (centred < _DRY - 1).sum(axis=1) > _OFTEN * years_used[:, None]


def _pooling_kernel(years_used: np.ndarray) -> np.ndarray:
    periods = len(years_used)
    apart = np.abs((np.arange(periods)[:, None] - np.arange(periods) + periods // 2) % periods - periods // 2)
    kernel = np.exp(-0.5 * (apart * 12 / periods / _POOLING_MONTHS) ** 2) * years_used
    return kernel / kernel.sum(axis=1, keepdims=True)
