"""Result tables as they are, each a sheet of one Excel workbook."""

import math
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ..tables.fields import ResultTable

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")


class Book:
    """Its first two sheets say what each table and each column is."""

    def __init__(self) -> None:
        self._book = Workbook(write_only=True)
        self._contents = self._sheet("contents", ("table", "rows", "sheets", "meaning"), 26)
        self._columns = self._sheet("columns", ("table", "column", "meaning [unit]"), 26)
        self.left_out: list[str] = []

    def add(self, table: ResultTable, count: int, cursor: duckdb.DuckDBPyConnection | None) -> None:
        """Add a table, or only list it if there is no cursor. A table too long for a sheet continues in the next."""
        if cursor is None:
            self.left_out.append(table.name)
            self._contents.append((table.name, count, f"none; see --table {table.name}", table.meaning))
            return
        header = [column[0] for column in cursor.description]
        rows = (row for batch in iter(lambda: cursor.fetchmany(10_000), []) for row in batch)
        titles = [table.name[:31], *(f"{table.name[:26]} {n + 1}" for n in range(1, math.ceil(count / SHEET_ROWS)))]
        for title in titles:
            sheet = self._sheet(title, header, 18)
            for row in islice(rows, SHEET_ROWS):
                sheet.append([_cell(sheet, value) for value in row])
        self._contents.append((table.name, count, ", ".join(titles), table.meaning))
        for field in table.fields:
            if field.name in header:
                self._columns.append((table.name, field.name, field.meaning))

    def save(self, path: Path) -> None:
        self._book.save(path)

    def _sheet(self, title: str, header: Sequence[str], width: int) -> Any:
        sheet = self._book.create_sheet(title)
        sheet.freeze_panes = "A2"
        cells = [WriteOnlyCell(sheet, name) for name in header]
        for number, (name, cell) in enumerate(zip(header, cells, strict=True), 1):
            sheet.column_dimensions[get_column_letter(number)].width = max(len(name) + 2, width)
            cell.font = Font(bold=True)
        sheet.append(cells)
        return sheet


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if not isinstance(value, str | list):
        return value
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    if not text.startswith(("=", "#")):
        return text
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"  # it would be taken for a formula or an error
    cell.quotePrefix = True  # and again by Excel, once the cell was edited
    return cell
