"""A case as a workbook to edit: a sheet for each table, with units, notes and drop-down lists from the schema."""

import io
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

import pandas as pd
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties

from ....config.cells import cells_of, parse_cells, series_names
from ....config.columns import Column, Table
from ....config.plant.schema import CHART_PREFIX, SCHEDULE_TABLES
from ....config.plant.settings import ScheduleSettings
from ....config.schema import TABLES
from ....config.schema.expectations import EXPECTATIONS
from ....config.settings import Settings
from ....config.settings.section import Section
from ...case.reading.files import SETTINGS_SHEET, CaseFiles
from ...case.reading.reader import read_tables
from ...case.reading.toml_file import read_toml
from ...plant.chart_file import add_chart
from .usual_inputs import USUAL_SETTINGS, short_schema

_LAST_ROW = 100_000  # that the lists and the checks reach
_LONGEST_LIST = 255  # characters, in Excel
_FORMATS = {"text": "@", "date": "yyyy-mm-dd"}  # as text, a plant named 001 keeps its zeros
_BOLD = Font(name="Calibri", size=11, bold=True)
_LINE_POINTS = 15
_REQUIRED, _OPTIONAL = (PatternFill("solid", fgColor=colour) for colour in ("9DC3E6", "E7EEF7"))
_INTRODUCTION = (
    "Each sheet is a table. Leave those that you do not use as they are, or delete them.",
    "Dark headers are required. Each header's note gives its unit, what a blank means and what is valid.",
    "Sheets whose names begin with _ are not read, so keep your own workings in such sheets.",
)
_OF_A_SHORT_BOOK = (
    "This workbook has only the usual sheets, columns and settings. You can add any other by its name.",
    "To see them all, and copy those that you need: cauce init all.xlsx --all-sheets",
)


def workbook_of(files: CaseFiles, with_settings: bool, *, short: bool = False) -> bytes:
    """A valid case of CSV files as one workbook. Without its settings, the workbook goes beside its `case.toml`.

    A `short` one leaves out the tables, columns and settings that are not usual, unless the case has them.
    """
    given, toml = read_toml(files.settings)
    kind, schema = (ScheduleSettings, SCHEDULE_TABLES) if "schedule" in given else (Settings, TABLES)
    schema = schema | {EXPECTATIONS.name: EXPECTATIONS}
    text = read_tables(files, schema, takes=lambda grid: grid.title.startswith(CHART_PREFIX))
    charts = (add_chart(text, file.stem, file) for file in files.tables if file.name.startswith(CHART_PREFIX))
    schema |= {table.name: table for table in charts if table}

    book = _Template(schema := short_schema(schema, text.frames) if short else schema)
    remarks = [line.lstrip("# ") for line in toml.splitlines() if line.startswith("#")]
    book.guide([*remarks, *_INTRODUCTION, *(_OF_A_SHORT_BOOK if short else ())])
    if with_settings:
        book.settings(kind, {"name": files.folder_name} | given, short)
    for table in sorted(schema.values(), key=lambda table: not short and table.name not in text.frames):
        book.table(table, text.frames.get(table.name, pd.DataFrame()))
    return book.saved()


