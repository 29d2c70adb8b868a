"""Choosing among solutions of the same cost."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .problem import LinearProblem
from .recovery import SolveError
from .solver import NONE, Batch, SolverName
from .warm import WarmProblem


class TieBreaker:
    """Solves a problem again with very small extra costs. Its integers, squares and `held` columns are fixed."""

    def __init__(
        self,
        problem: LinearProblem,
        solver: SolverName,
        extra_costs: Callable[[np.ndarray], np.ndarray],
        held: np.ndarray = NONE,
    ) -> None:
        """`extra_costs` is given, for each column, a cost that can decide nothing but a tie."""
        squared = [problem.squares.above, problem.squares.of] if problem.squares else []
        self._held = np.unique(np.concatenate([held, np.flatnonzero(problem.integer), *squared]))
        self._columns = np.arange(problem.columns)
        self._lp = WarmProblem(replace(problem, squares=None), solver, NONE)
        self._lp.set_costs(self._columns, problem.cost + extra_costs(self._lp.tie_break(self._columns)))

    def preferred(self, batch: Batch, values: np.ndarray) -> np.ndarray:
        """`values` has an optimal solution of each of the batch's problems."""
        whole = Batch(batch.index, batch.lower, batch.upper, self._columns)
        try:
            return self._lp.solve(with_fixed(whole, self._held, values[:, self._held])).values
        except SolveError:  # rounding in the held values; the solutions given cost the same
            return values


def with_fixed(batch: Batch, columns: np.ndarray, values: np.ndarray) -> Batch:
    """The batch with some columns fixed, at one row of `values` for each problem."""
    others = ~np.isin(batch.index, columns)
    index = np.concatenate([batch.index[others], columns])
    order = np.argsort(index)
    lower, upper = (np.hstack([side[:, others], values])[:, order] for side in (batch.lower, batch.upper))
    return replace(batch, index=index[order], lower=lower, upper=upper)
