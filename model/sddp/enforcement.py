"""What the simulation does to a stage's solutions beyond training: it enforces integers, and finds the prices."""

from dataclasses import replace

import numpy as np

from ..lp.solver import Batch, Solutions
from ..lp.ties import with_fixed
from .stage_program import Chunk, StageProgram

_LEAST_PENALTY = 0.01  # of its reference: with none at all, a reduced slack could take any value


class Enforcement:
    """Each method takes a chunk that has been solved relaxed, which has brought in most of the cuts that it needs."""

    def __init__(self, program: StageProgram) -> None:
        self._program, self._stage = program, program.stage

    def enforce(self, chunk: Chunk) -> np.ndarray:
        """Solve again with integers, gates and reduced penalties. Returns the costs that each problem then had."""
        costs = np.tile(self._program.costs, (len(chunk), 1))
        for column, state, threshold, price in self._stage.gates:
            costs[self._state_values(chunk)[:, state] > threshold, column] = price
        if self._stage.problem.integer.any() or (costs != self._program.costs).any():
            self._program.solve(chunk, np.arange(len(chunk)), costs)
        self._reduce_penalties(chunk, costs)
        return costs

    def _reduce_penalties(self, chunk: Chunk, costs: np.ndarray) -> None:
        """A risk-aversion penalty need only make up what the least valued water lacks of the reference price."""
        stage = self._stage
        slacks, refunds = stage.reducible.T
        if not len(missed := np.flatnonzero((chunk.values[:, slacks] > 0).any(axis=1))):
            return
        water_values = self._state_values(chunk)[missed]
        for slack, rates in zip(slacks.tolist(), stage.reducible_rates, strict=True):
            if (counted := rates > 0).any():
                least, reference = (water_values[:, counted] / rates[counted]).min(axis=1), stage.problem.cost[slack]
                costs[missed, slack] = (reference - least).clip(_LEAST_PENALTY * reference, reference)
        self._program.solve(chunk, missed, costs)
        chunk.values[:, refunds] = (stage.problem.cost[slacks] - costs[:, slacks]) * chunk.values[:, slacks]

    def _state_values(self, chunk: Chunk) -> np.ndarray:
        """What one more unit of each outgoing state would save, shaped (problem, state)."""
        active = self._program.active
        return -active.duals_among(chunk.duals()) @ active.cuts.state_slopes

    def unsteered(self, chunk: Chunk, costs: np.ndarray) -> Solutions:
        """Solved again without the steering's rewards, each problem under the cuts that it was decided with."""
        program, problem = self._program, self._stage.problem
        cut_rows, integers = program.active.rows, np.flatnonzero(problem.integer)
        assert chunk.duals_of is not None
        constants = program.active.lower_bounds(chunk.lags)
        constants[cut_rows - problem.columns >= chunk.rows_held()[:, None] - len(chunk.duals_of)] = -np.inf
        lower, upper = np.hstack([chunk.lower, constants]), np.hstack([chunk.upper, np.full(constants.shape, np.inf)])
        # A presolved stage's duals are restored from its values and its columns' duals.
        batch = Batch(np.append(program.bounds.moving, cut_rows), lower, upper, chunk.duals_of, chunk.duals_of, True)
        batch = with_fixed(batch, integers, chunk.values[:, integers])
        # The program may still have this problem's basis, and no exact estimate rests on a presolved one.
        if self._stage.postsolve or (len(chunk) == 1 and not self._stage.is_relaxed):
            program.steer(False)
            found = program.lp.solve(batch)
            program.steer(True)
            return found

        # In a copy of the program, so that the next decisions are those that an estimate of the same nodes made.
        copy, duals = program.lp.fork(), np.empty((len(chunk), len(problem.lower) - problem.columns + len(cut_rows)))
        same_costs: dict[bytes, list[int]] = {}
        for row, row_costs in enumerate(costs):
            same_costs.setdefault(row_costs.tobytes(), []).append(row)
        for rows in same_costs.values():
            copy.set_costs(np.arange(problem.columns), costs[rows[0]] + program.rewards)
            duals[rows] = copy.solve(replace(batch, lower=batch.lower[rows], upper=batch.upper[rows])).duals
        return Solutions(chunk.objective, chunk.values[:, :0], duals)
