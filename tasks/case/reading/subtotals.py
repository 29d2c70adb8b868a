"""Rows that add up other rows, which a spreadsheet shows among the assets."""

import math
import re
from collections.abc import Iterator
from itertools import accumulate

from ....config.errors import Finding
from ....config.spelling import folded
from .grid import Grid
from .numbers import read_number

_TOTAL = r"(?:sub[ -]?)?total(?:es)?|sum|suma|soma"
_SAYS_TOTAL = re.compile(rf"(?<!\w)(?:{_TOTAL})(?!\w)")


def subtotal_rows(grid: Grid, rows: list[int], *, name: int, numbers: list[int]) -> Iterator[Finding]:
    """`name` and `numbers` are positions of columns. An asset may be called Total, so only a true sum is an error."""

    def cell(row: int, at: int) -> str:
        return "".join(grid.rows[row][at : at + 1])

    start = 0  # of the rows since the last total
    for count, row in enumerate(rows):
        if not _SAYS_TOTAL.search(word := folded(cell(row, name))):
            continue
        if any(_is_sum(cell(row, at), [cell(above, at) for above in rows[start:count]]) for at in numbers):
            start = count + 1
            yield grid.finding("this row adds up the rows above it, and is no asset; delete it", row, name, "name")
        elif re.fullmatch(_TOTAL, word):
            yield grid.finding("if this row is a total and no asset, delete it", row, name, "name", warning=True)


def _is_sum(total: str, above: list[str]) -> bool:
    """Of two or more of the cells just above, under either decimal mark."""
    if not (number := read_number(total)):
        return False
    parts = [read_number(cell) for cell in reversed(above)]
    for mark, reading in number.readings.items():
        values = [float(part.readings.get(mark, "nan")) if part else 0.0 for part in parts]
        sums = list(accumulate(value for value in values if value))
        if any(math.isclose(each, float(reading), rel_tol=1e-9) for each in sums[1:]):
            return True
    return False
