"""A CSV file or a sheet, as cells of text."""

import re
import unicodedata
from dataclasses import dataclass
from itertools import islice

from ....config.errors import Finding, InputError
from ....config.size_limits import MOST_CELLS

SHEET = "sheet"  # in place of a separator
TITLE_ROWS = 30  # the header is among this many rows that are not blank

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")


class Typed(str):
    """A number or date that a workbook holds as such, so that its text here is beyond doubt."""

    __slots__ = ()


class Uncalculated(str):
    """A formula whose value the workbook does not hold."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    source: str  # its name in messages
    title: str  # the file's stem or the sheet's name
    rows: dict[int, list[str]]  # by row number, without the blank rows
    separator: str = ","  # empty for a file of one column
    hidden: frozenset[int] = frozenset()  # rows of a sheet
    merged_down: frozenset[tuple[int, int]] = frozenset()  # the row and position of cells that continue the one above

    @property
    def cells(self) -> int:
        """The number of cells, once every row is as long as the longest row that could be the header."""
        top = islice(self.rows.values(), TITLE_ROWS)
        return len(self.rows) * max(map(len, top), default=0)

    def finding(
        self,
        message: str,
        row: int | None = None,
        position: int | None = None,
        column: str | None = None,
        warning: bool = False,
    ) -> Finding:
        """A finding that quotes the cell at `position`, counted from 0, as the user wrote it."""
        cells = self.rows.get(row or 0, [])
        value = str(cells[position]) if position is not None and position < len(cells) else ""
        return Finding(
            self.source,
            message,
            row=row,
            column=column,
            value=value or None,
            warning=warning,
            cell=self.address(row, position),
        )

    def address(self, row: int | None, position: int | None) -> str | None:
        if self.separator != SHEET or row is None or position is None:
            return None
        from openpyxl.utils import get_column_letter

        return f"{get_column_letter(position + 1)}{row}"


def tidy(text: str) -> str:
    """Accents composed, and without the characters that look like nothing or like a plain space."""
    return text if text.isascii() else _SPACES.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", text)))


def refuse_above(source: str, count: int, limit: int, what: str | None = None) -> None:
    """Raise InputError if `count` is over `limit`.

    Without `what`, the limit is the cells that the other tables have left.
    """
    if count > limit:
        size = f"it has over {limit:,} {what}" if what else f"with it the tables have over {MOST_CELLS:,} cells"
        raise InputError([Finding(source, f"too large: {size}, the most that Cauce reads")])


def is_too_large(finding: Finding) -> bool:
    return finding.message.startswith("too large: ")
