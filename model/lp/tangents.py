"""A solver for problems with `squares`. It adds their tangents as needed, in rows that its caller never sees."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from .problem import LinearProblem
from .solver import NONE, Batch, Method, MixedSolution, Solutions, Solver
from .squares import A_SQUARE

_ROUNDING = 1e-9
_IDLE_SOLVES = 15  # a tangent that has not bound for so long is dropped
_LEFT = 0.7  # of the allowance: what stays missing when tangents are added, so that the next solves need none
_INFLATED = 1e-3  # of a square's value: with more above it, it has left its tangents
_GROWTH, _MOST_RAISES = 3.0, 40  # of a penalty
_NO_BOUNDS = np.zeros((1, 0))
_CALLERS = -1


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
        self._rows = np.full(len(problem.lower) - self._columns, _CALLERS)  # the solver's: each one's tangent
        self._used = np.zeros(len(self._rows), dtype=int)  # when each last bound
        self._clock = 0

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
        self._solver.set_costs(index, costs)

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        self._solver.add_rows(columns, coefficients, lower)
        self._added(np.full(len(lower), _CALLERS))

    def _added(self, tangents: np.ndarray) -> None:
        self._rows = np.append(self._rows, tangents)
        self._used = np.append(self._used, np.full(len(tangents), self._clock))

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        placed = self._placed(index)
        return index[np.isin(placed, self._drop(placed))]

    def _drop(self, placed: np.ndarray) -> np.ndarray:
        dropped = self._solver.drop_rows(placed)
        self._rows, self._used = (np.delete(rows, dropped - self._columns) for rows in (self._rows, self._used))
        return dropped

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        parts = []
        for lower, upper in zip(batch.lower, batch.upper, strict=True):
            self._retire()
            self._note(batch.index, lower, upper)
            own = replace(batch, index=self._placed(batch.index), lower=lower[None], upper=upper[None])
            answer = self._refined(own, method)
            found = answer.found
            if batch.pressed and answer.solved and self._inflated(answer).any():
                found = self._pressed(_again(own), method, answer)
            kept = np.append(np.ones(found.duals.shape[1] - len(self._rows), dtype=bool), self._rows == _CALLERS)
            parts.append((found.objective, found.values, found.duals[:, kept & (batch.duals_of is not None)]))
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))

    def _retire(self) -> None:
        self._clock += 1
        idle = np.flatnonzero((self._rows != _CALLERS) & (self._used < self._clock - _IDLE_SOLVES))
        if len(idle) > 10 + len(self._rows) / 20:
            self._used[idle] = self._clock  # for those that the basis keeps
            self._drop(self._columns + idle)

    def _refined(self, batch: Batch, method: Method, free: np.ndarray | None = None) -> _Answer:
        """One problem, solved until the tangents that it lacks are worth no more than the allowance.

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
            binding = np.flatnonzero((self._rows != _CALLERS) & (duals[len(duals_of) :] != 0))
            self._used[binding] = self._clock
            prices = duals[:count] + np.bincount(self._rows[binding] // A_SQUARE, duals[len(duals_of) + binding], count)
            own = Solutions(found.objective, found.values[:, 2 * count :], found.duals[:, count:])
            answer = _Answer(own, values[:count], values[count : 2 * count], prices)
            if not answer.solved:
                return answer
            tangents, lacks = self._lacking(answer.above, answer.of)
            lacks = lacks if free is None else lacks * ~free
            if batch.allowance:
                tangents = _dearest(tangents, lacks * prices.clip(min=0), batch.allowance)
            else:
                tangents = _around(tangents[lacks > 0])
            if not len(tangents):
                return answer
            self._add(tangents)
            batch = _again(batch)

    def _lacking(self, above: np.ndarray, of: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each square's highest tangent, and how far it is below that. The solver may bend one that it holds."""
        tangents, floors = self._squares.floors(of)
        lacks = floors - above
        return tangents, np.where((lacks > _ROUNDING * floors) & ~np.isin(tangents, self._rows), lacks.clip(min=0), 0.0)

    def _add(self, tangents: np.ndarray) -> None:
        tangents = np.setdiff1d(tangents, self._rows)
        self._solver.add_rows(*self._squares.rows(tangents))
        self._added(tangents)

    def _inflated(self, answer: _Answer) -> np.ndarray:
        least = self._squares.factor * self._squares.innermost**2
        return answer.above > (1 + _INFLATED) * self._squares.floors(answer.of)[1].clip(min=0) + least

    def _pressed(self, batch: Batch, method: Method, answer: _Answer) -> Solutions:
        """Penalise the squares that cost nothing or pay, ever more, until all lie on their tangents.

        That gives the values. The duals are those with the penalised squares fixed and the penalties gone.
        """
        squares, penalties = self._squares, np.zeros(len(self._squares))
        costs = self._problem.cost[squares.above]
        for _ in range(_MOST_RAISES):
            raised = np.maximum(_GROWTH * penalties, squares.penalty)
            penalties = np.where(answer.prices < squares.penalty / 2, raised, penalties)
            self._solver.set_costs(squares.above, costs + penalties)
            answer = self._refined(batch, method)
            if not answer.solved or not self._inflated(answer).any():
                break
        self._solver.set_costs(squares.above, costs)
        if not answer.solved:
            return answer.found

        held = penalties > 0
        columns, rows = squares.above[held], np.flatnonzero((self._rows != _CALLERS) & held[self._rows // A_SQUARE])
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
            tangents, lacks = self._lacking(found.values[squares.above], found.values[squares.of])
            bound = max(bound, found.bound)
            if lacks.any():
                self._add(_around(tangents[lacks > 0]))
                choice = found.values[None, integer].round()
                costed = self._refined(replace(whole, index=integer, lower=choice, upper=choice), Method.WARM).found
                found = MixedSolution(float(costed.objective[0]), bound, costed.values[0])
            if found.objective < (np.inf if best is None else best.objective):
                best = found
            best = best and replace(best, bound=min(bound, best.objective))
            proved = best is not None and best.objective - best.bound <= (gap + _ROUNDING) * abs(best.objective)
            if proved or not lacks.any() or (deadline is not None and time.monotonic() > deadline):
                return best

    def _with_tangents(self) -> LinearProblem:
        problem = self._problem
        columns, coefficients, lower = self._squares.rows(self._rows[self._rows != _CALLERS])
        starts = 2 * np.arange(len(lower) + 1)
        added = csr_array((coefficients.ravel(), columns.ravel(), starts), shape=(len(lower), self._columns))
        bounds = {"lower": np.append(problem.lower, lower), "upper": np.append(problem.upper, lower + np.inf)}
        return replace(problem, matrix=csr_array(vstack([problem.matrix, added])), squares=None, **bounds)


def _again(batch: Batch) -> Batch:
    return replace(batch, index=NONE, lower=_NO_BOUNDS, upper=_NO_BOUNDS)


def _dearest(tangents: np.ndarray, worth: np.ndarray, allowance: float) -> np.ndarray:
    if worth.sum() <= allowance:
        return NONE
    order = np.argsort(worth, kind="stable")
    return tangents[order[worth[order].cumsum() > _LEFT * allowance]]


def _around(tangents: np.ndarray) -> np.ndarray:
    """With their neighbours, since the next solution seldom lies much further."""
    square, number = np.divmod(tangents[:, None], A_SQUARE)
    return (A_SQUARE * square + np.clip(number + np.array([-1, 0, 1]), 0, A_SQUARE - 1)).ravel()
