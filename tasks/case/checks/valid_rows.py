"""Functions for the checks that compare the cells of one row."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import TABLES
from ....config.time.hours.weather import numbers
from ..reading.text_tables import TextTables


def valid_rows(case: Case, table: str) -> Iterator[tuple[int, Any]]:
    """The rows in which no cell has an error so far, with their positions."""

    def is_valid(row: Any) -> bool:
        for column in TABLES[table].columns:
            value = getattr(row, column.name)
            if value is None:
                wrong = column.required or column.default is not None
            elif column.kind == "text":
                names = [name for target in column.targets for name in case.names(target)]
                valid = column.choices or (names if column.targets else None)
                wrong = valid is not None and column.refers_to != "inflows" and value not in valid
            else:
                wrong = column.kind != "date" and not column.admits(value)
            if wrong:
                return False
        return True

    return ((position, row) for position, row in enumerate(case.rows(table)) if is_valid(row))


def given(case: Case, table: str, position: int, columns: Iterable[str]) -> list[str]:
    """Which of these columns a row sets to something other than the default, or has changed by `changes`."""
    row, found = case.rows(table)[position], []
    for name in columns:
        column, cell = TABLES[table].find(name), case.tables[table][name].iloc[position]
        assert column is not None
        moved = (
            *case.changes_of(table, name),
            *(d for d in case.rows("drivers") if (d.table, d.column) == (table, name)),
        )
        written = getattr(row, name) is not None and cell == cell and cell != column.default
        if written or any(case.targets(change)[position] for change in moved):
            found.append(name)
    return found


def unused(case: Case, text: TextTables, table: str, position: int, columns: Iterable[str], why: str) -> list[Finding]:
    """A finding for each of these columns that is given, although nothing would read it."""
    index = case.rows(table)[position].Index
    return [text.finding(table, why, index, column) for column in given(case, table, position, columns)]


def one_way(text: TextTables, table: str, row: Any, first: Sequence[str], second: Sequence[str]) -> list[Finding]:
    """A row must fill in all of one group of columns, and none of the other."""
    ways = f"{' and '.join(first)}, or else {' and '.join(second)}"
    chosen, other = (second, first) if all(getattr(row, name) is None for name in first) else (first, second)
    extra = [
        text.finding(table, f"give {ways}; not both", row.Index, name)
        for name in other
        if getattr(row, name) is not None
    ]
    lacking = [
        text.finding(table, f"blank; give {ways}", row.Index, name) for name in chosen if getattr(row, name) is None
    ]
    return (extra or lacking)[:1]


def bad_list(
    text: TextTables, table: str, row: Any, column: str, lengths: Sequence[int], meaning: str
) -> list[Finding]:
    """A list in a cell must have one of some lengths, and no item below zero."""
    items = numbers(getattr(row, column))
    if len(items) in lengths and np.all(items >= 0):
        return []
    return [text.finding(table, f"expected {meaning}, split by | and none below 0", row.Index, column)]
