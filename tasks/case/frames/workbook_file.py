"""A case's frames and settings as one Excel workbook, in memory."""

import datetime as dt
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ....config.errors import Finding, InputError
from ..reading.files import SETTINGS_SHEET
from .cells import Cell, column_cells, text_of
from .contents import Contents
from .settings import flattened, toml_value

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TITLE = 1_048_575, 16_384, 31  # Excel's limits
_FIRST_DATE = dt.datetime(1900, 3, 1)  # that Excel counts rightly
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_content(contents: Contents) -> bytes:
    """The frames must be as `read_contents` gives them. Raises InputError for what Excel cannot hold."""
    if findings := [finding for name, frame in contents.tables.items() for finding in _limits(name, *frame.shape)]:
        raise InputError(findings)
    book = Workbook(write_only=True)
    settings = [(key, _setting(key, value)) for key, value in flattened(contents.settings)]
    _add_sheet(book, SETTINGS_SHEET, ("key", "value"), settings, width=30)
    for name, frame in contents.tables.items():
        rows = zip(*(column_cells(values) for _, values in frame.items()), strict=True)
        _add_sheet(book, name, list(frame.columns), rows, width=16)
    if notes := [(line.lstrip("# "),) for line in contents.toml.splitlines() if line.startswith("#")]:
        _add_sheet(book, "_notes", ("notes",), notes, width=130)
    book.calculation.fullCalcOnLoad = False  # it would mark the zeros of later formulas as not calculated
    book.save(content := io.BytesIO())
    return content.getvalue()


def _limits(name: str, rows: int, columns: int) -> Iterable[Finding]:
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        yield Finding(name, "this table is larger than a sheet of Excel; write the case to a folder")
    if len(name) > _LONGEST_TITLE or re.search(r"[\[\]]", name):
        yield Finding(name, f"a sheet's name has up to {_LONGEST_TITLE} characters and no brackets; rename the table")


def _setting(key: str, value: Any) -> Cell:
    if isinstance(value, dt.date):
        return value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
    return value if isinstance(value, str | int | float) else toml_value(value, SETTINGS_SHEET, key)


def _add_sheet(book: Workbook, title: str, header: Sequence[str], rows: Iterable[Sequence[Cell]], width: int) -> None:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    headings = [_excel_cell(sheet, name) for name in header]
    for number, (name, heading) in enumerate(zip(header, headings, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = max(len(name) + 3, width)
        heading.font = Font(bold=True)
    sheet.append(headings)
    for row in rows:
        sheet.append([_excel_cell(sheet, cell) for cell in row])


def _excel_cell(sheet: Any, value: Cell) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, dt.datetime) and value >= _FIRST_DATE:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "yyyy-mm-dd" + " hh:mm" * (value.time() != dt.time())
        return cell
    cell = WriteOnlyCell(sheet, _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", text_of(value)))
    if isinstance(value, int | float) and abs(value) < float("inf"):
        cell.data_type = "n"  # given as its text, because openpyxl would keep 16 of the 17 digits
    else:
        cell.data_type, cell.number_format = "s", "@"  # even if it begins with =, and after it is edited
    return cell
