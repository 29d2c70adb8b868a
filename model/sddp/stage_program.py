"""One stage's linear program, warm in its solver. It holds few cuts, and gets any that a solution proves to lack."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..lp.recovery import SolveError
from ..lp.solver import Batch
from ..lp.warm import WarmProblem
from .active_cuts import ActiveCuts
from .future_cost import FutureCostFunction
from .problem import OperationProblem
from .stage_bounds import StageBounds

_MOST_ROUNDS = 500  # a solution that lacks cuts is still feasible, and the cut made of it is still valid
_LOSS_ALLOWANCE = 0.5  # of the tolerance: what the losses' missing tangents may be worth, except in the simulation


@dataclass(frozen=True, kw_only=True)
class Chunk:
    """Problems that are solved together, and their solutions so far; one row each."""

    lower: np.ndarray  # of the moving bounds
    upper: np.ndarray
    lags: np.ndarray
    values_of: np.ndarray  # the columns whose values are wanted
    duals_of: np.ndarray | None  # those whose duals are, beside the rows'; None for no duals at all
    outgoing: np.ndarray | slice  # where, among the values, the outgoing states and the future cost are
    enforced: bool

    objective: np.ndarray
    values: np.ndarray
    next_values: np.ndarray
    expected_next_value: np.ndarray
    rounds: list[tuple[np.ndarray, np.ndarray]] = field(default_factory=list)  # the problems solved, and their duals

    def __len__(self) -> int:
        return len(self.objective)

    def duals(self) -> np.ndarray:
        """Each problem's latest. Cuts that were added after it have none."""
        duals = np.zeros((len(self), self.rounds[-1][1].shape[1]))
        for rows, found in self.rounds:
            duals[rows, : found.shape[1]] = found
        return duals

    def rows_held(self) -> np.ndarray:
        """How many rows the program had, with its cuts, when each problem was last solved."""
        held = np.zeros(len(self), dtype=int)
        for rows, found in self.rounds:
            held[rows] = found.shape[1]
        return held


class StageProgram:
    def __init__(self, problem: OperationProblem, index: int, regime: int, future: FutureCostFunction | None) -> None:
        self.stage, self.future = problem.variants[index][regime], future
        stage, (periods, service_columns) = self.stage, problem.service_shape
        self.outgoing_columns = np.append(stage.state_columns, stage.problem.columns - 1)  # with the future cost's
        self.lp = WarmProblem(stage.problem, problem.solver, self.outgoing_columns)
        self.bounds = StageBounds(stage, period=problem.plan_periods[index], service_columns=service_columns)
        later_periods = periods - problem.plan_periods[problem.after(index) or 0] if future else 0
        self.active = ActiveCuts(
            self.lp, stage, lags=len(problem.live_lags[index + 1]), plan_columns=later_periods * service_columns
        )
        self.tolerance = 0.0  # a cut that is violated by less stays out of the program

        self.rewards = problem.method.steering.rewards(stage, self.lp.tie_break(np.arange(stage.problem.columns)))
        self.rewarded_columns = np.flatnonzero(self.rewards)
        self.costs, self.is_steered = stage.problem.cost.copy(), False

    def set_plan(self, service: np.ndarray) -> None:
        self.bounds.set_plan(service)
        self.lp.set_bounds(self.bounds.dependent, *self.bounds.under_plan)
        self.active.set_plan(service)

    def steer(self, steered: bool) -> None:
        """Put the steering's rewards in the objective, or take them out."""
        if len(self.rewarded_columns) and steered != self.is_steered:
            self.costs = self.stage.problem.cost - steered * self.rewards
            self.lp.set_costs(self.rewarded_columns, self.costs[self.rewarded_columns])
        self.is_steered = steered

    def solve(self, chunk: Chunk, pending: np.ndarray, costs: np.ndarray | None = None) -> None:
        """Solve some of a chunk's problems until none lacks a cut. With `costs`, integers are enforced."""
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            try:
                found = self.lp.solve(self._batch(chunk, pending), None if costs is None else costs[pending])
            except SolveError as error:
                error.position = int(pending[error.position])
                raise
            chunk.objective[pending], chunk.values[pending] = found.objective, found.values
            chunk.rounds.append((pending, found.duals))
            if self.future is None:
                return

            # Check each solution against the whole future cost function, at the state that it leads to.
            state_vectors = np.concatenate([found.values[:, chunk.outgoing][:, :-1], chunk.lags[pending]], axis=1)
            chosen, next_values = self.future.highest(state_vectors)
            future_cost = self.future.expectation(next_values)
            chunk.next_values[pending], chunk.expected_next_value[pending] = next_values, future_cost
            lacking = self.active.lack_a_cut(
                state_vectors, value=found.objective, future_cost=future_cost, tolerance=self.tolerance
            )
            if not rounds_left or not lacking.any():
                return
            self.active.add(self.future.cuts(chosen[lacking], next_values[lacking]))
            pending = pending[lacking][::-1]  # the basis is now that of the last problem

    def _batch(self, chunk: Chunk, pending: np.ndarray) -> Batch:
        index, lower, upper = self.bounds.moving, chunk.lower[pending], chunk.upper[pending]
        if chunk.lags.shape[1]:
            constants = self.active.lower_bounds(chunk.lags[pending])
            index = np.concatenate([index, self.active.rows])
            lower = np.concatenate([lower, constants], axis=1)
            upper = np.concatenate([upper, np.full(constants.shape, np.inf)], axis=1)
        batch = Batch(index, lower, upper, chunk.values_of, chunk.duals_of)
        if self.stage.problem.squares:
            allowance = 0.0 if chunk.enforced else _LOSS_ALLOWANCE * self.tolerance
            batch = replace(batch, pressed=chunk.enforced, allowance=allowance)
        return batch
