"""What a sheet holds: notes, tables of numbers, and charts of those tables."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ..digits import decimals_for

PERCENT = "0.0%"
HOUR = "yyyy-mm-dd hh:mm"


def number_format(values: Iterable[float], usual: int = 0, dash: bool = True) -> str:
    """Excel's format, with the decimals that the smallest value needs. With `dash`, 0 shows as one."""
    decimals = decimals_for(values, usual)
    plain = "#,##0" + f".{'0' * decimals}" * bool(decimals)
    return f'{plain};-{plain};"\N{EN DASH}"' if dash else plain


@dataclass(frozen=True)
class Note:
    text: str
    style: Literal["plain", "note", "heading", "warning", "alarm"] = "note"


@dataclass(frozen=True)
class Column:
    name: str
    format: str | None = None  # of its numbers; None for a column of text


@dataclass(frozen=True)
class Row:
    """`cells` go in the table's columns, and `by_year` under its years. Text is never taken for a formula."""

    cells: Sequence[Any]
    by_year: Sequence[float] = ()
    format: str | None = None  # of its numbers, in place of the table's and the columns'
    is_total: bool = False  # a filter leaves it, and the rows after it, in view


@dataclass(frozen=True, eq=False, kw_only=True)
class SheetTable:
    title: str  # with the unit
    columns: Sequence[Column]
    rows: Sequence[Row]
    years: Sequence[int] = ()
    year_format: str = "General"
    has_filter: bool = False  # a sheet can have only one


@dataclass(frozen=True)
class Series:
    position: int  # of its row; in a table without years, of its column
    colour: str
    is_line: bool = False


@dataclass(frozen=True)
class SheetChart:
    """It has the title of its table, which must be on the same sheet."""

    table: SheetTable
    series: Sequence[Series]
    kind: Literal["stacked", "columns"] = "stacked"  # of the series that are not lines


SheetBlock = Note | SheetTable | SheetChart


@dataclass(frozen=True)
class Sheet:
    name: str
    blocks: Sequence[SheetBlock]  # a sheet with none is left out
