"""CSV files and workbook sheets as grids of text."""

import csv
import datetime as dt
import io
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from ...config.faults import Fault, InputError
from .files import File


@dataclass(frozen=True)
class Grid:
    source: str  # names it in faults
    title: str  # the file's stem or the sheet's name
    rows: dict[int, list[str]]  # by row number, without the blank rows


def read_grids(file: File) -> list[Grid]:
    """Raises InputError for a file that cannot be split into cells."""
    return _read_workbook(file) if file.name.lower().endswith(".xlsx") else [_read_csv(file)]


def _grid(source: str, title: str, rows: list[list[str]]) -> Grid:
    clean = ([unicodedata.normalize("NFC", cell).strip() for cell in row] for row in rows)
    return Grid(source, title.strip(), {number: row for number, row in enumerate(clean, 1) if any(row)})


def _read_csv(file: File) -> Grid:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(file.text(), newline=""), strict=True, skipinitialspace=True):
            rows.append(row)
    except csv.Error as error:
        message = f"this row cannot be split into cells ({error}); look for a stray or unclosed quote"
        raise InputError([Fault(file.name, message, len(rows) + 1)]) from None
    grid = _grid(file.name, PurePath(file.name).stem, rows)
    number, header = next(iter(grid.rows.items()), (1, []))
    for separator, name in ((";", "semicolons"), ("\t", "tabs"), ("|", "bars")):
        # In such files 1.234 may mean a thousand, so they are not read on a guess.
        if len(header) == 1 and separator in header[0]:
            message = f"cells are separated by {name}; save the file with commas, and with decimal points"
            raise InputError([Fault(file.name, message, number)])
    return grid


def _read_workbook(file: File) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things that hold no data
            values, formulas = (load_workbook(io.BytesIO(file.content), data_only=only) for only in (True, False))
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError([Fault(file.name, f"this is not a readable Excel workbook ({error})")]) from None
    grids = []
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        rows = [
            # A formula that was never calculated stays as written, so that it is refused and not taken for a blank.
            [_cell_text(cell.value if cell.data_type != "n" or cell.value is not None else raw) for cell, raw in pairs]
            for pairs in map(zip, sheet.iter_rows(), written.iter_rows(values_only=True))
        ]
        grids.append(_grid(f"{file.name}, sheet {sheet.title}", sheet.title, rows))
    return grids


def _cell_text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
