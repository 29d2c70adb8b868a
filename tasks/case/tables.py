"""Matching grids to the schema's tables, and their headers to its columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

import pandas as pd

from ...config.columns import Table
from ...config.faults import Fault, InputError, suggest
from ...config.schema import TABLES
from .files import File
from .grids import Grid, read_grids


@dataclass
class TextTables:
    """Frames of text, indexed by the row in the user's file, with blanks missing."""

    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # nothing can be checked against these
    faults: list[Fault] = field(default_factory=list)

    def source(self, table: str) -> str:
        return self.sources.get(table, f"{table}.csv")

    def fault(
        self, table: str, message: str, row: int | None = None, column: str | None = None, warning: bool = False
    ) -> Fault:
        """A fault that quotes the cell as the user wrote it."""
        frame = self.frames.get(table, pd.DataFrame())
        value = frame.at[row, column] if row in frame.index and column in frame else None
        return Fault(self.source(table), message, row, column, value if isinstance(value, str) else None, warning)

    def add(self, table: Table, grid: Grid) -> None:
        if table.name in self.sources:
            self.faults.append(Fault(grid.source, f"this table is also in {self.sources[table.name]}; keep one"))
            return
        self.sources[table.name] = grid.source
        if not grid.rows:
            self.faults.append(Fault(grid.source, "it is empty; give it a header row, or delete it"))
            self.unreadable.add(table.name)
            return
        (first, header), *body = grid.rows.items()
        width = max(at + 1 for at, name in enumerate(header) if name)
        for number, row in body:
            if any(row[width:]):
                message = f"it has more cells than the header's {width}; look for a decimal comma or an unquoted comma"
                self.faults.append(Fault(grid.source, message, number, value=",".join(row)))
        columns = {}
        for at, written in enumerate(header[:width]):
            cells = [row[at] or None if at < len(row) else None for _, row in body]
            plain = "_".join(written.lower().split())
            name = plain if table.find(plain) else written
            if problem := _header_problem(table, name, at, any(cells), columns):
                self.faults.append(Fault(grid.source, problem[0], first, written or None, warning=problem[1]))
            elif table.find(name) or (name and table.series):
                columns[name] = cells
        self.frames[table.name] = pd.DataFrame(columns, index=[number for number, _ in body], dtype="str")


def _header_problem(table: Table, name: str, at: int, filled: bool, seen: Iterable[str]) -> tuple[str, bool] | None:
    """What is wrong with a column's name, and whether that is only a warning."""
    if not name:
        return (f"column {at + 1} has values but no name", not table.series) if filled else None
    if name in seen:
        return "this column appears twice", False
    if not table.find(name) and not table.series:
        return "unknown column, which is not read" + suggest(name, (column.name for column in table.columns)), True
    return None


def read_tables(files: Iterable[File], schema: Mapping[str, Table] = TABLES) -> TextTables:
    tables = TextTables()
    for file in files:
        try:
            grids = read_grids(file)
        except InputError as error:
            tables.faults += error.faults
            path = PurePath(file.name.lower())
            tables.unreadable |= set(schema) if path.suffix == ".xlsx" else {path.stem}
            continue
        tables.faults += file.doubts()
        for grid in grids:
            name = grid.title.lower()
            if name in schema:
                tables.add(schema[name], grid)
            elif grid.rows:
                tables.faults.append(Fault(grid.source, "unknown table" + suggest(grid.title, schema)))
    return tables
