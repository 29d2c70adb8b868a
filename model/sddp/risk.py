"""Risk measures. Each is the largest mean over some set of probabilities, so any of those gives a valid cut."""

from dataclasses import dataclass

import numpy as np

_MOST_TILT = 0.8  # paths must still visit the outcomes that look cheap, since the cuts may underestimate them


@dataclass(frozen=True)
class RiskMeasure:
    """(1 - weight) · mean + weight · the mean of the most expensive `tail` of the outcomes."""

    weight: float = 0.0
    tail: float = 1.0

    def weights(self, values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        """The probabilities under which the mean is the measure. Outcomes lie along the last axis."""
        probabilities = np.broadcast_to(probabilities, values.shape)
        if not self.weight:
            return probabilities
        order = np.argsort(-values, axis=-1, kind="stable")
        reached = np.minimum(np.take_along_axis(probabilities, order, -1).cumsum(axis=-1) / self.tail, 1.0)
        in_tail = np.empty(values.shape)
        np.put_along_axis(in_tail, order, np.diff(reached, axis=-1, prepend=0.0), -1)
        return (1 - self.weight) * probabilities + self.weight * in_tail

    def of(self, values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return ((self.weights(values, probabilities) if self.weight else probabilities) * values).sum(axis=-1)

    @property
    def for_paths(self) -> "RiskMeasure":
        return RiskMeasure(min(self.weight, _MOST_TILT), self.tail)


@dataclass(frozen=True)
class DriestAsTail(RiskMeasure):
    """Takes the first outcomes, which are the driest, for the most expensive, whatever they cost.

    It is never above the true measure. And it is a plain mean, so that the measure of a sum is the sum of the measures.
    """

    def weights(self, values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
        return np.broadcast_to(super().weights(-np.arange(values.shape[-1]), probabilities), values.shape)
