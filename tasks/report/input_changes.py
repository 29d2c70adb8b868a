"""Which inputs differ between two runs."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from statistics import fmean
from typing import Any, Literal

from pydantic.fields import FieldInfo

from ...config.columns import Table
from ...config.schema import TABLES
from ...config.settings import Settings
from ..store.database.layout import identifier
from ..store.database.stored_run import StoredRun
from ..store.tables.inputs import INPUT

Row = tuple[Any, ...]


@dataclass(frozen=True)
class Change:
    """For a series over time, `a` and `b` are means, and `values` counts those that differ."""

    table: str
    item: str
    kind: Literal["changed", "added", "removed"]
    column: str = ""
    a: Any = None
    b: Any = None
    values: int | None = None


def input_changes(a: StoredRun, b: StoredRun) -> list[Change] | None:
    """The inputs that differ between two runs, or None if either was stored without its inputs."""
    before, after = (dict(run.rows("select key, value from input_settings")) for run in (a, b))
    if not before or not after:
        return None
    before, after = (_with_defaults(settings, before | after) for settings in (before, after))
    changes = [
        Change(table="case.toml", item=key, kind="changed", column="", a=before[key], b=after[key])
        for key in before
        if before[key] != after.get(key, before[key])
    ]
    for table in TABLES.values():
        names = [column.name for column in table.columns] + ([table.series.name, "value"] if table.series else [])
        query = f"select {', '.join(map(identifier, names))} from {identifier(INPUT + table.name)} order by file_row"
        differences = _of_series if table.series else _of_named if table.named else _of_rows
        changes += differences(table, _filled(table, a.rows(query)), _filled(table, b.rows(query)))
    return changes


def _with_defaults(settings: dict[str, str | None], keys: Iterable[str]) -> dict[str, str | None]:
    """A run that was stored before a setting existed had its default."""
    filled = {"inflows.negative_flows": "allow"} | settings  # a run stored without this setting allowed them
    for key in keys:
        if key not in filled and (field := _setting(key)):
            default = field.get_default(call_default_factory=True)
            filled[key] = default if default is None or isinstance(default, str) else json.dumps(default, default=str)
    return filled


def _setting(key: str) -> FieldInfo | None:
    section, field = Settings, None
    for name in key.split("."):
        if not (field := getattr(section, "model_fields", {}).get(name)):
            return None
        section = field.annotation
    return field


def _filled(table: Table, rows: list[Row]) -> list[Row]:
    """A run that was stored before a column existed has nulls there, where a later run has the column's default."""
    defaults = {at: column.default for at, column in enumerate(table.columns) if column.default is not None}
    if not defaults:
        return rows
    return [tuple(defaults.get(at) if cell is None else cell for at, cell in enumerate(row)) for row in rows]


def _cells(table: Table, item: str, before: Row, after: Row) -> Iterator[Change]:
    for column, old, new in zip(table.columns, before, after, strict=True):
        if old != new:
            yield Change(table=table.name, item=item, kind="changed", column=column.name, a=old, b=new)


def _of_named(table: Table, a: list[Row], b: list[Row]) -> Iterator[Change]:
    before, after = ({row[0]: row for row in rows} for rows in (a, b))
    for name in before | after:
        if name in before and name in after:
            yield from _cells(table, name, before[name], after[name])
        else:
            yield Change(table.name, name, "added" if name in after else "removed")


def _of_rows(table: Table, a: list[Row], b: list[Row]) -> Iterator[Change]:
    """Rows without names are matched by their order, which can matter too."""
    for action, start, end, new_start, new_end in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
        before, after = a[start:end], b[new_start:new_end]
        if action == "replace" and len(before) == len(after):
            for old, new in zip(before, after, strict=True):
                kept = tuple(cell for cell, other in zip(old, new, strict=True) if cell == other)
                yield from _cells(table, _spelled(kept), old, new)
        elif action != "equal":
            yield from (Change(table.name, _spelled(row), "removed") for row in before)
            yield from (Change(table.name, _spelled(row), "added") for row in after)


def _of_series(table: Table, a: list[Row], b: list[Row]) -> Iterator[Change]:
    series: dict[str, tuple[dict[Row, float], dict[Row, float]]] = defaultdict(lambda: ({}, {}))
    for side, rows in enumerate((a, b)):
        for *keys, name, value in rows:
            series[name][side][(*keys,)] = value
    for name, (before, after) in sorted(series.items()):
        if not before or not after:
            yield Change(table.name, name, "added" if after else "removed")
        elif count := sum(before.get(key) != after.get(key) for key in before | after):
            yield Change(
                table=table.name,
                item=name,
                kind="changed",
                column="",
                a=fmean(before.values()),
                b=fmean(after.values()),
                values=count,
            )


def spelled(cell: object) -> str:
    """A cell's value as it would be typed in the case."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).lower() if isinstance(cell, bool) else str(cell)
    return text.removesuffix(" 00:00:00")


def _spelled(row: Row) -> str:
    return ", ".join(spelled(cell) for cell in row if cell is not None)
