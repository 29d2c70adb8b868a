"""Units in which a problem's coefficients are near 1. All are powers of two, so scaling rounds nothing."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from .problem import LinearProblem

_TYPICAL_BOUND = 32.0  # the median bound, once scaled
_LARGEST_COST = 1000.0  # once scaled
_GEOMETRIC_PASSES = 6  # over the rows and the columns


@dataclass(frozen=True)
class Scaling:
    unit: np.ndarray  # of each column, then each row
    money: float  # unit of the objective

    def apply(self, problem: LinearProblem) -> LinearProblem:
        columns, rows = self.unit[: problem.columns], self.unit[problem.columns :]
        entries = problem.matrix.tocoo()
        data = entries.data * columns[entries.col] / rows[entries.row]
        return replace(
            problem,
            cost=problem.cost * columns / self.money,
            offset=problem.offset / self.money,
            matrix=csr_array((data, (entries.row, entries.col)), shape=entries.shape),
            lower=problem.lower / self.unit,
            upper=problem.upper / self.unit,
            squares=problem.squares and problem.squares.scaled(columns, self.money),
        )


def power_of_two(values: np.ndarray) -> np.ndarray:
    return np.exp2(np.round(np.log2(values)))


def choose_scaling(problem: LinearProblem) -> Scaling:
    """Geometric scaling of the matrix, then one factor for all quantities and one for money.

    Integer columns keep their unit. A column in no row yet gets the unit that makes its cost a typical one.
    """
    entries, count = problem.matrix.tocoo(), problem.columns
    size = np.log2(np.abs(entries.data))
    row_entries = np.bincount(entries.row, minlength=len(problem.lower) - count).clip(1)
    column_entries = np.bincount(entries.col, minlength=count)
    rows, columns = np.zeros(len(row_entries)), np.zeros(count)
    for _ in range(_GEOMETRIC_PASSES):
        rows = np.bincount(entries.row, size + columns[entries.col], len(rows)) / row_entries
        columns = np.bincount(entries.col, rows[entries.row] - size, count) / column_entries.clip(1)
    unit = np.exp2(np.round(np.concatenate([columns, rows])))

    bounds = np.abs(np.concatenate([problem.lower / unit, problem.upper / unit]))
    if len(bounds := bounds[np.isfinite(bounds) & (bounds > 0)]):
        unit *= power_of_two(np.median(bounds) / _TYPICAL_BOUND)
    unit[:count][problem.integer] = 1.0

    costs = np.abs(problem.cost) * unit[:count]
    lone = (column_entries == 0) & (costs > 0) & ~problem.integer
    others = costs[~lone & (costs > 0)]
    if not len(others):
        return Scaling(unit, float(power_of_two(costs.max())) if costs.any() else 1.0)
    typical = max(np.median(others), others.max() / _LARGEST_COST)
    unit[:count][lone] = power_of_two(typical / np.abs(problem.cost[lone]))
    return Scaling(unit, float(power_of_two(others.max() / _LARGEST_COST)))
