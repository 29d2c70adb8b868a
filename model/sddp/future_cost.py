"""What follows a stage in one regime: the next stage's planes in every regime, weighed by chance and by risk."""

from collections.abc import Sequence

import numpy as np

from .cuts import CutPool
from .risk import RiskMeasure


class FutureCostFunction:
    """Its openings are those of the next stage's first regime, then those of the second, and so on."""

    def __init__(self, pools: Sequence[CutPool], chances: np.ndarray, risk: RiskMeasure) -> None:
        count = pools[0].openings
        self.openings, self._risk, self._chances = len(chances), risk, chances
        spans = [slice(count * regime, count * (regime + 1)) for regime in range(len(pools))]
        self._parts = [(pool, span) for pool, span in zip(pools, spans, strict=True) if chances[span].any()]
        self._only = pools[0] if len(pools) == 1 else None

    def highest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As a pool's; zeros for the openings that cannot come."""
        if self._only:
            return self._only.highest(places)
        chosen, heights = np.zeros((len(places), self.openings), dtype=int), np.zeros((len(places), self.openings))
        for pool, span in self._parts:
            chosen[:, span], heights[:, span] = pool.highest(places)
        return chosen, heights

    def value(self, heights: np.ndarray) -> np.ndarray:
        return self._risk.of(heights, self._chances)

    def cuts(self, chosen: np.ndarray, heights: np.ndarray) -> np.ndarray:
        if self._only and not self._risk.weight:
            return self._only.cuts(chosen)
        weights = self._risk.weights(heights, self._chances)
        return np.sum([pool.cuts(chosen[:, span], weights[:, span]) for pool, span in self._parts], axis=0)
