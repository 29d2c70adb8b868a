"""A case while an importer fills it."""

import io
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ...config.case import Case
from ...config.schema import TABLES
from ...config.settings import Settings
from .report import Report

# A series cannot bear the name of a key of its table.
_KEYS = {column.name for table in TABLES.values() if table.series for column in table.columns}
_FORMULA = re.compile(r"^[=+@\s-]+")


class Draft:
    def __init__(self, title: str) -> None:
        self.title = title  # of the report
        self.settings: dict[str, Any] = {"format": 1}  # as in case.toml, with a dictionary for each section
        self.report = Report()
        self._rows: dict[str, list[dict[str, Any]]] = {}
        self._frames: dict[str, list[pd.DataFrame]] = {}
        self._taken: dict[str, set[str]] = {}

    def add(self, table: str, /, **cells: Any) -> dict[str, Any]:
        """One row, which may still be edited. None is a blank, and a list a cell of several items."""
        self._rows.setdefault(table, []).append(cells)
        return cells

    def add_frame(self, table: str, frame: pd.DataFrame) -> None:
        """Many rows. They come before those given one by one."""
        self._frames.setdefault(table, []).append(frame)

    def rows(self, table: str) -> list[dict[str, Any]]:
        """The rows of a table that were added one by one."""
        return self._rows.get(table, [])

    def name(self, wanted: str, code: object, among: str = "assets") -> str:
        """A name as near to `wanted` as a case allows: new `among` its kind, fit for a list, and never a formula."""
        wanted = " ".join(wanted.split())
        name = _FORMULA.sub("", "".join(c for c in wanted.replace("|", "/") if c.isprintable())) or str(code)
        taken = self._taken.setdefault(among, set(_KEYS))
        while _folded(name) in taken:
            name = f"{name} ({code})"
        taken.add(_folded(name))
        if wanted and name != wanted:
            self.report.assumed("Names", "Changed, being taken or unfit for a table", f"{wanted} to {name}")
        return name

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows, in the schema's order, without the optional columns that say nothing."""
        tables = {}
        for name in sorted({*self._rows, *self._frames}, key=list(TABLES).index):
            rows = [{key: _cell(value) for key, value in row.items()} for row in self.rows(name)]
            if parts := [part for part in (*self._frames.get(name, ()), pd.DataFrame(rows)) if len(part)]:
                tables[name] = _tidy(name, pd.concat(parts, ignore_index=True))
        return tables

    def case(self) -> Case:
        """The case as its files would be read, without validation."""
        frames = {}
        for name, table in self.tables().items():
            frames[name] = pd.read_csv(io.StringIO(as_csv(table)), dtype="str", keep_default_na=False, na_values=[""])
        return Case(Settings(**self.filled_settings()), frames)

    def filled_settings(self) -> dict[str, Any]:
        """The settings without the keys that are None."""
        return {
            name: {key: setting for key, setting in value.items() if setting is not None}
            if isinstance(value, dict)
            else value
            for name, value in self.settings.items()
            if value is not None
        }


def as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def _folded(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return _joined(value)
    return str(value).lower() if isinstance(value, bool) else value


def _joined(items: Iterable[Any]) -> str:
    return "|".join(item if isinstance(item, str) else f"{item:.10g}" for item in items)


def _tidy(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    table = TABLES[name]
    series = [column for column in frame.columns if table.find(column) is None]
    if series and not table.series:
        raise KeyError(f"{name} has no column {series[0]}")
    declared = [
        column.name
        for column in table.columns
        if column.name in frame and (column.required or not set(frame[column.name].dropna()) <= {_cell(column.default)})
    ]
    return frame.loc[:, declared + series]
