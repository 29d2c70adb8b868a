"""From a solution of the presolved program to one of the given program, by undoing each step from the last."""

import pickle
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Protocol

import numpy as np

from .affine import Affine

Numbers = Any  # one for each problem solved, or a float that is the same for all
Entries = Mapping[int, float]


class Solution:
    """Of the equations as they stood at some step. Reduced cost = a column's cost - its entries · the duals."""

    def __init__(self, inputs: np.ndarray) -> None:
        self._inputs = np.ascontiguousarray(inputs.T)
        self.values: dict[int, Numbers] = {}
        self.reduced_costs: dict[int, Numbers] = {}
        self.duals: dict[int, Numbers] = defaultdict(float)

    def at(self, function: Affine) -> Numbers:
        return sum((slope * self._inputs[index] for index, slope in function.slopes.items()), function.constant)

    def range_of(self, lower: Iterable[Affine], upper: Iterable[Affine]) -> tuple[Numbers, Numbers]:
        return reduce(np.maximum, map(self.at, lower), -np.inf), reduce(np.minimum, map(self.at, upper), np.inf)

    def priced(self, cost: float, entries: Entries) -> Numbers:
        """The reduced cost of a column."""
        return cost - sum(entry * self.duals[row] for row, entry in entries.items())

    def solved_for(self, column: int, entries: Entries, right: Affine) -> Numbers:
        others = sum(entry * self.values[other] for other, entry in entries.items() if other != column)
        return (self.at(right) - others) / entries[column]

    def raise_dual(self, row: int, entries: Entries, by: Numbers) -> None:
        self.duals[row] = self.duals[row] + by
        for column, entry in entries.items():
            self.reduced_costs[column] = self.reduced_costs[column] - entry * by


class Step(Protocol):
    def undo(self, solution: Solution) -> None: ...


@dataclass(slots=True)
class Fixed:
    column: int
    value: Affine
    cost: float
    entries: Entries

    def undo(self, solution: Solution) -> None:
        solution.values[self.column] = solution.at(self.value)
        solution.reduced_costs[self.column] = solution.priced(self.cost, self.entries)


@dataclass(slots=True)
class Idle:
    """A column that is in no row and costs nothing. It stays as near to zero as it can."""

    column: int
    lower: Sequence[Affine]
    upper: Sequence[Affine]

    def undo(self, solution: Solution) -> None:
        least, most = solution.range_of(self.lower, self.upper)
        solution.values[self.column], solution.reduced_costs[self.column] = np.clip(0.0, least, most), 0.0


@dataclass(slots=True)
class Forced:
    """A row that held its columns where their terms are least (sign 1) or most. Its dual frees the first of them."""

    row: int
    entries: Entries
    sign: float

    def undo(self, solution: Solution) -> None:
        ratios = (solution.reduced_costs[column] / entry for column, entry in self.entries.items())
        solution.raise_dual(self.row, self.entries, reduce(np.minimum if self.sign > 0 else np.maximum, ratios))


@dataclass(slots=True)
class RowAdded:
    target: int
    source: int
    times: float

    def undo(self, solution: Solution) -> None:
        solution.duals[self.source] = solution.duals[self.source] + self.times * solution.duals[self.target]


@dataclass(slots=True)
class Substituted:
    """A row that was solved for a column, once that was in no other row."""

    column: int
    row: int
    entries: Entries
    right: Affine
    cost: float

    def undo(self, solution: Solution) -> None:
        solution.values[self.column] = solution.solved_for(self.column, self.entries, self.right)
        solution.reduced_costs[self.column], solution.duals[self.row] = 0.0, self.cost / self.entries[self.column]


@dataclass(slots=True)
class BoundsPassed:
    """From one column of a row to the other. Where a passed bound binds, its price goes back to where it came from."""

    row: int
    entries: Entries
    receiver: int
    own: tuple[Sequence[Affine], Sequence[Affine]]  # the receiver's lower and upper bounds
    passed: tuple[Sequence[Affine], Sequence[Affine]]

    def undo(self, solution: Solution) -> None:
        (own_least, own_most), (least, most) = solution.range_of(*self.own), solution.range_of(*self.passed)
        price = solution.reduced_costs[self.receiver]
        is_passed = np.where(price > 0, least > own_least, most < own_most)
        solution.raise_dual(self.row, self.entries, is_passed * price / self.entries[self.receiver])


@dataclass(slots=True)
class Merged:
    """`into` came to stand for itself plus ratio · column. That term stays as near to zero as it can."""

    into: int
    column: int
    ratio: float
    bounds_of_into: tuple[Sequence[Affine], Sequence[Affine]]
    bounds_of_term: tuple[Sequence[Affine], Sequence[Affine]]

    def undo(self, solution: Solution) -> None:
        total, (low, high) = solution.values[self.into], solution.range_of(*self.bounds_of_into)
        least, most = solution.range_of(*self.bounds_of_term)
        term = np.minimum(np.maximum(np.minimum(np.maximum(total - high, 0.0), total - low), least), most)
        solution.values[self.into], solution.values[self.column] = total - term, term / self.ratio
        solution.reduced_costs[self.column] = self.ratio * solution.reduced_costs[self.into]


@dataclass(slots=True)
class MadeRange:
    """A column that became its row's range."""

    column: int
    row: int
    entries: Entries
    right: Affine

    def undo(self, solution: Solution) -> None:
        solution.values[self.column] = solution.solved_for(self.column, self.entries, self.right)
        solution.reduced_costs[self.column] = -self.entries[self.column] * solution.duals[self.row]


def pack_steps(steps: Sequence[Step]) -> bytes:
    """Only a simulation needs them, and as objects they take over ten times the memory. They never reach a disk."""
    return pickle.dumps(list(steps), pickle.HIGHEST_PROTOCOL)


@dataclass(frozen=True, kw_only=True)
class Postsolve:
    packed_steps: bytes
    columns: Sequence[int]  # what each column of the presolved program was called in the steps
    rows: Sequence[int]
    given_shape: tuple[int, int]  # rows and columns

    def restore(self, inputs: np.ndarray, values: np.ndarray, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The given program's values and row duals; one row a problem.

        `inputs` has the minimums too. `duals` are those of all the columns, then of the rows, then of any added rows.
        """
        solution, (rows, columns) = Solution(inputs), self.given_shape
        solution.values = dict(zip(self.columns, values.T.copy(), strict=True))
        solution.reduced_costs = dict(zip(self.columns, duals.T.copy(), strict=False))
        solution.duals.update(zip(self.rows, duals.T[len(self.columns) :].copy(), strict=False))
        for step in reversed(pickle.loads(self.packed_steps)):
            step.undo(solution)
        return _table(solution.values, columns, len(inputs)), _table(solution.duals, rows, len(inputs))


def _table(numbers: Mapping[int, Numbers], count: int, problems: int) -> np.ndarray:
    table = np.empty((count, problems))
    for index in range(count):
        table[index] = numbers[index]
    return table.T
