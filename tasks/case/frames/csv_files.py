"""A case's frames as `case.toml` and CSV files, in memory."""

import re
from collections.abc import Iterable

import pandas as pd

from ....config.columns import Table
from ....config.errors import Finding, InputError
from ....config.schema import PLAN
from ..reading.files import SETTINGS_FILE, CaseFiles, File
from ..reading.numbers import read_number
from .cells import Cell, column_cells, text_of, with_keys_as_columns
from .contents import Contents, column_of, declared
from .settings import toml_text

_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^ ')
_LOOKS_LIKE_A_FORMULA = re.compile(r"\s*[-=+@]")
_LOOKS_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")


def csv_files(contents: Contents) -> CaseFiles:
    """A frame's first row is row 2 of its file, and so on. A table without rows has no file."""
    settings, tables = contents.settings, []
    reading = settings.get("reading")
    has_decimal_commas = isinstance(reading, dict) and reading.get("decimal") == "comma"
    for name, given in contents.tables.items():
        table = declared(name, settings)
        if len(frame := with_keys_as_columns(name, table, given)):
            tables.append(_file(f"{name}.csv", _csv(table, frame, has_decimal_commas)))
    return CaseFiles(
        folder_name=re.sub(r"[^\w -]+", "_", str(settings.get("name", "")))[:60].strip() or "case",
        settings=_file(SETTINGS_FILE, toml_text(settings, contents.toml)),
        tables=tuple(sorted(tables, key=lambda file: file.name)),
    )


def plan_csv(plan: pd.DataFrame) -> File:
    """The file that `operate` takes. A plan without rows builds only what is mandatory."""
    frame = with_keys_as_columns(PLAN.name, PLAN, plan)
    if not len(frame):
        frame = pd.DataFrame(columns=[column.name for column in PLAN.columns])
    return _file(f"{PLAN.name}.csv", _csv(PLAN, frame, has_decimal_commas=False))


def _file(name: str, text: str) -> File:
    """Without a byte-order mark, Excel shows the accents of a CSV file as other letters."""
    try:
        return File(name, text.encode("utf-8" if text.isascii() or name == SETTINGS_FILE else "utf-8-sig"))
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise InputError([Finding(name, "it holds a character that is not valid Unicode", line)]) from None


def _csv(table: Table, frame: pd.DataFrame, has_decimal_commas: bool) -> str:
    header = column_cells(frame.columns)
    columns = [column_cells(values) for _, values in frame.items()]
    for heading, cells in zip(header, columns, strict=True):
        if (column := column_of(table, text_of(heading))) and column.kind in ("number", "integer"):
            has_decimal_commas |= any(isinstance(cell, str) and "," in cell for cell in cells)

    def line(cells: Iterable[Cell]) -> str:
        return ",".join(_field(cell, has_decimal_commas) for cell in cells) + "\n"

    return "".join([line(header), *map(line, zip(*columns, strict=True))])


def _field(cell: Cell, has_decimal_commas: bool) -> str:
    text = text_of(cell)
    if isinstance(cell, float):  # beside text with a decimal comma, 1.234 could be read as a thousand and more
        return text + "0" if has_decimal_commas and _LOOKS_LIKE_THOUSANDS.fullmatch(text) else text
    if not isinstance(cell, str):
        return text
    if _LOOKS_LIKE_A_FORMULA.match(text) and not read_number(text):
        text = f" {text.lstrip()}"  # a spreadsheet then takes it as text, and Cauce does not read the space
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
