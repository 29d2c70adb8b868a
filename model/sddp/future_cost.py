"""The future cost function of a stage: the next stage's opening cuts, weighed by probability and by risk."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .active_cuts import ActiveCuts
from .cut_pool import CutPool
from .cuts import Cuts
from .risk import RiskMeasure


class CutCheck(NamedTuple):
    """Of some solutions, one row each."""

    next_values: np.ndarray  # the next stage's value in each opening
    future_cost: np.ndarray
    shortfall: np.ndarray  # of the program's cuts, under that


class FutureCost(Protocol):
    """What a stage's program needs of its future cost."""

    @property
    def openings(self) -> int: ...

    @property
    def spare_columns(self) -> int:
        """Further columns, which add up with the last one to the future cost."""
        ...

    def check(self, active: ActiveCuts, state_vectors: np.ndarray, *, value: np.ndarray, tolerance: float) -> CutCheck:
        """At the states that some solutions lead to. Where the shortfall exceeds the tolerance, cuts are added."""
        ...

    def touching(self, state_vectors: np.ndarray) -> tuple[Cuts, CutCheck]:
        """The cut on the whole future cost that touches it at each state; and its values there, with no shortfall."""
        ...


class FutureCostFunction:
    """Its openings are those of the next stage's first regime, then those of the second, and so on."""

    spare_columns = 0

    def __init__(self, pools: Sequence[CutPool], probabilities: np.ndarray, risk: RiskMeasure) -> None:
        self.openings, self._risk, self._probabilities = len(probabilities), risk, probabilities
        count = pools[0].openings
        spans = [slice(count * regime, count * (regime + 1)) for regime in range(len(pools))]
        self._regimes = [(pool, span) for pool, span in zip(pools, spans, strict=True) if probabilities[span].any()]
        self._only_pool = pools[0] if len(pools) == 1 else None

    @property
    def has_cuts(self) -> bool:
        return any(pool.added for pool, _ in self._regimes)

    def check(self, active: ActiveCuts, state_vectors: np.ndarray, *, value: np.ndarray, tolerance: float) -> CutCheck:
        chosen, next_values = self.highest(state_vectors)
        future_cost = self.expectation(next_values)
        shortfall = active.shortfall(state_vectors, value=value, future_cost=future_cost)
        if (lacking := shortfall > tolerance).any():
            active.add(self.cuts(chosen[lacking], next_values[lacking]))
        return CutCheck(next_values, future_cost, shortfall)

    def touching(self, state_vectors: np.ndarray) -> tuple[Cuts, CutCheck]:
        chosen, next_values = self.highest(state_vectors)
        values = CutCheck(next_values, self.expectation(next_values), np.zeros(len(state_vectors)))
        return self.cuts(chosen, next_values), values

    def highest(self, state_vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest opening cut in each opening, and its value; zeros for the openings that cannot come."""
        if self._only_pool:
            return self._only_pool.highest(state_vectors)
        shape = (len(state_vectors), self.openings)
        chosen, values = np.zeros(shape, dtype=int), np.zeros(shape)
        for pool, span in self._regimes:
            chosen[:, span], values[:, span] = pool.highest(state_vectors)
        return chosen, values

    def expectation(self, values: np.ndarray) -> np.ndarray:
        """The future cost at each state, from the openings' values there."""
        return self._risk.of(values, self._probabilities)

    def cuts(self, chosen: np.ndarray, values: np.ndarray) -> Cuts:
        """The cut that touches the function at each state, from what `highest` found there."""
        if self._only_pool and not self._risk.weight:
            rows = self._only_pool.combine(chosen)
        else:
            weights = self._risk.weights(values, self._probabilities)
            rows = np.sum([pool.combine(chosen[:, span], weights[:, span]) for pool, span in self._regimes], axis=0)
        pool, _ = self._regimes[0]
        return Cuts(rows, states=pool.states, lags=pool.lags)
