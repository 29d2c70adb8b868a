"""From a table's text to its typed values."""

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
    "number": "a number such as 1234.5, with a decimal point and no thousands separator",
    "integer": "a whole number",
    "boolean": "true or false",
    "date": "a date such as 2027-01-31",
}
LARGEST = 1e18  # solvers take anything much larger as infinite


def parse_cells(text: pd.Series, column: Column, largest: float | None = LARGEST) -> pd.Series:
    """Blank and unreadable cells become missing. Whole numbers and booleans are floats, so that they can be."""
    if column.kind == "text":
        return text.str.lower() if column.choices else text
    text = text.str.lower() if column.kind == "boolean" else text
    readable = text.where(text.str.fullmatch(PATTERNS[column.kind]).fillna(False).astype(bool))
    if column.kind == "date":
        return pd.to_datetime(readable, format="ISO8601", errors="coerce").dt.as_unit("s")
    if column.kind == "boolean":
        return readable.isin(_TRUE).astype(float).where(readable.notna())
    numbers = readable.astype(float)
    return numbers if largest is None else numbers.where(numbers.abs() < largest)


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
    typed: dict[str, Any] = {}
    for column in table.columns:
        if column.name not in text:
            typed[column.name] = blank_cells(column, len(text))
            continue
        cells = text.loc[:, column.name]
        typed[column.name] = parse_cells(cells, column)
        if column.default is not None:
            default = column.default if column.kind == "text" else float(column.default)
            typed[column.name] = typed[column.name].where(cells.notna(), default)
    if table.series:
        typed |= {name: parse_cells(text.loc[:, name], table.series) for name in series_names(table, text)}
    return pd.DataFrame(typed, index=text.index)
