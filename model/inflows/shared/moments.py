"""The model's second moments, worked out exactly, so that a fit needs no random numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .model import SharedModel

_SETTLING_YEARS = 12  # for the covariance of the states to reach its yearly cycle


@dataclass(frozen=True)
class Moments:
    """By period. "Energy" is the system's energy inflow."""

    explained: np.ndarray  # (period, station): the variance of shares · states
    variance: np.ndarray  # of the energy
    with_next_state: np.ndarray  # (period, state): the energy's covariance with the states that follow
    transition: np.ndarray  # (period, state, state): of the expected states
    response: np.ndarray  # (period, state): of the expected energy to the states

    def deviations(self, spans: Sequence[int]) -> np.ndarray:
        """Of the mean energy over so many years."""
        periods, linked = len(self.variance), self.with_next_state
        by_lag = [self.variance.mean()]
        for _ in range(max(spans) * periods - 1):
            linked = np.roll(linked, 1, axis=0)
            by_lag.append((self.response * linked).sum() / periods)
            linked = (self.transition @ linked[..., None])[..., 0]
        lengths = [years * periods for years in spans]
        return np.sqrt([(2 * (n - np.arange(n)) @ by_lag[:n] - n * by_lag[0]) / n**2 for n in lengths])


def moments_of(model: SharedModel) -> Moments:
    """Follow the covariance of the states through the year until it settles.

    A flow's surprise is that of its outcome in usual times, plus that of its scale times the anomaly of the states.
    """
    (periods, stations, count), weights, feed = model.shares.shape, model.weights, model.states.feed
    in_usual_times = [_covariance(each.factors * size) for each, size in zip(model.outcomes, model.size, strict=True)]
    of_scales = [_covariance(scale) for _, scale in model.tables]
    mean_weights = np.array([scale.mean(axis=0) for _, scale in model.tables])[..., None] * weights
    transition = model.states.carry[..., None] * np.eye(count) + feed @ mean_weights
    response = np.einsum("ps,psk->pk", model.energy, mean_weights)

    covariance, explained = np.zeros((count, count)), np.zeros((periods, stations))
    variance, with_next_state = np.zeros(periods), np.zeros((periods, count))
    for _, period in np.ndindex(_SETTLING_YEARS, periods):
        step, of_energy, energy = transition[period], response[period], model.energy[period]
        surprise = in_usual_times[period] + of_scales[period] * (weights[period] @ covariance @ weights[period].T)
        explained[period] = (model.shares[period] @ covariance * model.shares[period]).sum(axis=1)
        variance[period] = of_energy @ covariance @ of_energy + energy @ surprise @ energy
        with_next_state[period] = step @ covariance @ of_energy + feed[period] @ surprise @ energy
        covariance = step @ covariance @ step.T + feed[period] @ surprise @ feed[period].T
    return Moments(explained, variance, with_next_state, transition, response)


def _covariance(rows: np.ndarray) -> np.ndarray:
    centred = rows - rows.mean(axis=0)
    return centred.T @ centred / len(rows)
