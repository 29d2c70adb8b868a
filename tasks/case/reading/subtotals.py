"""Rows that add up other rows, which a spreadsheet shows among the assets."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from ....config.errors import Finding
from ....config.spelling import folded
from .grid import Grid
from .numbers import read_number

_TOTAL = r"(?:sub[ -]?)?total(?:es)?|sum|suma|soma"
_SAYS_TOTAL = re.compile(rf"(?<!\w)(?:{_TOTAL})(?!\w)")
_NO_ASSET_S_NAME = re.compile(rf"{_TOTAL}|sub[ -]?total\b.*|(?:grand?|gran) total|total (?:general|geral)")


def subtotal_rows(grid: Grid, rows: list[int], *, name: int, numbers: list[int]) -> Iterator[Finding]:
    """`name` and `numbers` are positions of columns.

    A plant may be called Total Eren, and one of its numbers may be a sum by chance. So a row is an error only on two
    pieces of evidence: a sum and a name that says nothing else, or sums of the same rows in two columns.
    """

    def cell(row: int, at: int) -> str:
        return "".join(grid.rows[row][at : at + 1])

    start = 0  # of the rows since the last total
    for count, row in enumerate(rows):
        if not _SAYS_TOTAL.search(word := folded(cell(row, name))):
            continue
        above = rows[start:count]
        spans = Counter(span for at in numbers for span in _spans(cell(row, at), [cell(each, at) for each in above]))
        sums, is_only_total = max(spans.values(), default=0), bool(_NO_ASSET_S_NAME.fullmatch(word))
        if sums + is_only_total >= 2:
            yield grid.finding("this row adds up the rows above it, and is no asset; delete it", row, name, "name")
        elif sums or is_only_total:
            why = "one of its numbers is the sum of the rows above it; " if sums else ""
            yield grid.finding(f"{why}if this row is a total and no asset, delete it", row, name, "name", warning=True)
        if sums:
            start = count + 1


def _spans(total: str, above: list[str]) -> set[int]:
    """How many of the cells just above add up to it, under either decimal mark. Two or more must not be zero."""
    if not (number := read_number(total)):
        return set()
    parts, spans = [read_number(cell) for cell in reversed(above)], set()
    for mark, reading in number.readings.items():
        added, terms = 0.0, 0
        for span, part in enumerate(parts, 1):
            value = float(part.readings.get(mark, "nan")) if part else 0.0
            added, terms = added + value, terms + bool(value)
            if terms > 1 and math.isclose(added, float(reading), rel_tol=1e-9):
                spans.add(span)
    return spans
