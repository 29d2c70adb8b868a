"""A header whose cells are merged over several rows of a sheet."""

from collections.abc import Mapping
from dataclasses import replace

from ....config.columns import Table
from ....config.spelling import plain
from .grid import Grid


def with_header_in_one_row(table: Table, grid: Grid, header: int, words: Mapping[str, str]) -> tuple[Grid, int]:
    """The grid, and its header's row. `header` is any row of the header, and `words` is what a heading may say.

    A column that is not merged may have a group's name above its own, or its unit below. Units stay in a row of
    their own, to be checked like any row of units.
    """

    def continues(row: int) -> bool:
        cells = enumerate(grid.rows.get(row, ()))
        return row - 1 in grid.rows and any(
            (row, at) in grid.merged_down and plain(cell) in words for at, cell in cells
        )

    first = last = header
    while continues(first):
        first -= 1
    while continues(last + 1):
        last += 1
    if first == last:
        return grid, header
    block = [grid.rows[number] for number in range(first, last + 1)]
    columns = ([row[at] for row in block if at < len(row) and row[at]] for at in range(max(map(len, block))))
    headings, units = zip(*(_heading_and_unit(table, [*dict.fromkeys(cells)], words) for cells in columns), strict=True)
    rows = {number: row for number, row in grid.rows.items() if not first <= number <= last}
    rows |= {first: list(headings)} | ({last: list(units)} if any(units) else {})
    return replace(grid, rows=dict(sorted(rows.items()))), first


def _heading_and_unit(table: Table, cells: list[str], words: Mapping[str, str]) -> tuple[str, str]:
    """`cells` are the different texts of one column's heading, from the top."""
    if plain(whole := " ".join(cells)) in words or len(cells) < 2:
        return whole, ""
    if plain(cells[-1]) in words:
        return cells[-1], ""
    has_unit = plain(cells[-2]) in words or (table.series and plain(cells[-1]) == plain(table.series.unit))
    return (cells[-2], cells[-1]) if has_unit else (cells[-1], "")
