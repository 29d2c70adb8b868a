"""What the schema says of one cell or one row, as expectations with the cells that they apply to."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ....config.cells import EXPECTED, LARGEST, PATTERNS, cells_of, parse_cells, series_names
from ....config.columns import Column, Table
from ....config.errors import suggest

Names = Mapping[str, Sequence[str]]  # what a reference to each table may say; a table left out is not checked

EXISTS = "ExpectColumnToExist"
FILLED = "ExpectColumnValuesToNotBeNull"
SPELLED = "ExpectColumnValuesToMatchRegex"
LISTED = "ExpectColumnValuesToBeInSet"
UNIQUE = "ExpectColumnValuesToBeUnique"
BETWEEN = "ExpectColumnValuesToBeBetween"
ORDERED = "ExpectColumnPairValuesAToBeGreaterThanB"

BATCH_CELLS = 500_000  # checked at a time, which bounds the memory that checking takes


@dataclass(frozen=True)
class Part:
    """Some of a table's columns, as text. Its series are stacked into one, so 150 stations cost no more than two."""

    table: Table
    columns: Sequence[Column]
    text: Mapping[str, np.ndarray]
    rows: np.ndarray
    series: Sequence[str] = ()

    def place(self, position: int) -> tuple[int, str | None]:
        """The row in the user's file, and the column if it was stacked."""
        stack, row = divmod(position, len(self.rows))
        return int(self.rows[row]), self.series[stack] if self.series else None


@dataclass(frozen=True)
class ExpectationRule:
    part: Part
    column: str
    expectation: str
    cells: Mapping[str, np.ndarray]  # the one or two columns that it looks at, by their names in the batch
    message: str | Callable[[str], str]  # what to say of a cell that fails it
    arguments: Mapping[str, Any] = field(default_factory=dict)


def parts_of(table: Table, text: pd.DataFrame) -> Iterator[Part]:
    if not len(text):
        return
    rows, series = text.index.to_numpy(), series_names(table, text)
    declared = {column.name: cells_of(text, column.name) for column in table.columns if column.name in text}
    yield Part(table=table, columns=table.columns, text=declared, rows=rows)
    step = max(BATCH_CELLS // len(text), 1)
    for first in range(0, len(series), step):
        assert table.series
        names = series[first : first + step]
        stacked = np.concatenate([cells_of(text, name) for name in names])
        yield Part(table=table, columns=[table.series], text={table.series.name: stacked}, rows=rows, series=names)


def rules_of(part: Part, names: Names) -> Iterator[ExpectationRule]:
    values = {
        column.name: _typed(part.text[column.name], column) for column in part.columns if column.name in part.text
    }
    for column in part.columns:
        if column.name in values:
            yield from _column_rules(part, column, values, names)
        elif column.required:
            yield ExpectationRule(
                part=part, column=column.name, expectation=EXISTS, cells={}, message="this column is required"
            )


def _column_rules(
    part: Part, column: Column, values: Mapping[str, np.ndarray], names: Names
) -> Iterator[ExpectationRule]:
    """A batch has each column as text, and as `<name>:value` where it has a type."""
    name, expected = column.name, f"expected {EXPECTED[column.kind]}"
    text, typed = {name: part.text[name]}, {f"{name}:value": values[name]}
    if column.required:
        yield ExpectationRule(part=part, column=name, expectation=FILLED, cells=text, message=f"blank; {expected}")
    if column.kind != "text":
        yield ExpectationRule(
            part=part,
            column=name,
            expectation=SPELLED,
            cells=text,
            message=expected,
            arguments={"regex": rf"^(?i:{PATTERNS[column.kind]})\Z"},
        )
    if column.kind == "date":
        exists = np.where(np.isnat(values[name]) & pd.notna(text[name]), "no", "yes").astype(object)
        yield ExpectationRule(
            part=part,
            column=name,
            expectation=LISTED,
            cells={f"{name}:exists": exists},
            message=expected,
            arguments={"value_set": ["yes"]},
        )
    if column.kind in ("number", "integer"):
        yield ExpectationRule(
            part=part,
            column=name,
            expectation=BETWEEN,
            cells=typed,
            message=partial(_out_of_range, column),
            arguments=_range(column),
        )
    if column.choices and not column.is_list:
        yield ExpectationRule(
            part=part,
            column=name,
            expectation=LISTED,
            cells=typed,
            message=f"expected {' or '.join(column.choices)}",
            arguments={"value_set": column.choices},
        )
    if column.kind == "text" and column.targets and all(target in names for target in column.targets):
        valid = [name for target in column.targets for name in names[target]]
        where = " or ".join(target for target in column.targets if names[target] or target == column.refers_to)
        # No cell is "": it is missing. But an empty set would admit anything.
        message = cache(lambda value: f"no such name in {where}{suggest(value, valid)}")
        yield ExpectationRule(
            part=part,
            column=name,
            expectation=LISTED,
            cells=text,
            message=message,
            arguments={"value_set": valid or [""]},
        )
    if column.at_most and (top := part.table.find(column.at_most)):
        default = top.default if isinstance(top.default, float) else None
        if top.name in values or default is not None:
            pair = {f"{top.name}:value": values.get(top.name, np.full(len(part.rows), default))} | typed
            arguments = {"or_equal": True, "ignore_row_if": "either_value_is_missing"}
            yield ExpectationRule(
                part=part,
                column=name,
                expectation=ORDERED,
                cells=pair,
                message=f"expected no more than {top.name}",
                arguments=arguments,
            )
    if part.table.named and name == "name":
        yield ExpectationRule(
            part=part, column=name, expectation=UNIQUE, cells=text, message="this name is used by more than one row"
        )


def _out_of_range(column: Column, cell: str) -> str:
    if not column.admits(float(cell)):
        return f"expected {column.limits}"
    return f"this is too large for the solvers; expected a size below {LARGEST:g}, and best near the case's own figures"


def _range(column: Column) -> dict[str, Any]:
    lowest, highest = (
        next(limit for limit in limits if limit is not None)
        for limits in ((column.minimum, column.above, -LARGEST), (column.maximum, column.below, LARGEST))
    )
    strict = {"strict_min": column.minimum is None, "strict_max": column.maximum is None}
    return {"min_value": lowest, "max_value": highest} | strict


def _typed(cells: np.ndarray, column: Column) -> np.ndarray:
    typed = parse_cells(cells, column, largest=None)
    return np.where(pd.isna(cells), column.default, typed) if isinstance(column.default, float) else typed
