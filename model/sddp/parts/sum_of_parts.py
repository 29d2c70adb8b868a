"""A stage's future cost, by the cuts of its parts. Each part has a column of its own in the stage's program."""

from dataclasses import dataclass

import numpy as np

from ..active_cuts import ActiveCuts
from ..cuts import Cuts
from ..future_cost import CutCheck, FutureCostFunction
from .basin_pool import BasinPool

_LEFT_OUT = 0.5  # of the tolerance: what the parts whose cuts are not added may lack in all


@dataclass(frozen=True)
class SumOfParts:
    """The parts are the basins and then the system, if any. Where the `whole` has higher cuts, they count instead."""

    basins: BasinPool
    system: FutureCostFunction | None = None
    whole: FutureCostFunction | None = None

    @property
    def openings(self) -> int:
        return self.basins.openings

    @property
    def spare_columns(self) -> int:
        return self.basins.basins

    def check(self, active: ActiveCuts, state_vectors: np.ndarray, *, value: np.ndarray, tolerance: float) -> CutCheck:
        chosen, of_basins = self.basins.highest_by_basin(state_vectors)
        nothing = np.zeros((len(state_vectors), self.openings))
        chosen_of_system, of_system = self.system.highest(state_vectors) if self.system else (nothing, nothing)
        of_parts = np.concatenate([of_basins, of_system[:, None]], axis=1)
        next_values, uses_whole = of_parts.sum(axis=1), np.zeros(len(state_vectors), dtype=bool)
        future_cost = self.basins.expectation(next_values)
        chosen_of_whole = of_whole = nothing
        if self.whole and self.whole.has_cuts:
            chosen_of_whole, of_whole = self.whole.highest(state_vectors)
            whole_cost = self.whole.expectation(of_whole)
            uses_whole = whole_cost > future_cost
            next_values[uses_whole], future_cost[uses_whole] = of_whole[uses_whole], whole_cost[uses_whole]

        held, shortfall = active.shortfall_of_parts(state_vectors, value=value, future_cost=future_cost)
        lacking = shortfall > tolerance
        if self.whole and (rows := lacking & uses_whole).any():
            active.add(self.whole.cuts(chosen_of_whole[rows], of_whole[rows]))
        wanted = _largest(self.basins.expectation(of_parts) - held, _LEFT_OUT * tolerance)
        wanted &= (lacking & ~uses_whole)[:, None]
        if self.system and (rows := wanted[:, -1]).any():
            active.add(self.system.cuts(chosen_of_system[rows], of_system[rows]), parts=self.basins.basins)
        if (pairs := wanted[:, :-1]).any():
            cuts = Cuts(self.basins.expected_cuts(chosen[pairs]), states=self.basins.states, lags=self.basins.lags)
            active.add(cuts, parts=np.nonzero(pairs)[1])
        # Under risk aversion, the whole's measure of the parts' values is a little above what their cuts give.
        return CutCheck(next_values, self.whole.expectation(next_values) if self.whole else future_cost, shortfall)

    def touching(self, state_vectors: np.ndarray) -> tuple[Cuts, CutCheck]:
        assert self.system and self.whole
        (of_system, system), (of_whole, whole) = self.system.touching(state_vectors), self.whole.touching(state_vectors)
        chosen, of_basins = self.basins.highest_by_basin(state_vectors)
        rows = of_system.rows + np.stack([self.basins.expected_cuts(own).sum(axis=0) for own in chosen])
        next_values = system.next_values + of_basins.sum(axis=1)
        of_parts = self.basins.expectation(next_values)
        uses_whole = whole.future_cost > of_parts
        rows[uses_whole], next_values[uses_whole] = of_whole.rows[uses_whole], whole.next_values[uses_whole]
        return of_whole.with_rows(rows), CutCheck(next_values, np.maximum(of_parts, whole.future_cost), whole.shortfall)


def _largest(amounts: np.ndarray, rest: float) -> np.ndarray:
    """A mask of the fewest in each row that leave no more than `rest` to the others."""
    order, mask = np.argsort(amounts, axis=1), np.empty(amounts.shape, dtype=bool)
    np.put_along_axis(mask, order, np.take_along_axis(amounts.clip(min=0), order, axis=1).cumsum(axis=1) > rest, axis=1)
    return mask
