"""What the simulation does to a stage's solutions beyond training: it enforces integers, and tidies what is stored."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..lp.solver import NONE, Batch, SolverName
from ..lp.ties import TieBreaker, with_fixed
from ..system.compiling.preferences import RoundTrips, round_trips
from .stage_program import Chunk, StageProgram

_LEAST_PENALTY = 0.01  # of its reference: with none at all, a reduced slack could take any value


class Enforcement:
    """Each method takes a chunk that has been solved relaxed, which has brought in most of the cuts that it needs."""

    def __init__(self, program: StageProgram, solver: SolverName) -> None:
        self._program, self._stage = program, program.stage
        self._solver: SolverName = solver
        self._tie_breaker: TieBreaker | None = None

    def free_memory(self) -> None:
        """Or each stage would keep a second program."""
        self._tie_breaker = None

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

    def unsteered_duals(self, chunk: Chunk, costs: np.ndarray) -> np.ndarray:
        """The rows' duals without the steering's rewards, each problem under the cuts that it was decided with."""
        program, problem = self._program, self._stage.problem
        cut_rows, integers = program.active.rows, np.flatnonzero(problem.integer)
        constants = program.active.lower_bounds(chunk.lags)
        constants[cut_rows - problem.columns >= chunk.rows_held()[:, None]] = -np.inf
        lower, upper = np.hstack([chunk.lower, constants]), np.hstack([chunk.upper, np.full(constants.shape, np.inf)])
        batch = Batch(np.append(program.bounds.moving, cut_rows), lower, upper, NONE, NONE, pressed=True)
        batch = with_fixed(batch, integers, chunk.values[:, integers])
        if len(chunk) == 1 and not self._stage.is_relaxed:  # the program still has this problem's basis
            program.steer(False)
            duals = program.lp.solve(batch).duals
            program.steer(True)
            return duals

        # In a copy of the program, so that the next decisions are those that an estimate of the same nodes made.
        copy, duals = program.lp.fork(), np.empty((len(chunk), len(problem.lower) - problem.columns + len(cut_rows)))
        same_costs: dict[bytes, list[int]] = {}
        for row, row_costs in enumerate(costs):
            same_costs.setdefault(row_costs.tobytes(), []).append(row)
        for rows in same_costs.values():
            copy.set_costs(np.arange(problem.columns), costs[rows[0]] + program.rewards)
            duals[rows] = copy.solve(replace(batch, lower=batch.lower[rows], upper=batch.upper[rows])).duals
        return duals

    @cached_property
    def _round_trips(self) -> RoundTrips:
        return round_trips(self._stage)

    def end_round_trips(self, chunk: Chunk) -> None:
        """Reach the same states, at the same cost, with no energy sent both ways for nothing."""
        if not len(rows := np.flatnonzero(self._round_trips.may_occur(chunk.values))):
            return
        stage, bounds = self._stage, self._program.bounds
        if self._tie_breaker is None:
            problem = replace(stage.problem, lower=stage.problem.lower.copy(), upper=stage.problem.upper.copy())
            problem.lower[bounds.steady], problem.upper[bounds.steady] = bounds.under_plan
            gated = np.array([column for column, *_ in stage.gates], dtype=int)
            held = np.concatenate([self._program.outgoing_columns, stage.reducible.ravel(), gated])
            self._tie_breaker = TieBreaker(problem, self._solver, self._round_trips.costs, held)
        batch = Batch(bounds.moving, chunk.lower[rows], chunk.upper[rows], NONE)
        chunk.values[rows] = self._tie_breaker.preferred(batch, chunk.values[rows])
