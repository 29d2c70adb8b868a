"""One stage, warm in its solver. The LP holds the few cuts in recent use; each answer is checked against the pool."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.sparse import csr_array

from ..lp.recovery import SolveError
from ..lp.solver import Batch
from ..lp.warm import WarmProblem
from .cuts import CutPool
from .problem import OperationProblem

TOLERANCE = 1e-10  # of the stage's value: a cut violated by less stays out of the LP
_CHUNK = 32  # problems solved between two checks of the pool
_SPARE_CUTS = 12  # cuts that stay in the LP although the last solves did not use them

Wanted = Literal["state", "slopes", "everything"]


@dataclass(frozen=True)
class Situations:
    """What a stage faces, one row for each problem to solve."""

    states: np.ndarray  # incoming
    inflows: np.ndarray
    lags: np.ndarray  # outgoing, so with these inflows first; flattened
    scenarios: np.ndarray

    def __getitem__(self, rows: slice) -> "Situations":
        return Situations(self.states[rows], self.inflows[rows], self.lags[rows], self.scenarios[rows])


@dataclass(frozen=True)
class Decisions:
    """One row a situation. Money is the stage's own, except for `future`, which is in the next stage's."""

    value: np.ndarray  # the stage's cost plus the discounted future cost
    future: np.ndarray
    states: np.ndarray  # outgoing
    detail: (
        np.ndarray
    )  # for "slopes": the value's in [state, inflows, outgoing lags, plan]; for "everything": a readout's input


def _quick(matrix: csr_array) -> Any:
    """Dense where that multiplies faster."""
    return matrix.toarray() if np.prod(matrix.shape) <= 40_000 else matrix


class StageSolver:
    def __init__(self, problem: OperationProblem, index: int) -> None:
        self._index, self._stage = index, problem.stages[index]
        stage, (years, self._projects) = self._stage, problem.plan_shape
        self._year, self._columns = problem.plan_years[index], stage.problem.columns
        self._plan_width = (years - self._year) * self._projects
        next_year = problem.plan_years[min(index + 1, len(problem.stages) - 1)]
        self.pool = CutPool(len(stage.states), problem.inflows.first_lags.size, (years - next_year) * self._projects)
        self._cut_columns = np.append(stage.state_columns, self._columns - 1)
        self.lp = WarmProblem(stage.problem, problem.solver, self._cut_columns)
        self._has_lags = problem.inflows.first_lags.size > 0

        # Bounds that depend on any input, and among them those that move from one solve to the next.
        self._given = stage.lower_slopes.shape[1] - len(stage.projects)  # inputs that come with a situation
        size = abs(stage.lower_slopes) + abs(stage.upper_slopes)
        moves = np.concatenate([np.ones(self._given), np.ptp(stage.levels, axis=0) > 0])
        self._bounds = np.flatnonzero(size.sum(axis=1))
        self._moving = np.flatnonzero(size @ moves)
        self._slopes = [_quick(side[self._bounds]) for side in (stage.lower_slopes, stage.upper_slopes)]
        self._shifts = [
            _quick(side[self._moving][:, : self._given].T) for side in (stage.lower_slopes, stage.upper_slopes)
        ]
        self._dual_columns = self._bounds[self._bounds < self._columns]
        self._dual_at = np.arange(len(self._bounds))
        self._dual_at[len(self._dual_columns) :] = (
            self._bounds[len(self._dual_columns) :] - self._columns + len(self._dual_columns)
        )
        self._incidence = np.equal.outer(stage.projects, np.arange(self._projects)).astype(float)
        self._forget()
        self.set_plan(np.zeros(problem.plan_shape))

    def _forget(self) -> None:
        self._active = np.zeros(0, dtype=int)  # the pool's cuts that are rows of the LP
        self._used = np.zeros(0, dtype=int)  # when each last bound the future cost
        self._clock = 0

    def reset(self) -> None:
        """Forget the basis and the chosen cuts: the next answers depend only on the pool and the plan."""
        self.lp.reset()
        self._forget()
        self.set_plan(self._plan)

    def set_plan(self, plan: np.ndarray) -> None:
        stage, self._plan = self._stage, plan
        self.pool.set_plan(plan.ravel())
        self._available = stage.levels * np.append(plan[self._year], 1.0)[stage.projects]
        inputs = np.hstack([np.zeros((len(self._available), self._given)), self._available])
        lower, upper = (
            stage.problem.lower + inputs @ stage.lower_slopes.T,
            stage.problem.upper + inputs @ stage.upper_slopes.T,
        )
        self._lower, self._upper = lower[:, self._moving], upper[:, self._moving]
        self.lp.set_bounds(self._bounds, lower[0, self._bounds], upper[0, self._bounds])
        if not self._has_lags:
            constants = self.pool.constants(self._active, np.zeros((1, 0)))[0]
            self.lp.set_bounds(self._cut_rows(), constants, np.full(len(constants), np.inf))

    def solve(self, situations: Situations, wanted: Wanted, name: Callable[[int], str]) -> Decisions:
        """`name` tells which scenario a row is, for an error."""
        parts = []
        for start in range(0, len(situations.scenarios), _CHUNK):
            try:
                parts.append(self._solve_chunk(situations[start : start + _CHUNK], wanted))
            except SolveError as error:
                error.where = f"Stage {self._index + 1}, {name(start + error.position)},"
                raise
        return Decisions(*(parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))))

    def _cut_rows(self) -> np.ndarray:
        return len(self._stage.problem.lower) + np.arange(len(self._active))

    def _solve_chunk(self, situations: Situations, wanted: Wanted) -> tuple[np.ndarray, ...]:
        self._retire_cuts()
        given = np.concatenate([situations.states, situations.inflows], axis=1)
        lower = self._lower[situations.scenarios] + given @ self._shifts[0]
        upper = self._upper[situations.scenarios] + given @ self._shifts[1]
        values_of = np.arange(self._columns) if wanted == "everything" else self._cut_columns
        at = self._cut_columns if wanted == "everything" else slice(None)
        duals_of = {"state": None, "slopes": self._dual_columns, "everything": self._dual_columns[:0]}[wanted]

        count = len(given)
        value, values = np.empty(count), np.empty((count, len(values_of)))
        rounds, pending = [], np.arange(count)
        while len(pending):
            batch = self._batch(lower[pending], upper[pending], situations.lags[pending], values_of, duals_of)
            try:
                found = self.lp.solve(batch)
            except SolveError as error:
                error.position = int(pending[error.position])
                raise
            value[pending], values[pending] = found.objective, found.values
            rounds.append((pending, found.duals))
            # The basis is now that of the last problem, so the next round runs the other way.
            pending = pending[self._admit_cuts(found.objective, found.values[:, at], situations.lags[pending])][::-1]

        duals = np.zeros((count, rounds[-1][1].shape[1]))
        for rows, found_duals in rounds:
            duals[rows, : found_duals.shape[1]] = found_duals
        if wanted == "slopes":
            duals = self._input_slopes(duals, situations.scenarios)
        elif wanted == "everything":
            rows = len(self._stage.problem.lower) - self._columns
            duals = np.hstack(
                [values, given, self._available[situations.scenarios], duals[:, :rows], np.ones((count, 1))]
            )
        outgoing = values[:, at]
        return value, outgoing[:, -1], outgoing[:, :-1], duals

    def _batch(
        self, lower: np.ndarray, upper: np.ndarray, lags: np.ndarray, values_of: np.ndarray, duals_of: np.ndarray | None
    ) -> Batch:
        if not self._has_lags:
            return Batch(self._moving, lower, upper, values_of, duals_of)
        constants = self.pool.constants(self._active, lags)
        lower, upper = (
            np.concatenate([lower, constants], axis=1),
            np.concatenate([upper, np.full(constants.shape, np.inf)], axis=1),
        )
        return Batch(np.concatenate([self._moving, self._cut_rows()]), lower, upper, values_of, duals_of)

    def _admit_cuts(self, value: np.ndarray, outgoing: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Bring each solution's most violated cut into the LP. Returns a mask of the problems to solve again."""
        if not self.pool.count:
            return np.zeros(len(value), dtype=bool)
        excess = self.pool.heights(outgoing[:, :-1], lags) - outgoing[:, -1:]
        slack = TOLERANCE * np.abs(value)
        self._used[(excess[:, self._active] >= -slack[:, None]).any(axis=0)] = self._clock
        excess[:, self._active] = -np.inf  # the solver answers for these, within its own tolerance
        again = excess.max(axis=1) > slack
        if again.any():
            new = np.unique(excess.argmax(axis=1)[again])
            coefficients = np.concatenate([-self.pool.state_slopes(new), np.ones((len(new), 1))], axis=1)
            self.lp.add_rows(coefficients, self.pool.constants(new, lags[:1])[0])
            self._active = np.concatenate([self._active, new])
            self._used = np.concatenate([self._used, np.full(len(new), self._clock)])
        return again

    def _retire_cuts(self) -> None:
        idle = np.flatnonzero(self._used < self._clock)
        if len(idle) > 2 * _SPARE_CUTS:
            oldest = idle[np.argsort(self._used[idle], kind="stable")[:-_SPARE_CUTS]]
            kept = self.lp.drop_rows(np.sort(oldest))
            self._active, self._used = self._active[kept], self._used[kept]
        self._clock += 1

    def _input_slopes(self, duals: np.ndarray, scenarios: np.ndarray) -> np.ndarray:
        """By the chain rule, through the bounds and through the constants of the cuts."""
        of_bounds, of_cuts = duals[:, self._dual_at], duals[:, duals.shape[1] - len(self._active) :]
        inputs = np.maximum(of_bounds, 0.0) @ self._slopes[0] + np.minimum(of_bounds, 0.0) @ self._slopes[1]
        plan = np.zeros((len(duals), self._plan_width))
        if self._plan_width:
            later = of_cuts @ self.pool.plan_slopes(self._active)
            plan[:, self._plan_width - later.shape[1] :] = later
            plan[:, : self._projects] += inputs[:, self._given :] * self._stage.levels[scenarios] @ self._incidence
        return np.concatenate([inputs[:, : self._given], of_cuts @ self.pool.lag_slopes(self._active), plan], axis=1)
