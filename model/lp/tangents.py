"""A solver for problems with `squares`. It adds their tangents as needed, in rows that its caller never sees."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from .problem import LinearProblem
from .solver import NONE, Batch, Method, MixedSolution, Solutions, Solver
from .squares import TANGENTS_PER_SQUARE

_ROUNDING = 1e-9
_IDLE_SOLVES = 15  # a tangent that has not bound for so long is dropped
_ALLOWANCE_USED = 0.7  # the fraction that may stay missing once tangents are added, so the next solves need none
_PARABOLA_TOLERANCE = 1e-3  # of a square's value: a column further above its parabola is not on it
_PENALTY_GROWTH = 3.0  # in each round that a square stays above its parabola
_MOST_RAISES = 40  # of those rounds
_NO_BOUNDS = np.zeros((1, 0))
_NO_TANGENT = -1  # marks a row of the caller's


@dataclass(frozen=True)
class _Answer:
    """To one problem. The duals of `found` include the tangents'."""

    found: Solutions
    above: np.ndarray
    of: np.ndarray
    prices: np.ndarray  # what one more unit under each square would cost

    @property
    def solved(self) -> bool:
        return bool(np.isfinite(self.found.objective[0]))


class Tangents:
    def __init__(self, make: Callable[[LinearProblem], Solver], problem: LinearProblem) -> None:
        assert problem.squares
        self._make, self._problem, self._squares = make, problem, problem.squares
        self._solver, self._columns = make(problem), problem.columns
        self._lower, self._upper = problem.lower[: self._columns].copy(), problem.upper[: self._columns].copy()
        self._rows = np.full(len(problem.lower) - self._columns, _NO_TANGENT)  # the solver's: each one's tangent
        self._last_bound = np.zeros(len(self._rows), dtype=int)  # when each last bound
        self._solve_count = 0

    def _solver_index(self, index: np.ndarray) -> np.ndarray:
        """The caller's numbers of columns and rows, as the solver's."""
        return np.append(np.arange(self._columns), self._columns + np.flatnonzero(self._rows == _NO_TANGENT))[index]

    def _keep_column_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        is_column = index < self._columns
        self._lower[index[is_column]], self._upper[index[is_column]] = lower[is_column], upper[is_column]

    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._keep_column_bounds(index, lower, upper)
        self._solver.set_bounds(self._solver_index(index), lower, upper)

    def set_costs(self, index: np.ndarray, costs: np.ndarray) -> None:
        self._solver.set_costs(index, costs)

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        self._solver.add_rows(columns, coefficients, lower)
        self._added(np.full(len(lower), _NO_TANGENT))

    def _added(self, tangents: np.ndarray) -> None:
        self._rows = np.append(self._rows, tangents)
        self._last_bound = np.append(self._last_bound, np.full(len(tangents), self._solve_count))

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        in_solver = self._solver_index(index)
        return index[np.isin(in_solver, self._drop(in_solver))]

    def _drop(self, in_solver: np.ndarray) -> np.ndarray:
        dropped = self._solver.drop_rows(in_solver)
        self._rows, self._last_bound = (
            np.delete(rows, dropped - self._columns) for rows in (self._rows, self._last_bound)
        )
        return dropped

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        parts = []
        for lower, upper in zip(batch.lower, batch.upper, strict=True):
            self._drop_idle_tangents()
            self._keep_column_bounds(batch.index, lower, upper)
            single = replace(batch, index=self._solver_index(batch.index), lower=lower[None], upper=upper[None])
            answer = self._refined(single, method)
            found = answer.found
            if batch.exact_squares and answer.solved and self._above_parabola(answer).any():
                found = self._on_parabolas(_with_current_bounds(single), method, answer)
            kept = np.append(np.ones(found.duals.shape[1] - len(self._rows), dtype=bool), self._rows == _NO_TANGENT)
            parts.append((found.objective, found.values, found.duals[:, kept & (batch.duals_of is not None)]))
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))

    def _drop_idle_tangents(self) -> None:
        self._solve_count += 1
        idle = np.flatnonzero((self._rows != _NO_TANGENT) & (self._last_bound < self._solve_count - _IDLE_SOLVES))
        if len(idle) > 10 + len(self._rows) / 20:  # deleting rows is slow, so wait until there are many
            self._last_bound[idle] = self._solve_count  # for those that the basis keeps
            self._drop(self._columns + idle)

    def _refined(self, batch: Batch, method: Method, free: np.ndarray | None = None) -> _Answer:
        """One problem, solved until the tangents that it lacks change the objective by no more than the allowance.

        `free` masks the squares that get none.
        """
        squares, count = self._squares, len(self._squares)
        duals_of = np.append(squares.above, NONE if batch.duals_of is None else batch.duals_of)
        batch = replace(
            batch, values_of=np.concatenate([squares.above, squares.of, batch.values_of]), duals_of=duals_of
        )
        while True:
            found = self._solver.solve(batch, method)
            values, duals = found.values[0], found.duals[0]
            binding = np.flatnonzero((self._rows != _NO_TANGENT) & (duals[len(duals_of) :] != 0))
            self._last_bound[binding] = self._solve_count
            prices = duals[:count] + np.bincount(
                self._rows[binding] // TANGENTS_PER_SQUARE, duals[len(duals_of) + binding], count
            )
            for_caller = Solutions(found.objective, found.values[:, 2 * count :], found.duals[:, count:])
            answer = _Answer(for_caller, values[:count], values[count : 2 * count], prices)
            if not answer.solved:
                return answer
            tangents, violations = self._violated(answer.above, answer.of)
            violations = violations if free is None else violations * ~free
            if batch.allowance:
                tangents = _most_important(tangents, violations * prices.clip(min=0), batch.allowance)
            else:
                tangents = _with_neighbours(tangents[violations > 0])
            if not len(tangents):
                return answer
            self._add(tangents)
            batch = _with_current_bounds(batch)

    def _violated(self, above: np.ndarray, of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each square's highest tangent, and how far it is below that. One that is already a row counts as met."""
        tangents, floors = self._squares.floors(of)
        violations = floors - above
        return tangents, np.where(
            (violations > _ROUNDING * floors) & ~np.isin(tangents, self._rows), violations.clip(min=0), 0.0
        )

    def _add(self, tangents: np.ndarray) -> None:
        tangents = np.setdiff1d(tangents, self._rows)
        self._solver.add_rows(*self._squares.rows(tangents))
        self._added(tangents)

    def _above_parabola(self, answer: _Answer) -> np.ndarray:
        least = self._squares.factor * self._squares.innermost**2
        return answer.above > (1 + _PARABOLA_TOLERANCE) * self._squares.floors(answer.of)[1].clip(min=0) + least

    def _on_parabolas(self, batch: Batch, method: Method, answer: _Answer) -> Solutions:
        """Penalise the squares that cost nothing or pay, ever more, until all lie on their tangents.

        That gives the values. The duals are those with the penalised squares fixed and the penalties gone.
        """
        squares, penalties = self._squares, np.zeros(len(self._squares))
        costs = self._problem.cost[squares.above]
        for _ in range(_MOST_RAISES):
            raised = np.maximum(_PENALTY_GROWTH * penalties, squares.penalty)
            penalties = np.where(answer.prices < squares.penalty / 2, raised, penalties)
            self._solver.set_costs(squares.above, costs + penalties)
            answer = self._refined(batch, method)
            if not answer.solved or not self._above_parabola(answer).any():
                break
        self._solver.set_costs(squares.above, costs)
        if not answer.solved:
            return answer.found

        held = penalties > 0
        columns, rows = (
            squares.above[held],
            np.flatnonzero((self._rows != _NO_TANGENT) & held[self._rows // TANGENTS_PER_SQUARE]),
        )
        index, unlimited = np.append(columns, self._columns + rows), np.full(len(rows), np.inf)
        self._solver.set_bounds(
            index, np.append(answer.above[held], -unlimited), np.append(answer.above[held], unlimited)
        )
        priced = self._refined(batch, method, held).found
        lower = np.append(self._lower[columns], squares.rows(self._rows[rows])[2])
        self._solver.set_bounds(index, lower, np.append(self._upper[columns], unlimited))
        objective = np.where(np.isfinite(priced.objective), answer.found.objective - penalties @ answer.above, np.nan)
        return Solutions(objective, answer.found.values, priced.duals)

    def solve_mixed(self, gap: float, seconds: float | None) -> MixedSolution | None:
        """By outer approximation: each choice of integers is costed in full, which brings in the tangents it needs."""
        deadline = None if seconds is None else time.monotonic() + seconds
        integer, squares = np.flatnonzero(self._problem.integer), self._squares
        whole = Batch(NONE, _NO_BOUNDS, _NO_BOUNDS, np.arange(self._columns))
        self._refined(whole, Method.WARM)
        best, bound = None, -np.inf
        while True:
            left = None if deadline is None else deadline - time.monotonic()
            if (found := self._make(self._with_tangents()).solve_mixed(gap, left)) is None:
                return best
            tangents, violations = self._violated(found.values[squares.above], found.values[squares.of])
            bound = max(bound, found.bound)
            if violations.any():
                self._add(_with_neighbours(tangents[violations > 0]))
                choice = found.values[None, integer].round()
                costed = self._refined(replace(whole, index=integer, lower=choice, upper=choice), Method.WARM).found
                found = MixedSolution(float(costed.objective[0]), bound, costed.values[0])
            if found.objective < (np.inf if best is None else best.objective):
                best = found
            best = best and replace(best, bound=min(bound, best.objective))
            proved = best is not None and best.objective - best.bound <= (gap + _ROUNDING) * abs(best.objective)
            if proved or not violations.any() or (deadline is not None and time.monotonic() > deadline):
                return best

    def _with_tangents(self) -> LinearProblem:
        problem = self._problem
        columns, coefficients, lower = self._squares.rows(self._rows[self._rows != _NO_TANGENT])
        starts = 2 * np.arange(len(lower) + 1)
        added = csr_array((coefficients.ravel(), columns.ravel(), starts), shape=(len(lower), self._columns))
        bounds = {"lower": np.append(problem.lower, lower), "upper": np.append(problem.upper, lower + np.inf)}
        return replace(problem, matrix=csr_array(vstack([problem.matrix, added])), squares=None, **bounds)


def _with_current_bounds(batch: Batch) -> Batch:
    return replace(batch, index=NONE, lower=_NO_BOUNDS, upper=_NO_BOUNDS)


def _most_important(tangents: np.ndarray, effects: np.ndarray, allowance: float) -> np.ndarray:
    if effects.sum() <= allowance:
        return NONE
    order = np.argsort(effects, kind="stable")
    return tangents[order[effects[order].cumsum() > _ALLOWANCE_USED * allowance]]


def _with_neighbours(tangents: np.ndarray) -> np.ndarray:
    """With their neighbours, since the next solution seldom lies much further."""
    square, number = np.divmod(tangents[:, None], TANGENTS_PER_SQUARE)
    return (TANGENTS_PER_SQUARE * square + np.clip(number + np.array([-1, 0, 1]), 0, TANGENTS_PER_SQUARE - 1)).ravel()
