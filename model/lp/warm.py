"""A linear program that stays in its solver while bounds change and rows come and go."""

import copy
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from .backends import solver_class
from .checks import check_bounds, check_finite, check_index, check_problem
from .once import EXACT, Search, solve_whole
from .problem import LinearProblem
from .recovery import SolveError, explain, solve_cold
from .scaling import Scaling, choose_scaling, power_of_two
from .solver import Batch, Solutions, SolverName

_TIE_BREAK = 1e-5  # a scaled cost: a hundred times what the solvers overlook
_NEGLIGIBLE = 1e-10  # of a scaled row's largest coefficient: rounding noise, which harms pivoting


class WarmProblem:
    """Callers work in the problem's own units. Added rows all use the columns `added_columns`.

    A copy of the data stays on this side, so that a failed solve can be repeated from nothing.
    """

    def __init__(self, problem: LinearProblem, solver: SolverName, added_columns: np.ndarray) -> None:
        check_problem(problem)
        check_index(added_columns, problem.columns)
        scaling = choose_scaling(problem)
        self._name: SolverName = solver
        self._problem = scaling.apply(problem)
        self._unit, self._money = scaling.unit, scaling.money
        self._added_columns = added_columns
        self.search: Search = EXACT
        self.solves = 0
        self.retries = 0
        self.reset()

    def reset(self) -> None:
        """Back to the problem as given, with no added rows and no basis."""
        self._solver = solver_class(self._name)(self._problem)
        self._lower, self._upper = self._problem.lower.copy(), self._problem.upper.copy()
        self._unit = self._unit[: len(self._lower)]
        self._added = np.zeros((0, len(self._added_columns)))

    def fork(self) -> "WarmProblem":
        """The problem as it stands, in a solver of its own and with no basis. Solving it leaves this one as it is."""
        other = copy.copy(self)
        other._problem = replace(self._problem, cost=self._problem.cost.copy())
        other._lower, other._upper = self._lower.copy(), self._upper.copy()
        original = len(self._problem.lower)
        other._solver = solver_class(self._name)(
            replace(other._problem, lower=self._lower[:original], upper=self._upper[:original])
        )
        if len(self._added):
            other._solver.add_rows(self._added_columns, self._added, self._lower[original:])
        return other

    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        check_index(index, len(self._unit))
        check_bounds(lower, upper)
        self._lower[index], self._upper[index] = lower / self._unit[index], upper / self._unit[index]
        self._solver.set_bounds(index, self._lower[index], self._upper[index])

    def tie_break(self, columns: np.ndarray) -> np.ndarray:
        """For each column, a cost that is too small to decide anything but a tie."""
        return _TIE_BREAK * self._money / self._unit[columns]

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        """They outlast a reset."""
        check_index(columns, self._problem.columns)
        check_finite(costs)
        self._problem.cost[columns] = costs * self._unit[columns] / self._money
        self._solver.set_costs(columns, self._problem.cost[columns])

    def add_rows(self, coefficients: np.ndarray, lower: np.ndarray) -> None:
        """Append rows `coefficients · x[added_columns] >= lower`."""
        check_finite(coefficients, lower)
        scaled = coefficients * self._unit[self._added_columns]
        largest = np.abs(scaled).max(axis=1, initial=0.0)
        if not len(lower) or scaled.shape != (len(lower), len(self._added_columns)) or not largest.all():
            raise ValueError("each added row needs a bound and a coefficient for each column, not all zero")
        unit = power_of_two(largest)
        scaled /= unit[:, None]
        scaled[np.abs(scaled) < _NEGLIGIBLE] = 0.0
        lower = lower / unit
        self._solver.add_rows(self._added_columns, scaled, lower)
        self._added = np.concatenate([self._added, scaled])
        self._unit = np.concatenate([self._unit, unit])
        self._lower = np.concatenate([self._lower, lower])
        self._upper = np.concatenate([self._upper, np.full(len(lower), np.inf)])

    def drop_rows(self, positions: np.ndarray) -> np.ndarray:
        """Delete added rows, counted from the first, unless they bind in the basis. Returns a mask of the kept."""
        first = len(self._problem.lower)
        check_index(positions, len(self._added))
        kept = np.ones(len(self._unit), dtype=bool)
        kept[self._solver.drop_rows(positions + first)] = False
        self._unit, self._lower, self._upper = self._unit[kept], self._lower[kept], self._upper[kept]
        self._added = self._added[kept[first:]]
        return kept[first:]

    def solve(self, batch: Batch, costs: np.ndarray | None = None) -> Solutions:
        """Solve the problems in turn, each from the last one's basis. Raises SolveError if one has no optimum.

        Integer columns are relaxed, unless `costs` is given. Then each problem has its row of them and is solved from
        nothing, and the duals are those with the integers fixed.
        """
        columns, index = self._problem.columns, batch.index
        check_index(index, len(self._unit))
        check_index(batch.values_of, columns)
        check_bounds(batch.lower, batch.upper)
        if batch.duals_of is not None:
            check_index(batch.duals_of, columns)
        unit = self._unit[index]
        scaled = Batch(index, batch.lower / unit, batch.upper / unit, batch.values_of, batch.duals_of)
        if self._problem.squares:
            scaled = replace(scaled, exact_squares=batch.exact_squares, allowance=batch.allowance / self._money)
        if costs is None:
            found = self._solver.solve(scaled)
            if not np.isfinite(found.objective.sum()):
                self._retry(scaled, found)
            self._lower[index], self._upper[index] = scaled.lower[-1], scaled.upper[-1]
        else:
            found = self._solve_whole(scaled, costs * (self._unit[:columns] / self._money))
        self.solves += len(found.objective)
        duals = found.duals
        if batch.duals_of is not None:
            duals = duals * (self._money / np.concatenate([self._unit[batch.duals_of], self._unit[columns:]]))
        return Solutions(found.objective * self._money, found.values * self._unit[batch.values_of], duals)

    def _copies(self, batch: Batch, positions: list[int]) -> Iterator[tuple[int, LinearProblem]]:
        """Some of a batch's problems, each whole and with the added rows."""
        added = np.zeros((len(self._added), self._problem.columns))
        added[:, self._added_columns] = self._added
        matrix = csr_array(vstack([self._problem.matrix, csr_array(added)]))
        for position in positions:
            problem = replace(self._problem, matrix=matrix, lower=self._lower.copy(), upper=self._upper.copy())
            problem.lower[batch.index], problem.upper[batch.index] = batch.lower[position], batch.upper[position]
            yield position, problem

    def _failure(self, problem: LinearProblem, position: int) -> SolveError:
        return explain(Scaling(1 / self._unit, 1 / self._money).apply(problem), "A linear program", position)

    def _retry(self, batch: Batch, found: Solutions) -> None:
        for position, problem in self._copies(batch, np.flatnonzero(~np.isfinite(found.objective)).tolist()):
            self.retries += 1
            again = solve_cold(problem, self._name, batch)
            if again is None:
                raise self._failure(problem, position)
            found.objective[position] = again.objective[0]
            found.values[position], found.duals[position] = again.values[0], again.duals[0]

    def _solve_whole(self, batch: Batch, costs: np.ndarray) -> Solutions:
        parts = []
        for position, problem in self._copies(batch, list(range(len(costs)))):
            found = solve_whole(replace(problem, cost=costs[position]), self._name, batch, self.search)
            if found is None:
                raise self._failure(problem, position)
            parts.append((found.objective, found.values, found.duals))
        return Solutions(*map(np.concatenate, zip(*parts, strict=True)))
