"""Finding a table in a grid: its header, and which of the schema's columns is where."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, pairwise

from ....config.columns import Table
from ....config.errors import Finding, suggest
from ....config.spelling import plain
from .grid import SHEET, TITLE_ROWS, Grid
from .numbers import read_number
from .subtotals import subtotal_rows
from .tall_headers import with_header_in_one_row

_REMARKS = re.compile(r"(?:note|nota|remark|comment|comentario|source|fuente|fonte)s?|obs(?:ervac.*)?")
_SCALES = (  # of money, as `plain` spells them; the first that fits counts
    (1e9, re.compile("billion|billon|bilh|mil(?:esde)?millones")),
    (1e6, re.compile(r"million|millon|milh(?!ar)|mio|^mm|mm$|^m(?:[a-z]{3}|us|r)?$")),
    (1e3, re.compile(r"thousand|^mil|mil$|miles|milhares|^k(?:[a-z]{3}|us|r)?$|000")),
)
_OTHER_NAMES = {
    "year": ("ano", "anio"),
    "period": ("periodo", "month", "mes", "week", "semana"),
    "date": ("fecha", "data"),
}


@dataclass
class TableLayout:
    table: Table
    grid: Grid
    header: int  # its row
    rows: list[int]
    positions: dict[str, int] = field(default_factory=dict)  # of the columns that are read
    findings: list[Finding] = field(default_factory=list)

    def cells(self, column: str) -> list[str]:
        """A column's cells as they were written. Blank cells are empty strings."""
        at = self.positions.get(column, -1)
        return [row[at] if 0 <= at < len(row) else "" for row in map(self.grid.rows.__getitem__, self.rows)]

    def heading(self, column: str) -> str:
        return self.grid.rows[self.header][self.positions[column]]

    def has(self, row: int) -> bool:
        at = bisect_left(self.rows, row)
        return self.rows[at : at + 1] == [row]

    def finding(self, message: str, row: int | None, column: str | None, warning: bool = False) -> Finding:
        return self.grid.finding(message, row, self.positions.get(column or ""), column, warning)


def header_words(table: Table) -> dict[str, str]:
    """What a header may say for each column, as `plain` spells it."""
    words = {word: name for name, others in _OTHER_NAMES.items() if table.find(name) for word in others}
    words |= {plain(column.name + column.unit): column.name for column in table.columns}
    return words | {plain(column.name): column.name for column in table.columns}


def lay_out(table: Table, grid: Grid, header: int | None = None) -> TableLayout:
    """Find a table's header and columns in a grid that is not empty."""
    words = header_words(table)
    grid, header = with_header_in_one_row(table, grid, header or _find_header(table, grid, words), words)
    layout = TableLayout(
        table=table, grid=grid, header=header, rows=[number for number in grid.rows if number > header]
    )
    headings = [" ".join(re.split(r"\s*[\n\t]\s*", cell)) for cell in grid.rows[header]]
    said = set(map(plain, headings))
    for at, heading in enumerate(headings):
        name = words.get(plain(heading))
        if name and plain(heading) in _OTHER_NAMES.get(name, ()) and name in said:
            name = None
        if (name or heading) in layout.positions:
            layout.findings.append(_at_heading(layout, at, "this column appears twice"))
        elif name or (heading and table.series and not _holds_remarks(layout, at, heading)):
            layout.positions[name or heading] = at
        elif heading:
            message = "unknown column, which is not read" + suggest(heading, (column.name for column in table.columns))
            layout.findings.append(_at_heading(layout, at, message, warning=True))
    if layout.rows and _holds_units(layout, grid.rows[layout.rows[0]]):
        del layout.rows[0]
    layout.findings += [*_rows_above(layout), *_stray_cells(layout, headings), *_subtotals(layout), *_hidden(layout)]
    return layout


def _at_heading(layout: TableLayout, at: int, message: str, warning: bool = False) -> Finding:
    grid, row = layout.grid, layout.header
    heading = str(grid.rows[row][at]) if at < len(grid.rows[row]) else ""
    return Finding(
        grid.source, message, row=row, column=heading or None, value=None, warning=warning, cell=grid.address(row, at)
    )


def _holds_remarks(layout: TableLayout, at: int, heading: str) -> bool:
    """In a table over time any other column is a series, which is then checked as one."""
    cells = (cell for number in layout.rows for cell in layout.grid.rows[number][at : at + 1])
    return bool(_REMARKS.fullmatch(plain(heading))) and not any(map(read_number, cells))


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _find_header(table: Table, grid: Grid, words: Mapping[str, str]) -> int:
    """The row that names the most columns. Whatever is above it is a title."""
    top = list(islice(grid.rows.items(), TITLE_ROWS))
    known = {number: len({words.get(plain(cell)) for cell in row} - {None}) for number, row in top}
    if any(known.values()):
        return max(known, key=lambda number: (known[number], _filled(grid.rows[number])))
    # With no key in it, a table over time is a row of names and a row of values.
    for (number, row), (_, below) in pairwise(top if table.series else ()):
        if _filled(row) >= _filled(below) and any(map(read_number, below)):
            return number
    return top[0][0]


