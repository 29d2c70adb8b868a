"""Corrects the spelling of references to the names that they mean.

A reference that matches no name is left for validation to refuse.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache

import pandas as pd

from ....config.cells import series_names, split_list
from ....config.columns import ASSETS, EVERYTHING, Column, Table
from ....config.formulas import unguarded
from ....config.spelling import Spellings, folded, plain
from .spellings import MISSING
from .text_tables import TextTables

# Columns that group rows by a word of the user's, which no table declares. Its first spelling holds for the case.
_LABELS = ("scenario", "system", "area", "day", "chain", "group", "curve", "technology")


def match_references(text: TextTables, schema: Mapping[str, Table], others: Mapping[str, Sequence[str]] = {}) -> None:
    """`others` are names that no table holds, by what `Column.mentions` calls them."""
    matcher = _Matcher(text, schema, others)
    tables = [table for name, table in schema.items() if name in text.frames]
    for table in tables:
        matcher.match_labels(table)
    # Names first: a project is spelled as its asset, and only then a rule as its projects.
    for table in tables:
        matcher.match_series(table)
        if table.named:
            matcher.match_column(table, table.columns[0])
    matcher.spellings.cache_clear()
    for table in tables:
        aims = table.find("table") is not None
        for column in table.columns[table.named :]:
            if not (aims and column.name in ("table", "name", "column")):
                matcher.match_column(table, column)
        if aims:
            matcher.match_aims(table)


class _Matcher:
    def __init__(self, text: TextTables, schema: Mapping[str, Table], others: Mapping[str, Sequence[str]]) -> None:
        self._text, self._schema, self._others = text, schema, others
        self._labels: dict[str, dict[str, str]] = {name: {} for name in _LABELS}
        self.spellings = cache(lambda *targets: Spellings(name for at in targets for name in self._names(at)))

    def _names(self, target: str) -> Iterable[str]:
        frames, tables = self._text.frames, self._schema.values()
        if target in (ASSETS, EVERYTHING):
            chosen = [table for table in tables if table.capacity or (target == EVERYTHING and table.named)]
            return [name for table in chosen for name in self._names(table.name)]
        name, _, column = target.partition(".")
        if not (table := self._schema.get(name)):
            return self._others.get(target, ())
        if table.series and not column:
            return [name for kin in self._kin(table) for name in series_names(kin, frames[kin.name])]
        column = column or table.columns[0].name
        return frames[name][column].dropna().tolist() if column in frames.get(name, ()) else ()

    def _kin(self, table: Table) -> list[Table]:
        """The tables that are given and whose series are the same kind of thing, such as stations."""
        kind = table.series and table.series.name
        tables = (other for other in self._schema.values() if other.name in self._text.frames)
        return [other for other in tables if other.series and other.series.name == kind]

    def match_labels(self, table: Table) -> None:
        for column in table.columns:
            if column.name in _LABELS and column.kind == "text" and not _targets(column):
                first = self._labels[column.name]
                self._rewrite(table.name, column.name, lambda cell, first=first: first.setdefault(folded(cell), cell))

    def match_series(self, table: Table) -> None:
        if not table.series:
            return
        frames, kin = self._text.frames, self._kin(table)
        earlier = (name for other in kin[: kin.index(table)] for name in series_names(other, frames[other.name]))
        known = self.spellings(*targets) if (targets := _targets(table.series)) else Spellings(earlier)
        taken, names = set(frames[table.name].columns), {}
        for name in series_names(table, frames[table.name]):
            if (meant := known.find(name)) and meant not in taken:
                names[name] = meant
                taken.add(meant)
        self._text.rename(table.name, names)

    def match_column(self, table: Table, column: Column) -> None:
        frame = self._text.frames[table.name]
        if column.kind != "text" or column.choices or column.name not in frame:
            return
        targets = _targets(column) or ((column.name,) if column.is_list and column.name in self._schema else ())
        known = self.spellings(*targets)

        def meant(cell: str) -> str | None:
            if found := known.find(cell) or known.find(unguarded(cell)):  # as in an exported plan
                return found
            if not column.required and folded(cell) in MISSING:
                return None if targets else self._unless_missing(cell)
            return "|".join(known.find(item) or item for item in split_list(cell)) if column.is_list else cell

        self._rewrite(table.name, column.name, meant)
        if targets and not column.required:
            self._warn_of_na_names(table, column)

    def _unless_missing(self, cell: str) -> str | None:
        """For a column that may name anything."""
        return None if folded(cell) in MISSING and not self.spellings(EVERYTHING).find(cell) else cell

    def _warn_of_na_names(self, table: Table, column: Column) -> None:
        """A plant may be named NA. That is unclear only in a table that also writes NA for a blank."""
        frame, layout = self._text.frames[table.name], self._text.layouts.get(table.name)
        for name in frame[column.name].dropna().unique() if layout else ():
            if layout and folded(name) in MISSING:
                blanks = (zip(layout.cells(other), frame[other].isna(), strict=True) for other in layout.positions)
                if any(blank and cell == name for cells in blanks for cell, blank in cells):
                    message = "this was read as a name, but elsewhere in the table it is a blank; if so here, clear it"
                    row = int(frame.index[frame[column.name] == name].to_numpy()[0])
                    self._text.findings.append(self._text.finding(table.name, message, row, column.name, warning=True))

    def match_aims(self, table: Table) -> None:
        """Match references in a table like `changes`, which points at cells by `table`, `name` and `column`."""
        frame = self._text.frames[table.name]
        if "table" not in frame:
            return
        tables = {plain(name): name for name in self._schema}
        self._rewrite(table.name, "table", lambda cell: tables.get(plain(cell), cell))
        for column in ("name", "column"):
            self._rewrite(table.name, column, self._unless_missing)
        for name in frame["table"].dropna().unique():
            if target := self._schema.get(name):
                rows = frame["table"] == name
                self._rewrite(table.name, "column", lambda cell, target=target: self._column_in(target, cell), rows)
                self._rewrite(table.name, "name", lambda cell, target=target: self._row_in(target, cell), rows)

    def _column_in(self, table: Table, cell: str) -> str:
        series = self.spellings(table.name, *_targets(table.series)).find(cell) if table.series else None
        return series or next((column.name for column in table.columns if plain(column.name) == plain(cell)), cell)

    def _row_in(self, table: Table, cell: str) -> str:
        if found := self.spellings(table.name).find(cell):
            return found
        if len(items := split_list(cell)) != len(table.key):
            return cell
        columns = (self.spellings(f"{table.name}.{column}") for column in table.key)
        return "|".join(known.find(item) or item for known, item in zip(columns, items, strict=True))

    def _rewrite(self, table: str, column: str, meant: Callable[[str], str | None], rows: object = None) -> None:
        frame = self._text.frames[table]
        if column not in frame:
            return
        cells = frame.loc[:, column] if rows is None else frame.loc[rows, column]
        if changed := {cell: new for cell in cells.dropna().unique() if (new := meant(cell)) != cell}:
            frame.loc[cells.index, column] = pd.array([changed.get(cell, cell) for cell in cells], dtype="str")


def _targets(column: Column) -> tuple[str, ...]:
    return (column.refers_to, *column.mentions) if column.refers_to else column.mentions