def _prose(markdown: str) -> str:
    """The schema's text without its marks for code and links."""
    return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", markdown).replace("`", "")


def _wrap(sheet: Any, first_row: int) -> None:
    """Long texts take several lines, so that the sheet fits a screen and a page."""
    for row in sheet.iter_rows(min_row=first_row):
        for cell in row:
            cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
        widths = (int(sheet.column_dimensions[cell.column_letter].width) for cell in row)
        lines = (len(textwrap.wrap(str(cell.value or ""), width)) for cell, width in zip(row, widths, strict=True))
        sheet.row_dimensions[row[0].row].height = _LINE_POINTS * max(1, *lines)
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)


def _facts(column: Column) -> dict[str, str]:
    default = f"{column.default:g}" if isinstance(column.default, float) else str(column.default or "")
    default = str(column.default).lower() if column.kind == "boolean" and column.default is not None else default
    valid = (
        column.limits,
        ", ".join(column.choices),
        column.refers_to and f"a name in {' or '.join(column.targets)}",
        column.at_most and f"at most {column.at_most}",
        column.is_list and "items split by |",
    )
    return {
        "Unit": column.unit,
        "If blank": "required" if column.required else column.default_from or default,
        "Valid": "; ".join(words for words in valid if words),
    }


def _note(column: Column) -> str:
    lines = [_prose(column.meaning), *(f"{label}: {fact}" for label, fact in _facts(column).items() if fact)]
    return "\n".join(lines)


def _settings(section: type[Section], given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Each one's key, value and field."""
    for name, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield from _settings(field.annotation, given.get(name, {}), f"{prefix}{name}.")
        else:
            value = next((given[spelling] for spelling in section.spellings(name) if spelling in given), None)
            yield prefix + section.documented_name(name), value, field


def _words(annotation: Any) -> list[str]:
    """The words that a setting of this type may be, if it may be nothing else."""
    parts = [part for part in get_args(annotation) if part is not type(None)]
    if annotation is bool or all(isinstance(part, str) for part in parts):
        return ["true", "false"] if annotation is bool else parts
    return _words(parts[0]) if len(parts) == 1 else []


class _Template:
    def __init__(self, schema: Mapping[str, Table]) -> None:
        self._schema, self._book = schema, Workbook()
        self._guide: Any = self._book.active
        self._guide.title = "_guide"
        self._lists: Any = self._book.create_sheet("_lists")
        self._lists.sheet_state = "hidden"
        self._long_lists = 0

    def guide(self, remarks: Sequence[str]) -> None:
        sheet = self._guide
        for line in (*remarks, ""):
            sheet.append([line])
        sheet.append(["Table", "Column", "Unit", "If blank", "Valid", "Meaning"])
        header_row = sheet.max_row
        for cell, width in zip(sheet[header_row], (20, 28, 14, 14, 30, 76), strict=True):
            cell.font, cell.fill, sheet.column_dimensions[cell.column_letter].width = _BOLD, _REQUIRED, width
        for table in self._schema.values():
            sheet.append([table.name, *[None] * 4, _prose(table.meaning)])
            for cell in sheet[sheet._current_row]:
                cell.font, cell.fill = _BOLD, _OPTIONAL
            for column in (*table.columns, *filter(None, [table.series])):
                label = f"one for each {column.name}" if column is table.series else column.name
                sheet.append([None, label, *_facts(column).values(), _prose(column.meaning)])
        _wrap(sheet, header_row)

    def settings(self, kind: type[Section], given: Mapping[str, Any], short: bool) -> None:
        sheet = self._book.create_sheet(SETTINGS_SHEET)
        sheet.append(["key", "value", "meaning"])
        for cell, width in zip(sheet[1], (28, 16, 90), strict=True):
            cell.font, cell.fill, sheet.column_dimensions[cell.column_letter].width = _BOLD, _REQUIRED, width
        shown = list(_settings(kind, given))
        if short:
            shown = [(key, value, field) for key, value, field in shown if value is not None or key in USUAL_SETTINGS]
        for row, (key, value, field) in enumerate(shown, 2):
            default = "" if field.is_required() or field.default is None else f". If blank: {field.default}"
            sheet.append([key, value, _prose(field.description or "") + default])
            if words := _words(field.annotation):
                self._check(sheet, f"B{row}", type="list", formula1=self._list(words))
        _wrap(sheet, 1)
        sheet.freeze_panes = "A2"

    def table(self, table: Table, text: pd.DataFrame) -> None:
        sheet = self._book.create_sheet(table.name)
        columns = {column.name: column for column in table.columns}
        columns |= dict.fromkeys(series_names(table, text), table.series) if table.series else {}
        for number, (name, column) in enumerate(columns.items(), 1):
            letter, header = get_column_letter(number), sheet.cell(1, number, name)
            header.font, header.fill = _BOLD, _REQUIRED if column.required else _OPTIONAL
            header.alignment = Alignment(horizontal="left" if column.kind in ("text", "boolean") else "right")
            header.comment, header.data_type = Comment(_note(column), "Cauce", height=140, width=360), "s"
            cells = cells_of(text, name) if name in text else None
            longest = max((len(cell) for cell in cells if cell), default=0) if cells is not None else 0
            sheet.column_dimensions[letter].width = max(len(name), longest, 8) + 3
            if shown := _FORMATS.get(column.kind):
                sheet.column_dimensions[letter].number_format = shown
            self._check(sheet, f"{letter}2:{letter}{_LAST_ROW}", _note(column), **self._rule(column))
            if cells is not None:
                self._fill(sheet, number, column, cells)
        sheet.freeze_panes = "B2" if table.named else "A2"
        sheet.sheet_properties.tabColor = "2E75B6" if len(text) else None

    def saved(self) -> bytes:
        self._book.move_sheet(self._lists, len(self._book.worksheets))
        self._book.calculation.fullCalcOnLoad = False  # it would mark the zeros of later formulas as not calculated
        self._book.save(content := io.BytesIO())
        return content.getvalue()

    def _fill(self, sheet: Any, number: int, column: Column, cells: Any) -> None:
        values = cells if column.kind in ("text", "boolean") else parse_cells(cells, column)
        for row, value in enumerate(values.tolist(), 2):
            if pd.isna(value):
                continue
            cell = sheet.cell(row, number, value)
            if column.kind == "text":
                cell.data_type = "s"  # even if it begins with =
            if shown := _FORMATS.get(column.kind):
                cell.number_format = shown + " hh:mm" * (column.kind == "date" and bool(value.hour or value.minute))

    def _rule(self, column: Column) -> dict[str, Any]:
        """Excel's check of what is typed."""
        words = ("true", "false") if column.kind == "boolean" else column.choices
        if words := words or (tuple(self._schema) if column.name == "table" else ()):
            return {"type": "list", "formula1": self._list(words)}
        targets = column.targets or column.mentions
        if column.kind == "text" and len(targets) == 1 and (target := self._schema.get(targets[0])):
            first = get_column_letter(len(target.columns) + 1)
            names = f"${first}$1:$ZZ$1" if target.series else "$A$2:$A$10000"
            return {"type": "list", "formula1": f"'{target.name}'!{names}"}
        if column.kind not in ("number", "integer"):
            return {}
        lowest = next(limit for limit in (column.minimum, column.above, -1e18) if limit is not None)
        highest = next(limit for limit in (column.maximum, column.below, 1e18) if limit is not None)
        return {"type": "whole" if column.kind == "integer" else "decimal", "formula1": lowest, "formula2": highest}

    def _list(self, words: Sequence[str]) -> str:
        if len(inline := ",".join(words)) < _LONGEST_LIST:
            return f'"{inline}"'
        self._long_lists += 1
        for row, word in enumerate(words, 1):
            self._lists.cell(row, self._long_lists, word)
        letter = get_column_letter(self._long_lists)
        return f"'_lists'!${letter}$1:${letter}${len(words)}"

    def _check(self, sheet: Any, cells: str, note: str = "", **rule: Any) -> None:
        """Add Excel's data validation.

        It only warns, because Cauce accepts more than Excel's rules can express: lists, NA and month names.
        """
        if rule:
            check = DataValidation(allow_blank=True, errorStyle="warning", showErrorMessage=True, **rule)
            check.error = note[:_LONGEST_LIST] or None
            check.add(cells)
            sheet.add_data_validation(check)
