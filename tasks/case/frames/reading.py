"""From a case's files to typed frames. Nothing is validated, so that a mistake can be corrected in the frames."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....config.cells import cells_of, parse_cells
from ....config.columns import Column, Table
from ....config.errors import InputError
from ....config.settings import Settings
from ..reading.files import CaseFiles
from ..reading.reader import read_tables
from ..reading.settings_file import read_settings
from ..reading.settings_sheet import Key, read_settings_sheet
from ..reading.text_tables import TextTables
from ..reading.toml_file import read_toml
from ..reading_context import context_of
from .contents import Contents, column_of, declared, is_schedule, schema_of

_LARGEST_EXACT = 2**53  # whole number that a float holds


@dataclass(frozen=True)
class ReadContents:
    contents: Contents
    rows: dict[str, int]  # that each table has in its file


def read_contents(files: CaseFiles) -> ReadContents:
    """Raises InputError if a file cannot be read whole, or if a cell could be read in two ways."""
    settings, toml = _given_settings(files)
    settings.setdefault("name", files.folder_name)
    text = _text(files, settings)
    if not all(finding.warning for finding in text.findings):
        raise InputError(sorted(text.findings, key=lambda finding: (finding.file, finding.row or 0)))
    settings.pop("reading", None)  # it says how these files are spelled, and so has done its work
    frames = {name: _typed_frame(declared(name, settings), name, text) for name in text.frames}
    tables = {name: frame for name, frame in frames.items() if len(frame)}
    return ReadContents(Contents(settings, tables, toml), {name: len(frame) for name, frame in text.frames.items()})


def empty_frame(table: Table) -> pd.DataFrame:
    """With the table's declared columns, and no rows."""
    return pd.DataFrame({column.name: _typed(np.array([], object), column) for column in table.columns})


def _given_settings(files: CaseFiles) -> tuple[dict[str, Any], str]:
    if not files.settings.is_workbook:
        return read_toml(files.settings)
    given, _, sheet = read_settings_sheet(files.settings, _is_text)
    if errors := [finding for finding in sheet.findings if not finding.warning]:
        raise InputError(errors)
    return given, ""


def _is_text(key: Key) -> bool:
    field = Settings.model_fields.get(".".join(key))
    return field is not None and field.annotation is str


def _text(files: CaseFiles, settings: dict[str, Any]) -> TextTables:
    if is_schedule(settings):
        from ...plant.schedule_input import schedule_text  # it imports the solvers

        text, found = schedule_text(files)
    else:
        read = read_settings(files)
        text, found = read_tables(files, schema_of(settings), context_of(read)), read.findings
    # The frames would have been read in another way than the user asked for.
    text.findings += [finding for finding in found if (finding.column or "").partition(".")[0] == "reading"]
    return text


def _typed_frame(table: Table, name: str, text: TextTables) -> pd.DataFrame:
    """The columns are in the order of the file. Rows that hold nothing are left out."""
    cells = text.frames[name]
    columns = {heading: _typed(cells_of(cells, heading), column_of(table, heading)) for heading in cells.columns}
    if layout := text.layouts.get(name):
        places = {heading: layout.positions[heading] for heading in columns}
        for at, heading, values in _unread_columns(text, name):
            places[heading], columns[heading] = at, pd.array(values, dtype="str")
        columns = {heading: columns[heading] for heading in sorted(columns, key=places.__getitem__)}
    return pd.DataFrame(columns).dropna(how="all").reset_index(drop=True)


def _unread_columns(text: TextTables, name: str) -> Iterator[tuple[int, str, list[str | None]]]:
    """The user's own columns, such as notes. Cauce does not read them, but a copy of the case should have them."""
    layout = text.layouts[name]
    taken, read = set(layout.positions), set(layout.positions.values())
    rows = [layout.grid.rows[number] for number in layout.rows]
    for at, written in enumerate(layout.grid.rows[layout.header]):
        values = [("".join(row[at : at + 1]) or None) for row in rows] if at not in read else []
        if at not in read and (written or any(values)):
            heading = " ".join(written.split()) or f"column {at + 1}"
            heading += f" ({at + 1})" * (heading in taken)
            taken.add(heading)
            yield at, heading, values


def _typed(cells: np.ndarray, column: Column | None) -> Any:
    """A cell that is not of the column's type stays as its text, and validation reports it."""
    if column is None or column.kind == "text":
        return pd.array(cells, dtype="str")
    values = parse_cells(cells, column, largest=None)
    unreadable = pd.isna(values) & pd.notna(cells)
    if column.kind != "date":
        unreadable |= np.isinf(values) | ((abs(values) > _LARGEST_EXACT) & (column.kind == "integer"))
    typed = pd.Series(values).mask(unreadable)
    if column.kind == "boolean":
        typed = typed.astype("boolean")
    elif column.kind == "integer":
        typed = typed.astype("int64" if len(typed) and not typed.hasnans else "Int64")
    return typed.astype(object).mask(unreadable, pd.Series(cells, dtype=object)) if unreadable.any() else typed
