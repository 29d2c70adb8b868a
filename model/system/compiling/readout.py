"""A stage's reports as matrices, which turn solutions into rows of the result tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.expr.numeric_expr import ProductExpression, SumExpression
from pyomo.repn.standard_repn import generate_standard_repn
from scipy.sparse import csr_array

from ..stage.builder import Dual, Expression, Largest, Stage


@dataclass(frozen=True)
class Readout:
    """One result table in one stage. The matrix acts on [decisions, inputs, row duals, 1]."""

    keys: dict[str, list[str | None]]
    columns: tuple[str, ...]
    matrix: csr_array  # every key's row of the first column, then of the next
    starts: np.ndarray | None = None  # where each value's rows begin, if some value is the largest of several

    @property
    def rows(self) -> int:
        return len(next(iter(self.keys.values())))

    def read(self, solutions: np.ndarray) -> dict[str, np.ndarray]:
        """Each column's values, shaped (solution, key)."""
        values = self.matrix @ solutions.T
        if self.starts is not None:
            values = np.maximum.reduceat(values, self.starts)
        return dict(zip(self.columns, np.hsplit(values.T, len(self.columns)), strict=True))


def compile_readouts(stage: Stage, position: Mapping[int, int], width: int) -> dict[str, Readout]:
    """`position` places each variable and constraint, by its id, in a vector of `width` entries."""
    readouts = {}
    for table, rows in stage.reports.items():
        keys = {name: [row[name] for row, _ in rows] for name in rows[0][0]}
        columns = tuple(rows[0][1])
        values, starts = [row[name] for name in columns for _, row in rows], None
        if any(isinstance(value, Largest) for value in rows[0][1].values()):
            groups = [value.values if isinstance(value, Largest) else [value] for value in values]
            values, starts = [each for group in groups for each in group], np.cumsum([0, *map(len, groups[:-1])])
        readouts[table] = Readout(keys, columns, _matrix(values, position, width), starts)
    return readouts


def _matrix(expressions: list[Expression | Dual], position: Mapping[int, int], width: int) -> csr_array:
    data, columns, starts = [], [], [0]
    for expression in expressions:
        if isinstance(expression, Dual):
            data.append(expression.factor)
            columns.append(position[id(expression.constraint)])
        else:
            for factor, variable in _terms(expression, 1.0):
                data.append(factor)
                columns.append(width - 1 if variable is None else position[id(variable)])
        starts.append(len(data))
    matrix = csr_array((data, columns, starts), shape=(len(expressions), width), dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _terms(expression: Any, factor: float) -> Iterator[tuple[float, Any]]:
    """Each coefficient with its variable, or None. Pyomo's general way is slow, so it gets only what is unusual."""
    if isinstance(expression, int | float):
        yield factor * expression, None
    elif expression.is_variable_type():
        yield factor, expression
    elif isinstance(expression, ProductExpression) and isinstance(expression.args[0], int | float):
        yield from _terms(expression.args[1], factor * expression.args[0])
    elif isinstance(expression, SumExpression):
        for part in expression.args:
            yield from _terms(part, factor)
    else:
        terms: Any = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise ValueError(f"a reported value must be linear, not {expression}")
        yield factor * terms.constant, None
        yield from zip((factor * each for each in terms.linear_coefs), terms.linear_vars, strict=True)
