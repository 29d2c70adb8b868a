"""Histories with one row a year and one column a month or a week, turned into one row a period."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import pandas as pd

from ....config.cells import PATTERNS
from ....config.columns import Column, Table
from ....config.errors import Finding
from ....config.spelling import folded, plain
from .dates import month_of
from .grid import TITLE_ROWS, Grid
from .layout import TableLayout, header_words, lay_out

_NUMBERED = re.compile(r"(?:s|w|sem|semana|week|m|mes|month)?0?([1-9][0-9]?)")
_STATION_WORDS = ("estacion", "estacao", "posto")

Cells = Mapping[str, Sequence[str | None]]


def can_have_year_rows(table: Table) -> bool:
    return bool(table.series and table.find("year") and table.find("period"))


def _period_of(heading: str) -> int | None:
    numbered = _NUMBERED.fullmatch(plain(heading))
    return int(numbered[1]) if numbered and int(numbered[1]) <= 53 else month_of(heading)


def header_of_year_rows(table: Table, grid: Grid, is_named: bool = False) -> int | None:
    """Columns numbered from 1 may be nodes, so they count only in a history, or if the file's name gives the series."""
    words = header_words(table)
    for number, row in islice(grid.rows.items(), TITLE_ROWS if can_have_year_rows(table) else 0):
        keys = {words.get(plain(cell)) for cell in row}
        if {"period", "date"} & keys:
            return None
        months = {month_of(cell) for cell in row} - {None}
        numbered = (is_named or table.name == "inflows") and "year" in keys
        if len(months) >= (2 if is_named else 12) or (
            numbered and len({_period_of(cell) for cell in row} - {None}) >= 12
        ):
            return number
    return None


def lay_out_year_rows(table: Table, grid: Grid, header: int) -> TableLayout:
    """Lay out a grid with one row a year as a table whose series are the periods."""
    assert table.series
    label, headings = table.series.name, list(grid.rows[header])
    headings = [label if label == "station" and plain(cell) in _STATION_WORDS else cell for cell in headings]
    first = next(at for at, cell in enumerate(headings) if _period_of(cell))
    if first and not headings[first - 1] and "year" not in map(header_words(table).get, map(plain, headings)):
        headings[first - 1] = "year"
    columns = (Column("year", "integer", "", required=True), Column(label, "text", ""))
    layout = lay_out(replace(table, columns=columns), replace(grid, rows=grid.rows | {header: headings}), header)
    for name in [name for name in layout.positions if name not in ("year", label) and not _period_of(name)]:
        message = "this is neither a month nor a week, so the column is not read"
        layout.findings.append(replace(layout.finding(message, header, name, warning=True), value=None))
        del layout.positions[name]
    return layout


@dataclass
class YearRows:
    """One table, joined from the files that hold its series. Its rows are numbered as if it had been one file."""

    _values: dict[str, dict[tuple[int, int], str]] = field(default_factory=dict)
    _homes: dict[tuple[str, int], tuple[TableLayout, int]] = field(default_factory=dict)  # of each series and year
    _names: dict[str, str] = field(default_factory=dict)
    _keys: list[tuple[int, int]] = field(default_factory=list)

    def add(self, layout: TableLayout, cells: Cells, name: str | None, step: str | None) -> Iterator[Finding]:
        """`name` is the series of the rows that do not give their own."""
        assert layout.table.series
        label = layout.table.series.name
        periods = {heading: period for heading in layout.positions if (period := _period_of(heading))}
        if problem := next(_problems(layout, periods, name or label in cells, step), None):
            yield layout.grid.finding(problem, layout.header)
            return
        for at, row in enumerate(layout.rows):
            year, series = cells["year"][at] or "", cells[label][at] if label in cells else name
            if not re.fullmatch(PATTERNS["integer"], year) or not 1 <= float(year) <= 9999:
                yield layout.finding("expected a year; remove any rows of totals or means", row, "year")
                continue
            if not series:
                yield layout.finding("blank; expected a name", row, label)
                continue
            series, year = self._names.setdefault(folded(series), series), int(float(year))
            home, first = self._homes.setdefault((series, year), (layout, row))
            if home is not layout or first != row:
                place = f"row {first}" + f" of {home.grid.source}" * (home is not layout)
                yield layout.finding(f"{place} also gives this year of {series}; keep one", row, "year")
            values = self._values.setdefault(series, {})
            values |= {(year, period): cell for heading, period in periods.items() if (cell := cells[heading][at])}

    def frame(self) -> pd.DataFrame:
        self._keys = keys = sorted({key for values in self._values.values() for key in values})
        columns = {"year": [str(year) for year, _ in keys], "period": [str(period) for _, period in keys]}
        columns |= {series: [values.get(key) for key in keys] for series, values in self._values.items()}
        return pd.DataFrame(columns, index=range(2, len(keys) + 2), dtype="str")

    def locate(self, finding: Finding) -> Finding:
        """Point a finding in the joined table at its cell in the user's file."""
        series = self._names.get(folded(finding.column or ""))
        if finding.row is None:
            home = next((layout for (name, _), (layout, _) in self._homes.items() if name == series), None)
            return replace(finding, file=home.grid.source) if home else finding
        year, period = self._keys[finding.row - 2]
        homes = (self._homes.get((name, year)) for name in ([series] if series else self._values))
        if not (home := next(filter(None, homes), None)):
            return replace(finding, row=None, message=f"{finding.message} (in {year})")
        layout, row = home
        heading = next((heading for heading in layout.positions if _period_of(heading) == period), None)
        return layout.finding(finding.message, row, heading, finding.warning)


def _problems(layout: TableLayout, periods: Mapping[str, int], is_named: object, step: str | None) -> Iterator[str]:
    assert layout.table.series
    table, label, order = layout.table.name, layout.table.series.name, list(periods.values())
    if "year" not in layout.positions:
        yield "a table with a column for each period needs a column `year`"
    if not is_named:
        yield f"it has a row a year, but not its {label}; add a column `{label}`, or name it {table}_{label.upper()}"
    if len(set(order)) < len(order):
        yield "two columns are the same period"
    if order != sorted(order) and order != sorted(order, reverse=True):
        yield "the periods are out of order, so a row may span two calendar years; begin each row with January"
    if step and (step == "week") != (max(order) > 12):
        yield f"its columns are {'months' if step == 'week' else 'weeks'}, but the stages are {step}s"
