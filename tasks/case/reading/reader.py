"""Reading a case's tables: which file or sheet is which table."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from ....config.columns import Table
from ....config.errors import Finding, InputError, suggest
from ....config.size_limits import MOST_CELLS
from ....config.spelling import folded, plain
from .conventions import Context
from .dates import MONTHS
from .files import SETTINGS_FILE, SETTINGS_SHEET, CaseFiles, File
from .grid import SHEET, Grid, tidy
from .grids import read_grids
from .layout import header_words
from .text_tables import TextTables
from .year_rows import can_have_year_rows, header_of_year_rows

_HISTORY = "inflows"


def read_tables(
    files: CaseFiles,
    schema: Mapping[str, Table],
    context: Context | None = None,
    takes: Callable[[Grid], bool] = lambda grid: False,
) -> TextTables:
    """`takes` is offered what is no table of the schema, and says whether it will read that."""
    text, tables = TextTables(context or Context()), {plain(name): table for name, table in schema.items()}
    later: list[Grid] = []
    for grid in _grids(text, files, tables):
        table = tables.get(plain(grid.title))
        if table and _is_unused(table, grid):
            continue
        if table and not header_of_year_rows(table, grid):
            text.add(table, grid)
        elif table or (grid.rows and not takes(grid)):
            later.append(grid)
    for grid in later:
        if found := _year_rows(text, grid, schema):
            text.add(found[0], grid, found[1])
        else:
            text.findings.append(_unknown(grid, schema))
    text.settle()
    return text


def read_table(text: TextTables, table: Table, file: File) -> None:
    """A file that is one table whatever its name, such as a plan."""
    encoding = text.context.reading.encoding
    try:
        grids = [grid for grid in read_grids(file, header_words(table), encoding) if grid.rows]
    except InputError as error:
        text.findings += error.faults
        return
    grids = [grid for grid in grids if plain(grid.title) == plain(table.name)] or grids
    if len(grids) > 1:
        text.findings.append(Finding(file.name, f"it has several sheets; name the one to read {table.name}"))
        return
    text.findings += file.encoding_warnings(encoding)
    text.add(table, grids[0] if grids else Grid(file.name, file.stem, {}))
    text.settle()


def _grids(text: TextTables, files: CaseFiles, tables: Mapping[str, Table]) -> Iterator[Grid]:
    encoding, room = text.context.reading.encoding, MOST_CELLS
    for file in (*([files.settings] if files.settings.is_workbook else ()), *files.tables):
        named_table = tables.get(plain(file.stem))
        words = {*MONTHS, *(header_words(named_table) if named_table else ())}
        try:
            grids = read_grids(file, words, encoding, room)
        except InputError as error:
            text.findings += error.faults
            text.unreadable |= {table.name for table in ([named_table] if named_table else tables.values())}
            continue
        room -= sum(grid.cells for grid in grids)
        text.findings += file.encoding_warnings(encoding)
        filled = [grid for grid in grids if grid.rows]
        if len(filled) == 1 and plain(filled[0].title) not in tables and _is_named_as_table(file.stem, tables.values()):
            grids = [replace(filled[0], title=tidy(file.stem))]  # thermal.xlsx, with its Sheet1
        yield from (grid for grid in grids if file is not files.settings or plain(grid.title) != SETTINGS_SHEET)


def _is_named_as_table(title: str, tables: Iterable[Table]) -> bool:
    return any(plain(title) == plain(table.name) or _series_in(title, table) for table in tables)


def _is_unused(table: Table, grid: Grid) -> bool:
    """A template has a sheet for every table."""
    if grid.separator != SHEET or len(grid.rows) > 1:
        return False
    return not grid.rows or all(
        not cell or plain(cell) in header_words(table) for cell in next(iter(grid.rows.values()))
    )


def _series_in(title: str, table: Table) -> str | None:
    """The series in a file name such as `inflows_Alto`."""
    named = re.fullmatch(table.name.replace("_", "[ _-]?") + r"[ _-]+(.+)", title, re.IGNORECASE)
    return named[1] if named and can_have_year_rows(table) else None


def _year_rows(text: TextTables, grid: Grid, schema: Mapping[str, Table]) -> tuple[Table, str | None] | None:
    """For a grid with a row a year: its table, and the series that its name or the rest of the case implies."""
    for table in filter(can_have_year_rows, schema.values()):
        if (series := _series_in(grid.title, table)) and header_of_year_rows(table, grid, is_named=True):
            return table, series
        if plain(grid.title) == plain(table.name):
            used = _used_series(text, table)
            return table, used.popitem()[1] if len(used) == 1 else None
    table = schema.get(_HISTORY)
    if table and folded(grid.title) in _used_series(text, table) and header_of_year_rows(table, grid, is_named=True):
        return table, grid.title
    return None


def _used_series(text: TextTables, table: Table) -> dict[str, str]:
    """The names by which the other tables refer to its series, by their folded spelling."""
    return {
        folded(cell): str(cell)
        for layout in text.layouts.values()
        for column in layout.table.columns
        if column.refers_to == table.name
        for cell in layout.cells(column.name)
        if cell
    }


def _unknown(grid: Grid, schema: Mapping[str, Table]) -> Finding:
    if grid.separator == SHEET and plain(grid.title) == SETTINGS_SHEET:
        return Finding(grid.source, f"the settings are also in {SETTINGS_FILE} or another workbook; keep one")
    if _HISTORY in schema and header_of_year_rows(schema[_HISTORY], grid):
        return Finding(grid.source, f"unknown table; if it is a station's history, name it {_HISTORY}_STATION")
    hint = " A sheet whose name begins with _ is not read." * (grid.separator == SHEET)
    words = "unknown table" + suggest(grid.title, schema)
    return Finding(grid.source, words + "." * bool(hint and not words.endswith(("?", "."))) + hint)
