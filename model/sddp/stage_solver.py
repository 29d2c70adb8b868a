"""Solving one stage for many inputs, and reading off what the caller needs."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..lp.recovery import SolveError
from ..lp.solver import NONE
from ..system.compiling.compiled_stage import CompiledStage
from .enforcement import Enforcement
from .future_cost import FutureCost
from .guide_curves import GuideCurves
from .problem import OperationProblem
from .round_trips import RoundTripRemover
from .stage_data import NO_SLOPES, Slopes, SolveMode, StageInputs, StageSolution, join_solutions
from .stage_program import Chunk, StageProgram
from .tree import LARGE_COLUMNS

# Problems solved between two checks of the cuts. A large program that lacks a cut takes a quarter of the pivots if it
# is solved again at once.
_CHUNK_OF_SMALL_STAGES, _CHUNK_OF_LARGE_STAGES = 32, 1


@dataclass(frozen=True)
class PartsSolution:
    """What tells a stage's value and its slopes apart by basin; one row for each problem."""

    decisions: np.ndarray  # of the whole stage
    future_costs: np.ndarray  # by part
    input_slopes: np.ndarray
    cut_duals: np.ndarray  # of the active cuts


class StageSolver:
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
        self.program = StageProgram(problem, index, regime, future, presolved=presolved, guide_curves=guide_curves)
        self._index, self._stage = index, self.program.stage
        self._unguided = presolved or problem.variants[index][regime]  # without the guide curves
        self._enforcement = Enforcement(self.program)
        self._round_trips = RoundTripRemover(problem, index, regime)
        periods, service_columns = problem.service_shape
        self._plan_columns = (periods - problem.plan_periods[index]) * service_columns
        is_large = problem.tree.has_large_stages if presolved else max(problem.tree.columns) > LARGE_COLUMNS
        self._chunk_size = _CHUNK_OF_LARGE_STAGES if is_large else _CHUNK_OF_SMALL_STAGES

    def restart(self, service: np.ndarray) -> None:
        """Forget the basis and the active cuts."""
        self.program.lp.reset()
        self.program.active.clear()
        self.program.set_plan(service)

    def solve(self, inputs: StageInputs, mode: SolveMode, name: Callable[[int], str]) -> StageSolution:
        """`name` tells which scenario a row is, for an error."""
        self.program.steer(mode != "slopes")
        parts = []
        try:
            for start in range(0, len(inputs.draws), self._chunk_size):
                parts.append(self._solve_chunk(inputs[start : start + self._chunk_size], mode))
        except SolveError as error:
            error.where = f"Stage {self._index + 1}, {name(len(parts) * self._chunk_size + error.position)},"
            raise
        solution = parts[0] if len(parts) == 1 else join_solutions(parts)
        if solution.vectors is None:
            return solution
        return replace(solution, vectors=self._readout_vectors(solution.vectors, inputs, mode))

    def solve_by_part(self, inputs: StageInputs) -> PartsSolution:
        """All in one chunk, so that they have the same active cuts."""
        program = self.program
        program.active.drop_unused()
        chunk = replace(self._new_chunk(inputs, "relaxed"), duals_of=program.bounds.dual_columns, is_for_cuts=True)
        program.solve(chunk, np.arange(len(chunk)))
        future_costs = chunk.values[:, program.outgoing_columns[len(self._stage.states) :]]
        return PartsSolution(chunk.values[:, program.own_columns], future_costs, *self._prices(chunk, inputs))

    def _solve_chunk(self, inputs: StageInputs, mode: SolveMode) -> StageSolution:
        program = self.program
        program.active.drop_unused()
        chunk = self._new_chunk(inputs, mode)
        program.solve(chunk, np.arange(len(chunk)))
        vectors = None if mode in ("states", "slopes") else self._decisions_and_duals(chunk, mode)

        outgoing, value = chunk.values[:, chunk.outgoing], chunk.objective
        states, future_costs = outgoing[:, : len(self._stage.states)], outgoing[:, len(self._stage.states) :]
        if program.is_steered:
            value = value + outgoing @ program.rewards[program.outgoing_columns]
            if program.guide_curves:
                value -= program.guide_curves.penalty(states)
        return StageSolution(
            value=value,
            states=states,
            future_cost=future_costs.sum(axis=1),
            next_values=chunk.next_values,
            expected_next_value=chunk.expected_next_value,
            slopes=self.slopes(*self._prices(chunk, inputs)) if mode == "slopes" else NO_SLOPES,
            vectors=vectors,
        )

    def _new_chunk(self, inputs: StageInputs, mode: SolveMode) -> Chunk:
        program, count = self.program, len(inputs.draws)
        lower, upper = program.moving_bounds(inputs)
        if mode in ("states", "slopes"):
            values_of, outgoing = program.outgoing_columns, slice(None)
            duals_of = program.bounds.dual_columns if mode == "slopes" else None
        else:
            values_of, outgoing = np.arange(self._stage.problem.columns), program.outgoing_columns
            duals_of = values_of if self._stage.postsolve else NONE
        return Chunk(
            lower=lower,
            upper=upper,
            lags=inputs.lags,
            values_of=values_of,
            duals_of=duals_of,
            outgoing=outgoing,
            enforced=mode in ("enforced", "reported"),
            is_for_cuts=mode == "slopes",
            objective=np.empty(count),
            values=np.empty((count, len(values_of))),
            next_values=np.empty((count, program.future.openings if program.future else 0)),
            expected_next_value=np.zeros(count),
        )

    def _prices(self, chunk: Chunk, inputs: StageInputs) -> tuple[np.ndarray, np.ndarray]:
        """The slopes in the inputs through the bounds, and the duals of the active cuts."""
        duals = chunk.duals()
        return self.program.bounds.input_slopes(duals, inputs), self.program.active.duals_among(duals)

    def slopes(self, through_bounds: np.ndarray, cut_duals: np.ndarray) -> Slopes:
        """The inputs act on the value through the bounds, and through the constants of the active cuts."""
        bounds, active = self.program.bounds, self.program.active
        states, through_cuts = (
            len(self._stage.states) * bool(self._index),
            active.cuts.with_rows(cut_duals @ active.cuts.rows),
        )
        in_availabilities = through_bounds[:, bounds.given :]

        in_plan = np.zeros((len(cut_duals), self._plan_columns))
        in_plan[:, self._plan_columns - through_cuts.plan_slopes.shape[1] :] = through_cuts.plan_slopes
        in_plan[:, : bounds.slopes_in_shares.shape[1]] += in_availabilities @ bounds.slopes_in_shares
        return Slopes(
            states=through_bounds[:, :states],
            lags=through_cuts.lag_slopes,
            inflows=through_bounds[:, states : bounds.given],
            availabilities=in_availabilities[:, self._stage.random],
            plan=in_plan,
        )

    def _decisions_and_duals(self, chunk: Chunk, mode: SolveMode) -> np.ndarray:
        """After what the mode asks of the simulation: [decisions, the values that go with the duals, duals].

        Only a presolved stage needs the second part, and the duals of its columns before those of its rows.
        """
        assert chunk.duals_of is not None
        costs = self._enforcement.enforce(chunk) if chunk.enforced else self.program.costs
        priced, duals = chunk.values[:, chunk.duals_of], chunk.duals()
        if mode == "reported" and len(self.program.rewarded_columns):
            unsteered = self._enforcement.unsteered(chunk, costs)
            priced, duals = unsteered.values, unsteered.duals
        rows, own = self._unguided.problem.rows, self.program.own_columns
        column_duals, row_duals = np.split(duals, [len(chunk.duals_of)], axis=1)
        of_columns = [priced[:, own], column_duals[:, own]] if self._unguided.postsolve else []
        return np.hstack([chunk.values[:, own], *of_columns, row_duals[:, :rows]])

    def _readout_vectors(self, found: np.ndarray, inputs: StageInputs, mode: SolveMode) -> np.ndarray:
        """[decisions, inputs, row duals, 1] of the whole stage."""
        stage, given, count = self._unguided, self.program.bounds.all_inputs(inputs), len(found)
        values, duals = np.split(found, [stage.problem.columns], axis=1)
        if stage.postsolve:
            priced, duals = np.split(duals, [stage.problem.columns], axis=1)
            known = np.hstack([given, stage.minimums.at(given)]) if len(stage.minimums) else given
            twice = (np.vstack([known, known]), np.vstack([values, priced]), np.vstack([duals, duals]))
            both_values, both_duals = stage.postsolve.restore(*twice)
            values, duals = both_values[:count], both_duals[count:]
        if mode == "reported":
            self._round_trips.remove(values, inputs, self.program.service)
        return np.hstack([values, given, duals, np.ones((count, 1))])