def _holds_units(layout: TableLayout, row: list[str]) -> bool:
    """Whether the row says nothing but each column's own unit. Any other unit is left to fail as a number."""
    columns = {at: layout.table.find(name) or layout.table.series for name, at in layout.positions.items()}
    said = [(plain(row[at]), plain(column.unit)) for at, column in columns.items() if column and at < len(row)]
    fits = [_is_same_money(word, unit) if "money" in unit else word == unit for word, unit in said if word]
    return all(fits) and not any(map(read_number, row)) and (bool(fits) or not any(map(plain, row)))


def _is_same_money(word: str, unit: str) -> bool:
    """Money is in the case's own currency: USD/MWh stands for money/MWh. But thousands are not millions."""
    scale, _, per = unit.partition("money")
    return word.endswith(per) and _scale_of(word.removesuffix(per)) == _scale_of(scale)


def _scale_of(money: str) -> float:
    return next((scale for scale, words in _SCALES if words.search(money)), 1.0)


def _subtotals(layout: TableLayout) -> Iterator[Finding]:
    if "name" in layout.positions and not layout.table.series:
        columns = {at: layout.table.find(name) for name, at in layout.positions.items()}
        numbers = [at for at, column in columns.items() if column and column.kind == "number"]
        yield from subtotal_rows(layout.grid, layout.rows, name=layout.positions["name"], numbers=numbers)


def _hidden(layout: TableLayout) -> Iterator[Finding]:
    """A filter hides rows too, and whoever set it may think that they are left out."""
    if hidden := [number for number in layout.rows if number in layout.grid.hidden]:
        others = f" and {len(hidden) - 1:,} more, up to row {hidden[-1]}, are" if len(hidden) > 1 else " is"
        message = f"this row{others} hidden, but read all the same; to leave a row out, delete it"
        yield layout.grid.finding(message, hidden[0], warning=True)


def _rows_above(layout: TableLayout) -> Iterator[Finding]:
    """Sorting a sheet can leave the header among the rows, and those above it would pass for a title."""
    table = layout.table
    columns = [(table.find(name) or table.series, at) for name, at in layout.positions.items()]
    needed = [(column, at) for column, at in columns if column and column.required] or columns
    for number, row in layout.grid.rows.items():
        if number >= layout.header:
            return
        cells = [(column, row[at] if at < len(row) else "") for column, at in needed if column]
        typed = [cell for column, cell in cells if column.kind != "text"]
        # Where only one column is required, as in `changes`, that cell alone could be a title.
        is_filled = all(cell for _, cell in cells) and (
            len(cells) > 1 or (table.name == "changes" and _filled(row) > 2)
        )
        if is_filled and all(re.search("[0-9]", cell) for cell in typed):
            message = f"this looks like a row of the table, but the header is below it, in row {layout.header}"
            yield layout.grid.finding(message, number)


def _stray_cells(layout: TableLayout, headings: list[str]) -> Iterator[Finding]:
    grid, width = layout.grid, max(at + 1 for at, heading in enumerate(headings) if heading)
    unnamed = [at for at, heading in enumerate(headings[:width]) if not heading]
    # In a file of commas, a cell beyond the header has been pushed there; in others it can be a note in the margin.
    margin = {SHEET: float("inf"), ",": width}.get(grid.separator, len(headings))
    used: set[int] = set()
    for number in layout.rows:
        row = grid.rows[number]
        used.update(at for at in unnamed if at < len(row) and row[at])
        if len(row) <= width:
            continue
        beyond = [at for at in range(width, len(row)) if row[at]]
        if beyond and beyond[-1] >= margin:
            message = f"it has more cells than the header's {width}; look for a decimal comma or an unquoted separator"
            yield Finding(grid.source, message, number, value=(grid.separator or ",").join(row))
        elif grid.separator == "," and len(row) > len(headings) and (split := _split_number(row)):
            message = f"it has a comma more than the header; if {split} is one number, write it with a decimal point"
            yield Finding(grid.source, message, number, warning=True)
        else:
            used.update(beyond)
    for at in sorted(used):
        yield _at_heading(layout, at, f"column {at + 1} has values but no name", warning=not layout.table.series)


def _split_number(row: list[str]) -> str | None:
    return next((f"{a},{b}" for a, b in pairwise(row) if a.lstrip("-").isdigit() and b.isdigit()), None)
