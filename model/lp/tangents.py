"""A solver for problems with `squares`. It adds their tangents as needed, in rows that its caller never sees."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from .problem import LinearProblem
from .solver import NONE, Batch, Method, MixedSolution, Solutions, Solver
from .squares import A_SIDE

_ROUNDING = 1e-9
_SPARE = 6  # tangents for each square, beyond which those far from the last solution are dropped
_INFLATED = 1e-3  # of a square's value: with more above it, it has left its tangents
_GROWTH, _MOST_RAISES = 3.0, 40  # of a penalty
_NO_BOUNDS = np.zeros((1, 0))
_CALLERS = -1


class Tangents:
    def __init__(self, make: Callable[[LinearProblem], Solver], problem: LinearProblem) -> None:
        assert problem.squares
        self._make, self._problem, self._squares = make, problem, problem.squares
        self._solver, self._columns = make(problem), problem.columns
        self._costs = problem.cost.copy()
        self._lower, self._upper = problem.lower[: self._columns].copy(), problem.upper[: self._columns].copy()
        self._held = np.zeros(2 * A_SIDE * len(self._squares), dtype=bool)
        self._rows = np.full(len(problem.lower) - self._columns, _CALLERS)  # the solver's: each one's tangent
        self._pairs = np.concatenate([self._squares.above, self._squares.of])

    def _placed(self, index: np.ndarray) -> np.ndarray:
        """The caller's numbers of columns and rows, as the solver's."""
        return np.append(np.arange(self._columns), self._columns + np.flatnonzero(self._rows == _CALLERS))[index]

    def _note(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        own = index < self._columns
        self._lower[index[own]], self._upper[index[own]] = lower[own], upper[own]

    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._note(index, lower, upper)
        self._solver.set_bounds(self._placed(index), lower, upper)

    def set_costs(self, index: np.ndarray, costs: np.ndarray) -> None:
        self._costs[index] = costs
        self._solver.set_costs(index, costs)

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        self._solver.add_rows(columns, coefficients, lower)
        self._rows = np.append(self._rows, np.full(len(lower), _CALLERS))

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        placed = self._placed(index)
        return index[np.isin(placed, self._drop(placed))]

    def _drop(self, placed: np.ndarray) -> np.ndarray:
        dropped = self._solver.drop_rows(placed)
        tangents = self._rows[dropped - self._columns]
        self._held[tangents[tangents != _CALLERS]] = False
        self._rows = np.delete(self._rows, dropped - self._columns)
        return dropped

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        parts = []
        for lower, upper in zip(batch.lower, batch.upper, strict=True):
            self._note(batch.index, lower, upper)
            own = Batch(self._placed(batch.index), lower[None], upper[None], batch.values_of, batch.duals_of)
            found, pairs = self._refined(own, method)
            if batch.pressed and np.isfinite(found.objective[0]) and self._inflated(pairs).any():
                found = self._pressed(replace(own, index=NONE, lower=_NO_BOUNDS, upper=_NO_BOUNDS), method)
            duals = found.duals
            if batch.duals_of is not None:
                duals = duals[:, np.append(np.ones(len(batch.duals_of), dtype=bool), self._rows == _CALLERS)]
            parts.append((found.objective, found.values, duals))
            self._retire(pairs)
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))

    def _refined(self, batch: Batch, method: Method, free: np.ndarray | None = None) -> tuple[Solutions, np.ndarray]:
        """One problem, solved until it lacks no tangent; and its rows of x[above] and x[of]. `free` masks squares."""
        count = len(batch.values_of)
        batch = replace(batch, values_of=np.append(batch.values_of, self._pairs))
        while True:
            found = self._solver.solve(batch, method)
            pairs = found.values[0, count:].reshape(2, -1)
            if not np.isfinite(found.objective[0]) or not self._add_missing(pairs, free):
                return replace(found, values=found.values[:, :count]), pairs
            batch = replace(batch, index=NONE, lower=_NO_BOUNDS, upper=_NO_BOUNDS)

    def _floors(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest tangent at each value, and its height there."""
        tangents = self._squares.nearest(values)
        _, slopes, constants = self._squares.lines(tangents)
        return tangents, constants + slopes * values

    def _add_missing(self, pairs: np.ndarray, free: np.ndarray | None = None) -> bool:
        """With each go its neighbours, since the next solution seldom lies much further."""
        tangents, floors = self._floors(pairs[1])
        missing = (floors - pairs[0] > _ROUNDING * floors + 1e-12) & ~self._held[tangents]
        tangents = tangents[missing if free is None else missing & ~free]
        if not len(tangents):
            return False
        first = tangents - tangents % (2 * A_SIDE)
        near = np.clip(tangents[:, None] + (-1, 0, 1), first[:, None], first[:, None] + 2 * A_SIDE - 1)
        tangents = np.unique(near[~self._held[near]])
        self._solver.add_rows(*self._as_rows(tangents))
        self._held[tangents], self._rows = True, np.append(self._rows, tangents)
        return True

    def _as_rows(self, tangents: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        square, slopes, constants = self._squares.lines(tangents)
        columns = np.column_stack([self._squares.above[square], self._squares.of[square]])
        return columns, np.column_stack([np.ones(len(slopes)), -slopes]), constants

    def _retire(self, pairs: np.ndarray) -> None:
        rows = np.flatnonzero(self._rows != _CALLERS)
        if len(rows) > _SPARE * len(self._squares) + 50:
            needed = self._squares.nearest(np.nan_to_num(pairs[1]))[self._rows[rows] // (2 * A_SIDE)]
            self._drop(self._columns + rows[np.abs(self._rows[rows] - needed) > 1])

    def _inflated(self, pairs: np.ndarray) -> np.ndarray:
        least = self._squares.factor * self._squares.innermost**2
        return pairs[0] > (1 + _INFLATED) * self._floors(pairs[1])[1].clip(min=0) + least

    def _pressed(self, batch: Batch, method: Method) -> Solutions:
        """Penalise the squares that cost nothing or pay, ever more, until all lie on their tangents.

        That gives the values. The duals are those with the penalised squares fixed and the penalties gone.
        """
        squares, penalties = self._squares, np.zeros(len(self._squares))
        order = np.argsort(squares.above)
        for _ in range(_MOST_RAISES):
            found, pairs = self._refined(replace(batch, duals_of=squares.above), method)
            if not np.isfinite(found.objective[0]) or not self._inflated(pairs).any():
                break
            own, of_rows = np.split(found.duals[0], [len(squares)])
            rows = self._rows != _CALLERS
            prices = own + np.bincount(self._rows[rows] // (2 * A_SIDE), of_rows[rows], len(squares))
            raised = np.maximum(_GROWTH * penalties, squares.penalty)
            penalties = np.where(prices < squares.penalty / 2, raised, penalties)
            self._solver.set_costs(squares.above[order], (self._costs[squares.above] + penalties)[order])
        objective, held = found.objective - penalties @ pairs[0], order[penalties[order] > 0]
        columns = squares.above[held]
        self._solver.set_costs(columns, self._costs[columns])

        rows = np.flatnonzero((self._rows != _CALLERS) & (penalties > 0)[self._rows // (2 * A_SIDE)])
        index, unlimited = np.append(columns, self._columns + rows), np.full(len(rows), np.inf)
        fixed = np.nan_to_num(pairs[0, held])
        self._solver.set_bounds(index, np.append(fixed, -unlimited), np.append(fixed, unlimited))
        priced, _ = self._refined(batch, method, penalties > 0)
        lower = np.append(self._lower[columns], squares.lines(self._rows[rows])[2])
        self._solver.set_bounds(index, lower, np.append(self._upper[columns], unlimited))
        return Solutions(np.where(np.isfinite(priced.objective), objective, np.nan), found.values, priced.duals)

    def solve_mixed(self, gap: float, seconds: float | None) -> MixedSolution | None:
        """By outer approximation: each choice of integers is costed in full, which brings in the tangents it needs."""
        deadline = None if seconds is None else time.monotonic() + seconds
        integer = np.flatnonzero(self._problem.integer)
        whole = Batch(NONE, _NO_BOUNDS, _NO_BOUNDS, np.arange(self._columns))
        self._refined(whole, Method.WARM)
        best, bound = None, -np.inf
        while True:
            left = None if deadline is None else deadline - time.monotonic()
            if (found := self._make(self._with_tangents()).solve_mixed(gap, left)) is None:
                return best
            bound, lacked = max(bound, found.bound), self._add_missing(found.values[self._pairs].reshape(2, -1))
            if lacked:
                choice = found.values[None, integer].round()
                costed, _ = self._refined(replace(whole, index=integer, lower=choice, upper=choice), Method.WARM)
                found = MixedSolution(float(costed.objective[0]), bound, costed.values[0])
            if found.objective < (np.inf if best is None else best.objective):
                best = found
            best = best and replace(best, bound=min(bound, best.objective))
            proved = best is not None and best.objective - best.bound <= (gap + _ROUNDING) * abs(best.objective)
            if proved or not lacked or (deadline is not None and time.monotonic() > deadline):
                return best

    def _with_tangents(self) -> LinearProblem:
        problem = self._problem
        columns, coefficients, lower = self._as_rows(self._rows[self._rows != _CALLERS])
        starts = 2 * np.arange(len(lower) + 1)
        added = csr_array((coefficients.ravel(), columns.ravel(), starts), shape=(len(lower), self._columns))
        bounds = {"lower": np.append(problem.lower, lower), "upper": np.append(problem.upper, lower + np.inf)}
        return replace(problem, matrix=csr_array(vstack([problem.matrix, added])), squares=None, **bounds)
