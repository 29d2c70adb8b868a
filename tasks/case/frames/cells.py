"""The cells of a frame that a user has made, as the values that a file can hold."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ....config.columns import Table
from ....config.errors import Finding, InputError

Cell = str | bool | int | float | dt.datetime | None
_LARGEST_WHOLE = 1e15  # that is written without an exponent


def with_keys_as_columns(name: str, table: Table, frame: object) -> pd.DataFrame:
    """The frame with the keys that its index holds, such as names or dates, as its first columns.

    An index of numbers that has no name is no part of the table. Raises InputError for what is no frame.
    """
    frame = as_frame(name, frame)
    if frame.columns.nlevels > 1:
        raise InputError([Finding(name, "its columns have several levels; give each column one name")])
    keys = {}
    for level, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        key = label if isinstance(label, str) and table.find(label) else _key_like(table, values, frame.index.nlevels)
        if (key := key or label) is not None and key not in frame.columns:
            keys[key] = values
    frame = frame.copy()
    for at, (key, values) in enumerate(keys.items()):
        frame.insert(at, key, values)
    return frame


def as_frame(name: str, given: Any) -> pd.DataFrame:
    """The frame itself, or one made from a dict of columns or a list of rows."""
    if isinstance(given, pd.DataFrame):
        return given
    try:
        if given is None:
            raise TypeError("to remove a table, use del")
        return pd.DataFrame(given)
    except (TypeError, ValueError) as error:
        raise InputError([Finding(name, f"expected a pandas frame, or what makes one ({error})")]) from None


def _key_like(table: Table, values: pd.Index, levels: int) -> str | None:
    """The column that an index of another name stands for."""
    if isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
        return "date" if table.find("date") else None
    return "name" if table.named and levels == 1 and values.inferred_type == "string" else None


def column_cells(values: pd.Series | pd.Index) -> list[Cell]:
    if values.dtype == np.float64:  # most cells, so they take the short way
        return [_number(value) for value in values.tolist()]
    return [_cell(value) for value in values.array]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, list | tuple | np.ndarray):
        return "|".join(text_of(_cell(item)) for item in value)
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return _number(float(str(value)))  # so that 0.1 in single precision is 0.1
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, dt.date | np.datetime64):
        moment = pd.Timestamp(value)
        return moment.to_pydatetime(warn=False) if isinstance(moment, pd.Timestamp) else None
    return str(value)


def _number(value: float) -> int | float | None:
    if value != value:
        return None
    return int(value) if abs(value) < _LARGEST_WHOLE and value.is_integer() else value


def text_of(cell: Cell) -> str:
    """A number has all the digits that it takes to read back the same."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, dt.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)
