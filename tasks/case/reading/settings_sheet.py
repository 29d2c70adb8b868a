"""The settings of a case that is one workbook: a sheet of keys, such as `horizon.stages`, and their values."""

import datetime as dt
import tomllib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ....config.columns import Column, Table
from ....config.errors import Finding, InputError
from ....config.spelling import plain
from .dates import read_date
from .files import SETTINGS_SHEET, File
from .grid import Typed
from .grids import read_grids
from .layout import TableLayout, lay_out
from .numbers import hundredth, read_number

Key = tuple[str, ...]
SETTINGS = Table(
    SETTINGS_SHEET,
    "What `case.toml` would hold.",
    (
        Column("key", "text", "The setting, as section.key", required=True),
        Column("value", "text", "Blank for the default"),
        Column("meaning", "text", "Not read"),
    ),
)


def read_settings_sheet(
    file: File, is_text: Callable[[Key], bool] = lambda key: False
) -> tuple[dict[str, Any], dict[Key, int], TableLayout]:
    """The settings as TOML would give them, and each one's row. Raises InputError."""
    grids = [grid for grid in read_grids(file, wanted=lambda title: plain(title) == SETTINGS_SHEET) if grid.rows]
    layout = lay_out(SETTINGS, grids[0]) if grids else None
    if not layout or not {"key", "value"} <= layout.positions.keys():
        raise InputError(
            [Finding(file.name, f"it needs a sheet named {SETTINGS_SHEET}, with the columns key and value")]
        )
    given: dict[str, Any] = {}
    rows: dict[Key, int] = {}
    for row, name, cell in zip(layout.rows, layout.cells("key"), layout.cells("value"), strict=True):
        key = tuple("_".join(part.lower().split()) for part in name.split("."))
        last = key[-1]
        section = given.setdefault(key[0], {}) if len(key) == 2 and cell else given
        if not cell:
            continue
        if len(key) > 2 or not all(key) or not isinstance(section, dict):
            layout.findings.append(layout.finding("expected a key such as seed or horizon.stages", row, "key"))
        elif key in rows or last in section:
            layout.findings.append(layout.finding("this setting is given twice; keep one", row, "key"))
        else:
            rows[key], section[last] = row, str(cell) if is_text(key) else _value(cell)
    return given, rows, layout


def _value(cell: str) -> Any:
    """What could be read in two ways stays text, which the setting then refuses."""
    if (number := read_number(cell)) and (isinstance(cell, Typed) or not number.is_ambiguous):
        text = number.readings.get("point") or number.readings["comma"]
        value = float(hundredth(text) if number.percent else text)
        return int(text) if text.lstrip("+-").isdigit() and not number.percent and len(text) < 30 else value
    if len(days := set(read_date(cell, lambda year: None).readings.values())) == 1:
        with suppress(ValueError):
            return dt.date.fromisoformat(days.pop())
    if cell.lower() in ("true", "false") or cell.startswith(("[", "{")):
        with suppress(ValueError):
            return tomllib.loads(f"value = {cell if cell[0] in '[{' else cell.lower()}")["value"]
    return str(cell)
