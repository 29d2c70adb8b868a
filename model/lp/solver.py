"""What GLPK and HiGHS both offer. Arguments reach them already checked and scaled."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal, Protocol

import numpy as np

SolverName = Literal["glpk", "highs"]
NONE = np.zeros(0, dtype=np.int32)


class Method(Enum):
    WARM = "dual simplex"
    PRIMAL = "primal simplex"
    CAREFUL = "presolve and the solver's own scaling"


@dataclass(frozen=True)
class Batch:
    """Problems that differ only in the bounds at `index`: one row of `lower` and `upper` each.

    `index` lists columns before rows. The answer holds the values of the columns `values_of` and, unless `duals_of`
    is None, the duals of those columns followed by the duals of all rows.
    """

    index: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    values_of: np.ndarray
    duals_of: np.ndarray | None = None
    exact_squares: bool = False  # whether the problem's squares must lie on their parabolas, and not above
    allowance: float = 0.0  # the most that the objective may be too low because of missing tangents


@dataclass(frozen=True)
class Solutions:
    """One row a problem. A dual is the objective's slope in the bound that binds: positive for a lower one."""

    objective: np.ndarray
    values: np.ndarray
    duals: np.ndarray


@dataclass(frozen=True)
class MixedSolution:
    objective: float
    bound: float  # proven: no solution is cheaper
    values: np.ndarray


class Solver(Protocol):
    def set_bounds(self, index: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    def set_costs(self, index: np.ndarray, costs: np.ndarray) -> None: ...

    def add_rows(self, columns: np.ndarray, coefficients: np.ndarray, lower: np.ndarray) -> None:
        """Append rows `coefficients · x[columns] >= lower`. They share the columns, or each has a row of them."""
        ...

    def drop_rows(self, index: np.ndarray) -> np.ndarray:
        """Delete those of the rows that do not bind in the current basis, and return them."""
        ...

    def solve(self, batch: Batch, method: Method = Method.WARM) -> Solutions:
        """The objective is NaN for a problem that was not solved to optimality."""
        ...

    def solve_mixed(self, gap: float, seconds: float | None) -> MixedSolution | None:
        """Solve with integrality; None if no solution was found."""
        ...


def iteration_limit(columns: int, rows: int) -> int:
    """Far more simplex iterations than a solve needs. It only ends one that cycles."""
    return 10_000 + 50 * (columns + rows)
