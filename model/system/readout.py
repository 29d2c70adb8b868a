"""A stage's reports as matrices, which turn solutions into rows of the result tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csr_array

from .stage import Dual, Expression, Stage


@dataclass(frozen=True)
class Readout:
    """One result table in one stage. The matrix acts on [decisions, inputs, row duals, 1]."""

    keys: dict[str, list[str | None]]
    columns: tuple[str, ...]
    matrix: csr_array  # every key's row of the first column, then of the next

    @property
    def rows(self) -> int:
        return len(next(iter(self.keys.values())))

    def read(self, solutions: np.ndarray) -> dict[str, np.ndarray]:
        """Each column's values, shaped (solution, key)."""
        return dict(zip(self.columns, np.hsplit((self.matrix @ solutions.T).T, len(self.columns)), strict=True))


def compile_readouts(stage: Stage, position: Mapping[int, int], width: int) -> dict[str, Readout]:
    """`position` places each variable and constraint, by its id, in a vector of `width` entries."""
    readouts = {}
    for table, rows in stage.reports.items():
        keys = {name: [row[name] for row, _ in rows] for name in rows[0][0]}
        columns = tuple(rows[0][1])
        matrix = _matrix([row[name] for name in columns for _, row in rows], position, width)
        readouts[table] = Readout(keys, columns, matrix)
    return readouts


def _matrix(expressions: list[Expression | Dual], position: Mapping[int, int], width: int) -> csr_array:
    data, columns, starts = [], [], [0]
    for expression in expressions:
        if isinstance(expression, Dual):
            data.append(expression.factor)
            columns.append(position[id(expression.constraint)])
        elif isinstance(expression, int | float):
            data.append(expression)
            columns.append(width - 1)
        else:
            terms: Any = generate_standard_repn(expression, quadratic=False)
            if not terms.is_linear():
                raise ValueError(f"a reported value must be linear, not {expression}")
            data += [*terms.linear_coefs, terms.constant]
            columns += [*(position[id(variable)] for variable in terms.linear_vars), width - 1]
        starts.append(len(data))
    matrix = csr_array((data, columns, starts), shape=(len(expressions), width), dtype=float)
    matrix.eliminate_zeros()
    return matrix
