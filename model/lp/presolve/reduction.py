"""A smaller program with the same optimal value, and the same best values of the kept columns, for all inputs.

A solver's own presolve knows one set of bounds, and its result cannot be solved again from a basis. This one treats
the bounds as functions of the inputs, so it is done once for all the solves of a stage.
"""

import math

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy.sparse import csr_array

from ..problem import LinearProblem
from .affine import NO_MINIMUMS, ZERO, Affine, Minimums, ParametricProblem, as_arrays
from .columns import merge_parallel_columns, remove_fixed_columns
from .equations import Column, Equations
from .postsolve import MadeRange, Postsolve, pack_steps
from .rows import cancel_entries, remove_forcing_rows, substitute_columns
from .segments import split_into_segments

_RULES = (
    remove_fixed_columns,
    split_into_segments,
    cancel_entries,
    remove_forcing_rows,
    merge_parallel_columns,
    substitute_columns,
)
_MOST_ROUNDS = 12


def presolve(given: ParametricProblem, never_negative: np.ndarray) -> tuple[ParametricProblem, Postsolve]:
    """`never_negative` is a mask of the inputs. Integer columns are taken as continuous."""
    with PauseGC():
        equations, inputs = Equations(given, never_negative), len(never_negative)
        for _ in range(_MOST_ROUNDS):
            if not sum(rule(equations) for rule in _RULES):
                break
        minimums = _name_minimums(equations, inputs)
        reduced = _as_problem(equations, minimums, inputs + len(minimums))
    postsolve = Postsolve(
        packed_steps=pack_steps(equations.steps),
        columns=_column_order(equations),
        rows=list(equations.rows),
        given_shape=(given.problem.rows, given.problem.columns),
    )
    return reduced, postsolve


def _name_minimums(equations: Equations, inputs: int) -> Minimums:
    """Give each column one bound on each side. Where it has several, a new input stands for the tightest.

    A minimum only ever loosens bounds as it grows. The optimal value falls with it, and so stays convex in the inputs.
    """
    found: dict[tuple, list[Affine]] = {}
    numbers: dict[tuple, int] = {}

    def least_of(functions: list[Affine], floors: list[Affine]) -> list[Affine]:
        """It is measured from its floor where it has one, so that it is never negative."""
        if len(functions) < 2:
            return functions
        has_floor = len(floors) == 1 and all(equations.is_at_least(function, floors[0]) for function in functions)
        floor = floors[0] if has_floor and all(at < inputs for at in floors[0].slopes) else ZERO
        functions = [function.plus(floor, -1.0) for function in functions]
        key = tuple((function.constant, *sorted(function.slopes.items())) for function in functions)
        found[key], number = functions, numbers.setdefault(key, inputs + len(numbers))
        if all(equations.is_at_least(function, ZERO) for function in functions):
            equations.never_negative.add(number)
        return [floor.plus(Affine(0.0, {number: 1.0}))]

    for column in equations.columns.values():
        negated_lower, negated_upper = column.bounds_times(-1.0)
        column.upper = least_of(column.upper, column.lower)
        column.lower = [bound.times(-1.0) for bound in least_of(negated_upper, negated_lower)]
    if not found:
        return NO_MINIMUMS
    merge_parallel_columns(equations)
    width = max(map(len, found.values()))
    padded = [functions[min(at, len(functions) - 1)] for functions in found.values() for at in range(width)]
    constants, slopes = as_arrays(padded, inputs)
    return Minimums(constants.reshape(-1, width), slopes)


def _row_bounds(equations: Equations, index: int) -> tuple[list[Affine], list[Affine]]:
    """A column that costs nothing and is in no other row becomes the row's range."""
    row = equations.rows[index]
    for at, entry in row.entries.items():
        column = equations.columns[at]
        if len(column.entries) == 1 and not column.cost and at not in equations.kept:
            equations.steps.append(MadeRange(at, index, dict(row.entries), row.right))
            lower, upper = equations.remove_column(at).bounds_times(-entry)
            return [row.right.plus(bound) for bound in lower], [row.right.plus(bound) for bound in upper]
    return [row.right], [row.right]


def _column_order(equations: Equations) -> list[int]:
    """The kept columns come last."""
    return [*equations.removable_columns(), *sorted(equations.kept)]


def _as_problem(equations: Equations, minimums: Minimums, inputs: int) -> ParametricProblem:
    row_bounds = [_row_bounds(equations, index) for index in equations.rows]
    if equations.offset.slopes:  # the objective has no term in the inputs, but a fixed column can carry one
        size = max(map(abs, equations.offset.slopes.values()))
        amount = Affine(0.0, equations.offset.slopes).times(1 / size)
        equations.add_column(Column(size, [amount], [amount]))
    order = _column_order(equations)
    columns, position = [equations.columns[index] for index in order], {index: at for at, index in enumerate(order)}

    entries = [{position[at]: entry for at, entry in row.entries.items()} for row in equations.rows.values()]
    _, matrix = as_arrays([Affine(0.0, row) for row in entries], len(columns))
    bounds = [(column.lower, column.upper) for column in columns] + row_bounds
    lower, lower_slopes = as_arrays([low[0] if low else Affine(-math.inf, {}) for low, _ in bounds], inputs)
    upper, upper_slopes = as_arrays([high[0] if high else Affine(math.inf, {}) for _, high in bounds], inputs)
    problem = LinearProblem(
        cost=np.array([column.cost for column in columns], dtype=float),
        offset=equations.offset.constant,
        matrix=csr_array(matrix.sorted_indices()),
        lower=lower,
        upper=upper,
        integer=np.zeros(len(columns), dtype=bool),
    )
    return ParametricProblem(
        problem=problem,
        lower_slopes=lower_slopes,
        upper_slopes=upper_slopes,
        kept_columns=np.arange(len(columns) - len(equations.kept), len(columns)),
        minimums=minimums,
    )
