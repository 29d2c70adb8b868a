"""One stage's linear program, warm in its solver. It holds few cuts, and gets any that a solution proves to lack."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..lp.recovery import SolveError
from ..lp.solver import Batch
from ..lp.warm import WarmProblem
from ..system.compiling.compiled_stage import CompiledStage
from ..system.compiling.spare_columns import with_spare_columns
from .active_cuts import ActiveCuts
from .future_cost import FutureCost
from .guide_curves import GuideCurves
from .problem import OperationProblem
from .stage_bounds import StageBounds
from .stage_data import StageInputs

_MOST_ROUNDS = 500  # a solution that lacks cuts is still feasible, and the cut made of it is still valid
_SMALL_SHORTFALL = 4  # times the tolerance: one more cut mends that, so the backward pass does not check again
_CROSSING = 1e-9  # of a bound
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
    is_for_cuts: bool  # then `next_values` are not needed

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
    def __init__(
        self,
        problem: OperationProblem,
        index: int,
        regime: int,
        future: FutureCost | None,
        *,
        presolved: CompiledStage | None = None,
        guide_curves: GuideCurves | None = None,
    ) -> None:
        whole = problem.variants[index][regime]
        own, self.guide_curves, self._is_presolved = presolved or whole, guide_curves, presolved is not None
        stage, spare = guide_curves.added_to(own) if guide_curves else own, future.spare_columns if future else 0
        if spare:
            stage = with_spare_columns(stage, spare, cost=stage.problem.cost[-1], name="a part of the future cost")
        self.stage, self.future, (periods, service_columns) = stage, future, problem.service_shape
        future_columns = np.arange(stage.problem.columns - 1 - spare, stage.problem.columns)
        self.outgoing_columns = np.append(stage.state_columns, future_columns)
        # With all inputs at zero, a presolved stage's bounds may cross. Each solve sets them anew.
        ordered = replace(stage.problem, upper=np.maximum(stage.problem.upper, stage.problem.lower))
        self.lp = WarmProblem(ordered if presolved else stage.problem, problem.solver, self.outgoing_columns)
        self.bounds = StageBounds(stage, period=problem.plan_periods[index], service_columns=service_columns)
        later_periods = periods - problem.plan_periods[problem.after(index) or 0] if future else 0
        self.active = ActiveCuts(
            self.lp,
            stage,
            lags=len(problem.live_lags[index + 1]),
            plan_columns=later_periods * service_columns,
            parts=1 + spare,
        )
        self.tolerance = 0.0  # a cut that is violated by less stays out of the program

        tie_break, self.rewards = np.zeros(whole.problem.columns), np.zeros(stage.problem.columns)
        tie_break[whole.state_columns] = self.lp.tie_break(stage.state_columns)
        self.rewards[stage.state_columns] = problem.method.steering.rewards(whole, tie_break)[whole.state_columns]
        self.own_columns = np.append(np.arange(own.problem.columns - 1), stage.problem.columns - 1)
        if guide_curves:
            self.rewards[own.problem.columns - 1 : future_columns[0]] = -guide_curves.prices
        self.rewarded_columns = np.flatnonzero(self.rewards)
        self.costs, self.is_steered = stage.problem.cost.copy(), False

    def set_plan(self, service: np.ndarray) -> None:
        self.service = service
        self.bounds.set_plan(service)
        lower, upper = self.bounds.under_plan
        self.lp.set_bounds(self.bounds.steady, lower, self._uncrossed(lower, upper))
        self.active.set_plan(service)

    def moving_bounds(self, inputs: StageInputs) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self.bounds.moving_bounds(inputs)
        return lower, self._uncrossed(lower, upper)

    def _uncrossed(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """Presolve turns rows into bounds, so those cross where the stage has no solution; or just by rounding."""
        if not self._is_presolved or not (crossed := lower > upper).any():
            return upper
        if ((lower[crossed] - upper[crossed]) > _CROSSING * (1 + np.abs(lower[crossed]))).any():
            raise SolveError("A presolved stage", (), "")
        return np.maximum(lower, upper)

    def steer(self, steered: bool) -> None:
        """Put the steering's rewards in the objective, or take them out."""
        if len(self.rewarded_columns) and steered != self.is_steered:
            self.costs = self.stage.problem.cost - steered * self.rewards
            self.lp.set_costs(self.rewarded_columns, self.costs[self.rewarded_columns])
        self.is_steered = steered

    def solve(self, chunk: Chunk, pending: np.ndarray, costs: np.ndarray | None = None) -> None:
        """Solve some of a chunk's problems until none lacks a cut. With `costs`, integers are enforced."""
        is_checked = np.ones(len(chunk), dtype=bool)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            try:
                found = self.lp.solve(self._batch(chunk, pending), None if costs is None else costs[pending])
            except SolveError as error:
                error.position = int(pending[error.position])
                raise
            chunk.objective[pending], chunk.values[pending] = found.objective, found.values
            chunk.rounds.append((pending, found.duals))
            if self.future is None or not len(pending := pending[is_checked[pending]]):
                return

            # Check each solution against the whole future cost function, at the state that it leads to.
            states = chunk.values[pending][:, chunk.outgoing][:, : len(self.stage.states)]
            state_vectors = np.concatenate([states, chunk.lags[pending]], axis=1)
            tolerance = self.tolerance if rounds_left else np.inf
            check = self.future.check(self.active, state_vectors, value=chunk.objective[pending], tolerance=tolerance)
            chunk.next_values[pending], chunk.expected_next_value[pending] = check.next_values, check.future_cost
            if not (lacking := check.shortfall > tolerance).any():
                return
            if chunk.is_for_cuts:
                is_checked[pending] = check.shortfall > _SMALL_SHORTFALL * self.tolerance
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
            batch = replace(batch, exact_squares=chunk.enforced, allowance=allowance)
        return batch
