"""Presolve's rules that remove rows, or shorten them. Each returns how many changes it made."""

from collections import Counter

from .affine import ZERO, Affine
from .equations import Column, Equations, Row
from .postsolve import BoundsPassed, Forced

_SHORT_ROW = 24  # entries; the rules that look at each pair of them skip longer rows
_SMALLEST_PIVOT = 1e-4  # of the row's largest entry: dividing by less would spoil the program's numbers
_DIGITS = 10  # to which two ratios must agree for their entries to cancel together


def _short_rows(equations: Equations) -> list[int]:
    return [index for index, row in equations.rows.items() if len(row.entries) <= _SHORT_ROW]


def remove_forcing_rows(equations: Equations) -> int:
    """A row that holds only with every column at a bound fixes them all. So does a row with one column."""
    changes = 0
    for index in _short_rows(equations):
        row = equations.rows[index]
        if not equations.kept.isdisjoint(row.entries):
            continue
        if not row.entries and row.right.is_zero:
            equations.remove_row(index)
        elif len(row.entries) == 1:
            _solve_single_column(equations, index)
            changes += 1
        elif forced := _forced_values(equations, row):
            sign, values = forced
            equations.steps.append(Forced(index, dict(row.entries), sign))
            for column, value in values.items():
                equations.fix_column(column, value)
            equations.remove_row(index)
            changes += 1
    return changes


def _solve_single_column(equations: Equations, index: int) -> None:
    """Its bounds become a condition on the inputs alone. A column in no row holds that, unless it is always met."""
    row = equations.rows[index]
    ((column_index, entry),) = row.entries.items()
    value = row.right.times(1 / entry)
    equations.steps.append(Forced(index, dict(row.entries), sign=1.0))
    column = equations.fix_column(column_index, value)
    equations.remove_row(index)
    margins = [value.plus(low, -1.0) for low in column.lower] + [high.plus(value, -1.0) for high in column.upper]
    for margin in margins:
        equations.add_column(Column(0.0, [ZERO], [margin]))


def _forced_values(equations: Equations, row: Row) -> tuple[float, dict[int, Affine]] | None:
    """With 1 if each term must be as small as it can, and -1 if as large."""
    for sign in (1.0, -1.0):
        values, total = {}, ZERO
        for index, entry in row.entries.items():
            column = equations.columns[index]
            bounds = column.lower if sign * entry > 0 else column.upper
            if len(bounds) != 1:
                break
            values[index], total = bounds[0], total.plus(bounds[0], entry)
        else:
            columns = (equations.columns[index] for index in values)
            if total.plus(row.right, -1.0).is_zero and all(map(equations.has_ordered_bounds, columns)):
                return sign, values
    return None


def substitute_columns(equations: Equations) -> int:
    """Solve a row for one of its columns, where that column's bounds follow from the others' or can pass to them."""
    changes = 0
    for index in _short_rows(equations):
        row = equations.rows[index]
        for column in _pivots(equations, row):
            if len(row.entries) == 2:
                _pass_bounds(equations, index, column)
            elif not _has_implied_bounds(equations, row, column):
                continue
            equations.substitute(column, index)
            changes += 1
            break
    return changes


def _pivots(equations: Equations, row: Row) -> list[int]:
    """The columns that the row could be solved for without making the matrix denser; the cheapest first."""
    smallest, pivots = _SMALLEST_PIVOT * max(map(abs, row.entries.values()), default=0.0), []
    for index, entry in row.entries.items():
        column = equations.columns[index]
        new_entries = (len(row.entries) - 1) * (len(column.entries) - 1)
        is_sparse = new_entries <= len(row.entries) + len(column.entries) - 1
        if is_sparse and index not in equations.kept and abs(entry) >= smallest:
            pivots.append((abs(column.cost / entry), len(column.entries), index))
    return [index for *_, index in sorted(pivots)]


def _pass_bounds(equations: Equations, row_index: int, index: int) -> None:
    """To the other column of a row that has two."""
    row = equations.rows[row_index]
    (other,) = row.entries.keys() - {index}
    lower, upper = equations.columns[index].bounds_times(-row.entries[index] / row.entries[other])
    shift = row.right.times(1 / row.entries[other])
    receiver, passed = equations.columns[other], (list(map(shift.plus, lower)), list(map(shift.plus, upper)))
    equations.steps.append(BoundsPassed(row_index, row.entries, other, (receiver.lower, receiver.upper), passed))
    equations.tighten(receiver, *passed)


def _has_implied_bounds(equations: Equations, row: Row, index: int) -> bool:
    column = equations.columns[index]
    for sign, bounds in ((1.0, column.lower), (-1.0, column.upper)):
        if not bounds:
            continue
        least = _least_value(equations, row, index, sign)
        if least is None or not all(equations.is_at_least(least, bound.times(sign)) for bound in bounds):
            return False
    return True


def _least_value(equations: Equations, row: Row, index: int, sign: float) -> Affine | None:
    """That the row allows to sign · column, by the bounds of the others; None if there is no least."""
    factor = sign / row.entries[index]
    least = row.right.times(factor)
    for other, entry in row.entries.items():
        if other != index:
            column = equations.columns[other]
            if not (bounds := column.upper if factor * entry > 0 else column.lower):
                return None
            least = least.plus(bounds[0], -factor * entry)
    return least


def cancel_entries(equations: Equations) -> int:
    """Subtract a row from another where more entries cancel than appear.

    The water balance of a plant that stores nothing, less its rows for each block, leaves a row that forces them.
    """
    changes = 0
    for source in _short_rows(equations):
        entries, ratios = equations.rows[source].entries, {}
        shared, cancelling = Counter[int](), Counter[tuple[int, str]]()
        for column, own in entries.items():
            for target, entry in equations.columns[column].entries.items():
                if target != source:
                    key = (target, f"{entry / own:.{_DIGITS}g}")
                    ratios[key] = entry / own
                    shared[target] += 1
                    cancelling[key] += 1
        for key, count in cancelling.most_common():
            target, ratio = key[0], ratios[key]
            is_tame = _SMALLEST_PIVOT <= abs(ratio) <= 1 / _SMALLEST_PIVOT
            if target in shared and is_tame and count > len(entries) - shared.pop(target):
                equations.add_row_to(target, source, -ratio)
                changes += 1
    return changes
