"""The form that presolve works on: equations with affine right-hand sides, over bounded columns."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from .affine import ZERO, Affine, ParametricProblem, plus, rows_of
from .postsolve import Fixed, RowAdded, Step, Substituted


@dataclass(slots=True)
class Column:
    cost: float
    lower: list[Affine]  # it is at least each of these; none if it has no lower bound
    upper: list[Affine]
    entries: dict[int, float] = field(default_factory=dict)  # by row

    def bounds_times(self, factor: float) -> tuple[list[Affine], list[Affine]]:
        """The lower and the upper bounds of factor · column."""
        lower, upper = (self.lower, self.upper) if factor > 0 else (self.upper, self.lower)
        return [bound.times(factor) for bound in lower], [bound.times(factor) for bound in upper]

    @property
    def has_constant_bounds(self) -> bool:
        return not any(bound.slopes for bound in self.lower + self.upper)


@dataclass(slots=True)
class Row:
    """entries · columns = right."""

    entries: dict[int, float]
    right: Affine


class Equations:
    """An inequality becomes an equation with a slack column. `steps` tells how to undo what has been done."""

    def __init__(self, given: ParametricProblem, never_negative: np.ndarray) -> None:
        problem, count = given.problem, given.problem.columns
        self.never_negative = set(np.flatnonzero(never_negative).tolist())
        self.kept = set(given.kept_columns.tolist())
        self.offset = Affine(problem.offset, {})
        lower, upper = (
            [[Affine(*bound)] if math.isfinite(bound[0]) else [] for bound in zip(side, rows_of(slopes), strict=True)]
            for side, slopes in (
                (problem.lower.tolist(), given.lower_slopes),
                (problem.upper.tolist(), given.upper_slopes),
            )
        )
        self.columns = {at: Column(cost, lower[at], upper[at]) for at, cost in enumerate(problem.cost.tolist())}
        self.rows: dict[int, Row] = {}
        self.steps: list[Step] = []
        self._next_column = count
        for row, entries in enumerate(rows_of(problem.matrix)):
            low, high = lower[count + row], upper[count + row]
            is_equation = bool(low) and low == high
            self.rows[row] = Row(entries, low[0] if is_equation else ZERO)
            for column, entry in entries.items():
                self.columns[column].entries[row] = entry
            if not is_equation:
                self.add_column(Column(0.0, low, high, {row: -1.0}))

    def removable_columns(self) -> list[int]:
        return [index for index in self.columns if index not in self.kept]

    def add_column(self, column: Column) -> int:
        self.columns[self._next_column] = column
        for row, entry in column.entries.items():
            self.rows[row].entries[self._next_column] = entry
        self._next_column += 1
        return self._next_column - 1

    def fix_column(self, index: int, value: Affine) -> Column:
        column = self.remove_column(index, at=value)
        self.steps.append(Fixed(index, value, column.cost, column.entries))
        return column

    def remove_column(self, index: int, *, at: Affine = ZERO) -> Column:
        """Take it out, with this value. The caller records the step."""
        column = self.columns.pop(index)
        for row_index, entry in column.entries.items():
            row = self.rows[row_index]
            del row.entries[index]
            row.right = row.right.plus(at, -entry)
        self.offset = self.offset.plus(at, column.cost)
        return column

    def remove_row(self, index: int) -> None:
        for column in self.rows.pop(index).entries:
            del self.columns[column].entries[index]

    def add_row_to(self, target: int, source: int, times: float) -> None:
        row, added = self.rows[target], self.rows[source]
        for column, entry in added.entries.items():
            if total := plus(row.entries.get(column, 0.0), times * entry):
                row.entries[column] = self.columns[column].entries[target] = total
            else:
                del row.entries[column], self.columns[column].entries[target]
        row.right = row.right.plus(added.right, times)
        self.steps.append(RowAdded(target, source, times))

    def substitute(self, index: int, row_index: int) -> None:
        """Solve the row for the column, and take both out. The column's bounds must hold without it."""
        column, row = self.columns[index], self.rows[row_index]
        pivot = row.entries[index]
        for other, entry in list(column.entries.items()):
            if other != row_index:
                self.add_row_to(other, row_index, -entry / pivot)
        self.steps.append(Substituted(index, row_index, row.entries, row.right, column.cost))
        if price := column.cost / pivot:
            self.offset = self.offset.plus(row.right, price)
            for other, entry in row.entries.items():
                self.columns[other].cost = plus(self.columns[other].cost, -price * entry)
        self.remove_row(row_index)
        del self.columns[index]

    def is_at_least(self, one: Affine, other: Affine) -> bool:
        return one.is_at_least(other, self.never_negative)

    def has_ordered_bounds(self, column: Column) -> bool:
        """Whether no input can put one of its lower bounds above an upper one."""
        return all(self.is_at_least(high, low) for low in column.lower for high in column.upper)

    def tighten(self, column: Column, lower: Iterable[Affine], upper: Iterable[Affine]) -> None:
        """Add bounds, and keep only those that no other makes needless."""
        for new in lower:
            if not any(self.is_at_least(old, new) for old in column.lower):
                column.lower = [old for old in column.lower if not self.is_at_least(new, old)] + [new]
        for new in upper:
            if not any(self.is_at_least(new, old) for old in column.upper):
                column.upper = [old for old in column.upper if not self.is_at_least(old, new)] + [new]
