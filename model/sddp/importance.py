"""Importance sampling: paths that go into droughts more often than their probability, and count for less.

With many reservoirs, a few droughts hold most of what the cuts lack. Plain paths seldom meet one, so training learns
little of them, and the estimate's interval is wide.
"""

import numpy as np

from .tree import pick

_EVEN_SHARE = 0.2  # of the probability stays spread evenly, so no step multiplies a path's weight by more than 5
_LEAST_COST = 1e-9


def lean_to_expensive(costs: np.ndarray, numbers: np.ndarray, *, power: float) -> tuple[np.ndarray, np.ndarray]:
    """Pick one of some equally likely openings for each path, more often where its cost, to this power, is high.

    `costs` is shaped (path, opening): what the cuts say that each costs from here on, above the least possible.
    Returns the openings, and each one's true probability over the probability with which it was picked.
    """
    costs, count = costs.clip(min=_LEAST_COST), costs.shape[1]
    scores = (costs / costs.mean(axis=1, keepdims=True)) ** power
    probabilities = _EVEN_SHARE / count + (1 - _EVEN_SHARE) * scores / scores.sum(axis=1, keepdims=True)
    openings = pick(probabilities, numbers)
    return openings, 1 / (count * probabilities[np.arange(len(openings)), openings])
