"""A linear program as arrays, and its making from a Pyomo model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy.sparse import csr_array

from .squares import Squares


@dataclass(frozen=True)
class LinearProblem:
    """Minimise cost·x + offset, with bounds on x and on matrix·x.

    Bounds, duals and names share one numbering: the columns first, then the rows.
    """

    cost: np.ndarray
    offset: float
    matrix: csr_array
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    names: Sequence[str] = ()
    squares: Squares | None = None  # further rows, too many to write out

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.lower) - self.columns

    def name(self, index: int) -> str:
        if index < len(self.names):
            return self.names[index]
        return f"column {index}" if index < self.columns else f"row {index - self.columns}"


def compile_model(model: Any, variables: Sequence[Any]) -> tuple[LinearProblem, list[Any]]:
    """The arrays of a Pyomo model, with `variables` as its columns in that order, and each row's constraint."""
    form: Any = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM")
    position = {id(variable): column for column, variable in enumerate(variables)}
    # The compiler leaves out variables that nothing uses; callers count on every one having a column.
    columns = np.array([position[id(variable)] for variable in form.columns], dtype=int)
    entries = form.A.tocoo()
    cost = np.zeros(len(variables))
    cost[columns] = form.c.toarray()[0]
    side = np.array([int(row.bound_type) for row in form.rows], dtype=int)  # -1 lower, 0 both, 1 upper
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    matrix = csr_array((entries.data, (entries.row, columns[entries.col])), shape=(len(side), len(variables)))
    matrix.eliminate_zeros()
    problem = LinearProblem(
        cost=cost,
        offset=float(form.c_offset[0]),
        matrix=matrix,
        lower=np.concatenate(
            [np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]), np.where(side <= 0, form.rhs, -np.inf)]
        ),
        upper=np.concatenate(
            [np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]), np.where(side >= 0, form.rhs, np.inf)]
        ),
        integer=np.array([variable.is_integer() for variable in variables], dtype=bool),
    )
    return problem, [row.constraint for row in form.rows]
