"""The sheets of an Excel workbook, read with openpyxl as a stream, so that memory follows the cells that are filled."""

import datetime as dt
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from ....config.errors import Finding, InputError
from ....config.size_limits import (
    MEGABYTE,
    MOST_COLUMNS,
    MOST_WORKBOOK_BYTES,
    MOST_WORKBOOK_CELLS,
    MOST_WORKBOOK_PART_BYTES,
)
from .files import File
from .grid import SHEET, TITLE_ROWS, Grid, Typed, Uncalculated, refuse_above, tidy

_CELL_TAGS = (b"<c ", b"<c>", b"<c/", b":c ")
_HELD_WHOLE = re.compile(r"(sharedStrings|styles|workbook|theme\d*|\[Content_Types\])\.xml$|\.rels$", re.IGNORECASE)
_LITERALS = re.compile(r'"[^"]*"|\\.|_.|\[[^\]]*\]')  # of a number format
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"


class _Parser(WorkSheetParser):
    """openpyxl's sheets give either formulas or values, and merged cells only if all is loaded. Its parser has both."""

    trusts_zeros = True

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        lacking = cell["data_type"] == "n" and (cell["value"] is None or not (cell["value"] or self.trusts_zeros))
        # A formula whose result is empty text has a value, which is empty.
        lacking = lacking or (cell["value"] is None and element.find(VALUE_TAG) is None)
        if lacking and (formula := element.find(FORMULA_TAG)) is not None:
            cell["value"] = Uncalculated(f"={formula.text or ''}")
        return cell


def read_workbook(file: File, wanted: Callable[[str], bool], room: int) -> list[Grid]:
    """The sheets whose titles are `wanted`. `room` is the most cells that they may have."""
    if file.content.startswith(_OLD_OR_LOCKED):
        raise InputError([Finding(file.name, "this workbook has a password or is an old .xls; save a plain .xlsx")])
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and other things that hold no data
            calculated = _inspect(file)
            book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=True, keep_links=False)
            grids = []
            for sheet in book.worksheets:
                if wanted(title := tidy(sheet.title).strip()):
                    source = f"{file.name}, sheet {sheet.title}"
                    grids.append(_grid(sheet, source=source, title=title, calculated=calculated, room=room))
                    room -= grids[-1].cells
            return grids
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of openpyxl's parsers
        raise InputError([Finding(file.name, f"this is not a readable Excel workbook ({error})")]) from None


def _inspect(file: File) -> bool:
    """Refuses what is too large. Returns whether its formulas were calculated: some programs store a 0 for each."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        parts = archive.infolist()  # no part unpacks to more than it declares here
        size = sum(part.file_size for part in parts)
        refuse_above(file.name, -(-size // MEGABYTE), MOST_WORKBOOK_BYTES // MEGABYTE, "MB once unpacked")
        cells, calculated = 0, True
        for part in parts:
            if _HELD_WHOLE.search(part.filename):
                limit = MOST_WORKBOOK_PART_BYTES // MEGABYTE
                refuse_above(file.name, -(-part.file_size // MEGABYTE), limit, f"MB in {part.filename}")
                if part.filename.endswith("workbook.xml"):
                    calculated = not re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(part))
            elif "worksheets/" in part.filename:
                with archive.open(part) as stream:
                    while chunk := stream.read(MEGABYTE):
                        cells += sum(map(chunk.count, _CELL_TAGS))
                        refuse_above(file.name, cells, MOST_WORKBOOK_CELLS, "cells")
    return calculated


def _grid(sheet: Any, *, source: str, title: str, calculated: bool, room: int) -> Grid:
    book, rows, formats = sheet.parent, {}, _Formats(sheet)
    left = room
    with sheet._get_source() as stream:
        parser = _Parser(stream, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
        parser.trusts_zeros = calculated
        for number, cells in parser.parse():
            filled = {cell["column"]: _text(cell, formats) for cell in cells if cell["value"] is not None}
            if width := max((column for column, text in filled.items() if text), default=0):
                left -= width
                refuse_above(source, width, MOST_COLUMNS, "columns")
                refuse_above(source, room - left, room)
                rows[number] = [filled.get(column, "") for column in range(1, width + 1)]
    rows = dict(sorted(rows.items()))
    merged_down = _fill_merged(rows, parser.merged_cells.mergeCell if parser.merged_cells else ())
    hidden = (number for number in rows if parser.row_dimensions.get(str(number), {}).get("hidden") in ("1", "true"))
    return Grid(
        source=source, title=title, rows=rows, separator=SHEET, hidden=frozenset(hidden), merged_down=merged_down
    )


def _fill_merged(rows: dict[int, list[str]], ranges: Any) -> frozenset[tuple[int, int]]:
    """Each cell of a merged range has the value that the range shows. A title, alone in its rows, stays one cell.

    Returns `Grid.merged_down`, for the rows that can be a header.
    """
    numbers, merged_down = list(rows), set()
    top_rows = set(numbers[: TITLE_ROWS + 1])
    width = max(map(len, rows.values()), default=0)
    for merged in ranges:
        first, top = merged.min_col - 1, rows.get(merged.min_row, [])
        covered = numbers[bisect_left(numbers, merged.min_row) : bisect_right(numbers, merged.max_row)]
        if first >= len(top) or sum(map(bool, top)) == 1 == len(covered):
            continue
        value, last = top[first], min(merged.max_col, width)
        for number in covered:
            row = rows[number]
            row += [""] * (last - len(row))
            row[first:last] = [value] * (last - first)
        merged_down.update((number, first) for number in top_rows.intersection(covered[1:]))
    return frozenset(merged_down)


class _Formats(dict[int, str]):
    """The number format of each style, without its literal text."""

    def __init__(self, sheet: Any) -> None:
        self._sheet = sheet

    def __missing__(self, style: int) -> str:
        self[style] = _LITERALS.sub("", ReadOnlyCell(self._sheet, 1, 1, None, "n", style).number_format)
        return self[style]


def _text(cell: dict[str, Any], formats: _Formats) -> str:
    value = cell["value"]
    if isinstance(value, Uncalculated):
        return value
    if isinstance(value, str):
        return tidy(unescape(value)).strip()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dt.datetime):  # a sum of fractions of a day falls a little short of the hour
        return Typed((value + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds").removesuffix(" 00:00:00"))
    if not isinstance(value, int | float):
        return str(value)
    shown = formats[cell["style_id"]] if cell["style_id"] else ""
    if "%" in shown:
        return Typed(f"{Decimal(repr(value)).scaleb(2):f}%")
    if abs(value) < 1e15 and value == int(value):
        return Typed(str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0))  # the plant shown as 001
    return Typed(repr(value))
