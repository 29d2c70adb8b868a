"""Presolve's rules that remove columns. Each returns how many changes it made."""

from collections import defaultdict

from .equations import Equations
from .postsolve import Idle, Merged

_DIGITS = 12  # to which two columns must agree to count as parallel


def remove_fixed_columns(equations: Equations) -> int:
    """Those with equal bounds, and those that are in no row, which go to their cheaper bound."""
    changes = 0
    for index in equations.removable_columns():
        column = equations.columns[index]
        if len(column.lower) == len(column.upper) == 1 and column.upper[0].plus(column.lower[0], -1.0).is_zero:
            equations.fix_column(index, column.lower[0])
        elif column.entries or not equations.has_ordered_bounds(column):
            continue
        elif not column.cost:
            equations.remove_column(index)
            equations.steps.append(Idle(index, column.lower, column.upper))
        elif len(cheaper := column.lower if column.cost > 0 else column.upper) == 1:
            equations.fix_column(index, cheaper[0])
        changes += index not in equations.columns
    return changes


def merge_parallel_columns(equations: Equations) -> int:
    """Columns that are multiples of each other, costs included, become one: plants of equal cost at one node, say."""
    groups: dict[tuple, list[int]] = defaultdict(list)
    for index in equations.removable_columns():
        column = equations.columns[index]
        if column.entries:
            rows = sorted(column.entries)
            unit = column.entries[rows[0]]
            numbers = (column.cost, *(column.entries[row] for row in rows[1:]))
            groups[*rows, *(f"{number / unit + 0.0:.{_DIGITS}g}" for number in numbers)].append(index)

    changes = 0
    for group in (group for group in groups.values() if len(group) > 1):
        # A sum of bounds would hide that one column's bounds had crossed.
        group = [index for index in group if equations.has_ordered_bounds(equations.columns[index])]
        changes += sum(_merge(equations, group[0], index) for index in group[1:])
    return changes


def _merge(equations: Equations, into: int, index: int) -> bool:
    merged, column = equations.columns[into], equations.columns[index]
    row = next(iter(merged.entries))
    ratio = column.entries[row] / merged.entries[row]
    lower, upper = column.bounds_times(ratio)
    if min(len(lower), len(merged.lower)) > 1 or min(len(upper), len(merged.upper)) > 1:
        return False  # the sum would need a bound for every pair
    equations.steps.append(Merged(into, index, ratio, (merged.lower, merged.upper), (lower, upper)))
    merged.lower = [one.plus(other) for one in merged.lower for other in lower]
    merged.upper = [one.plus(other) for one in merged.upper for other in upper]
    equations.remove_column(index)
    return True
