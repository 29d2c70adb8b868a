"""A case's tables as text, and the way back from each of their cells to the place where the user wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from ....config.columns import Table
from ....config.errors import Finding
from ....config.schema import TABLES
from .conventions import Choice, Context, choose, kinds_of
from .grid import Grid
from .layout import TableLayout, lay_out
from .spellings import Speller
from .year_rows import YearRows, header_of_year_rows, lay_out_year_rows


@dataclass
class TextTables:
    """Frames of text in the plain spelling, indexed by the row in the user's file, with blanks missing."""

    context: Context = field(default_factory=Context)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # nothing can be checked against these
    findings: list[Finding] = field(default_factory=list)
    layouts: dict[str, TableLayout] = field(default_factory=dict)
    _joined: dict[str, YearRows] = field(default_factory=dict)
    _spellers: list[Speller] = field(default_factory=list)
    _waiting: dict[int, str | None] = field(default_factory=dict)  # by speller; the series that its file is named for

    def source(self, table: str) -> str:
        return self.sources.get(table, f"{table}.csv")

    def files(self, table: str) -> set[str]:
        """Every source that a finding in the table can name."""
        parts = (speller.layout for speller in self._spellers if speller.layout.table.name == table)
        return {self.source(table), *(layout.grid.source for layout in parts)}

    def finding(
        self, table: str, message: str, row: int | None = None, column: str | None = None, warning: bool = False
    ) -> Finding:
        """A finding that quotes the cell as the user wrote it."""
        row = None if row is None else int(row)
        if row and (layout := self.layouts.get(table)) and layout.has(row):
            return layout.finding(message, row, column, warning)
        frame = self.frames.get(table, pd.DataFrame())
        value = frame.at[row, column] if row in frame.index and column in frame else None
        finding = Finding(
            self.source(table),
            message,
            row=row,
            column=column,
            value=value if isinstance(value, str) else None,
            warning=warning,
        )
        return self._joined[table].locate(finding) if table in self._joined else finding

    def add(self, table: Table, grid: Grid, series: str | None = None) -> None:
        """Add a grid, whose cells `settle` reads later.

        `series` is the series that it holds, if it has one row a year.
        """
        header = header_of_year_rows(table, grid, series is not None)
        if table.name in self.sources and not (header and table.name in self._joined):
            self.findings.append(Finding(grid.source, f"this table is also in {self.sources[table.name]}; keep one"))
            return
        if header:
            first = self.sources.get(table.name)
            self.sources[table.name] = f"the files of {table.name}" if first else grid.source
            self._joined.setdefault(table.name, YearRows())
            layout = lay_out_year_rows(table, grid, header)
        else:
            self.sources[table.name] = grid.source
            if finding := _no_table(grid):
                self.findings.append(finding)
                self.unreadable.add(table.name)
                return
            layout = self.layouts[table.name] = lay_out(table, grid)
        self._waiting[len(self._spellers)] = series
        self._spellers.append(Speller(layout, self.context, TABLES))

    def settle(self) -> None:
        """Read the cells of every grid added.

        This comes last, because one file can show how another writes numbers and dates.
        """
        kinds = kinds_of([speller.layout.grid.separator for speller in self._spellers])
        for at, series in self._waiting.items():
            speller = self._spellers[at]
            layout, cells = speller.layout, speller.frame(*self._choices(at, kinds), has_commas=kinds[at] == ",")
            self.findings += layout.findings
            if joined := self._joined.get(layout.table.name):
                findings = list(joined.add(layout, cells, series, self.context.step))
                self.findings += findings
                self.unreadable |= {layout.table.name} if findings else set()
            else:
                self.frames[layout.table.name] = pd.DataFrame(cells, index=pd.Index(layout.rows, int), dtype="str")
        for name in self._joined.keys() - self.frames.keys():
            self.frames[name] = self._joined[name].frame()
        self._waiting.clear()

    def rename(self, table: str, series: Mapping[str, str]) -> None:
        if not series:
            return
        self.frames[table] = self.frames[table].rename(columns=dict(series))
        if layout := self.layouts.get(table):
            layout.positions = {series.get(name, name): at for name, at in layout.positions.items()}
            for at, finding in enumerate(self.findings):
                if finding.file == layout.grid.source and finding.column and finding.column in series:
                    self.findings[at] = replace(finding, column=series[finding.column])

    def _choices(self, at: int, kinds: list[str]) -> tuple[Choice, Choice]:
        speller, kind, reading = self._spellers[at], kinds[at], self.context.reading
        pairs = zip(self._spellers, kinds, strict=True)
        alike = {other.layout.grid.source: other for other, its in pairs if kind and its == kind}
        # Commas are what any program writes, so two files with them may come from anywhere.
        decimals = {} if kind == "," else {source: other.decimals for source, other in alike.items()}
        orders = {source: other.orders for source, other in alike.items()}
        return choose(speller.decimals, reading.decimal, decimals), choose(
            speller.orders, reading.dates or speller.monthly_order, orders
        )


def _no_table(grid: Grid) -> Finding | None:
    if not grid.rows:
        return Finding(grid.source, "it is empty; give it a header row, or delete it")
    if not grid.separator and all(row[0].count("|") for row in grid.rows.values()):
        return Finding(grid.source, "cells are separated by bars; save the file with commas, semicolons or tabs")
    return None
