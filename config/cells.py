"""From a table's text to its typed values."""

import re
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .columns import Column, Kind, Table

_TRUE, _FALSE = ("true", "yes", "1", "sí", "si", "sim"), ("false", "no", "0", "não", "nao")

PATTERNS: dict[Kind, str] = {
    "number": r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?",
    "integer": r"[+-]?[0-9]+(?:\.0*)?",
    "boolean": "|".join(_TRUE + _FALSE),
    "date": r"[0-9]{4}-[0-9]{2}(?:-[0-9]{2}(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?)?",
}
EXPECTED: dict[Kind, str] = {
    "text": "a name",
    "number": "a number such as 1234.5",
    "integer": "a whole number",
    "boolean": "true or false",
    "date": "a date such as 2027-01-31",
}
LARGEST = 1e18  # solvers take anything much larger as infinite
_READABLE = {kind: re.compile(pattern).fullmatch for kind, pattern in PATTERNS.items()}


def parse_cells(cells: np.ndarray, column: Column, largest: float | None = LARGEST) -> np.ndarray:
    """Parse cells of text, in which a blank is None. Blank and unreadable cells become missing values.

    Whole numbers and booleans are returned as floats, so that they too can be missing.
    """
    if column.choices or column.kind == "boolean":
        cells = np.array([cell and cell.lower() for cell in cells], object)
    if column.kind == "text":
        return cells
    is_readable = _READABLE[column.kind]
    readable = [cell if cell and is_readable(cell) else None for cell in cells]
    if column.kind == "date":
        return pd.to_datetime(readable, format="ISO8601", errors="coerce").as_unit("s").to_numpy()
    if column.kind == "boolean":
        return np.array([cell and cell in _TRUE for cell in readable], float)
    numbers = np.array([float(cell) if cell else np.nan for cell in readable], float)
    return numbers if largest is None else np.where(abs(numbers) < largest, numbers, np.nan)


def cells_of(text: pd.DataFrame, name: str) -> np.ndarray:
    return text[name].to_numpy(object, na_value=None)


def blank_cells(column: Column, count: int) -> Any:
    """The values of a column that the file leaves out. Most are left out, so this parses nothing."""
    if column.kind == "text":
        return pd.array([column.default] * count, dtype="str")
    if column.kind == "date":
        return np.full(count, "NaT", dtype="datetime64[s]")
    return np.full(count, np.nan if column.default is None else float(column.default))


def split_list(cell: str | None) -> list[str]:
    return [] if cell is None else [item.strip() for item in cell.split("|")]


def series_names(table: Table, frame: pd.DataFrame) -> list[str]:
    """The columns that the user named: nodes, stations or profiles."""
    return [name for name in frame.columns if table.find(name) is None] if table.series else []


def parse_table(table: Table, text: pd.DataFrame) -> pd.DataFrame:
    """Every declared column, typed and with constant defaults filled in, then the series."""
    return _parsed(table, text) if len(text.index) or len(text.columns) else _absent(table).copy()


@cache
def _absent(table: Table) -> pd.DataFrame:
    """A table that the case does not have. Any one case lacks most tables, so this is cached."""
    return _parsed(table, pd.DataFrame())


def _parsed(table: Table, text: pd.DataFrame) -> pd.DataFrame:
    typed: dict[str, Any] = {}
    for column in table.columns:
        if column.name not in text:
            typed[column.name] = blank_cells(column, len(text))
            continue
        cells = cells_of(text, column.name)
        values = parse_cells(cells, column)
        if column.default is not None:
            values = np.where(pd.isna(cells), column.default, values)
        typed[column.name] = pd.array(values, dtype="str") if column.kind == "text" else values
    if table.series:
        typed |= {name: parse_cells(cells_of(text, name), table.series) for name in series_names(table, text)}
    return pd.DataFrame(typed, index=text.index)
