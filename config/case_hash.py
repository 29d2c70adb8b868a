"""A case's hash, which stays the same when Cauce gains a setting or a column that the case does not use.

The inputs of `schema.first_format` always count. A later one counts only where it differs from its default.
"""

import hashlib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .cells import blank_cells
from .columns import Table
from .schema import TABLES
from .schema.first_format import FIRST_COLUMNS, FIRST_SETTINGS
from .settings.section import Section


def case_hash(settings: Section, tables: Mapping[str, pd.DataFrame]) -> str:
    digest = hashlib.sha256(settings.model_dump_json(exclude=_unused_settings(settings)).encode())
    for name, frame in tables.items():
        if not frame.empty:
            used = frame.drop(columns=_unused_columns(TABLES[name], frame))
            digest.update(f"\n[{name}]\n{used.to_csv(index=False, lineterminator=';')}".encode())
    return digest.hexdigest()


def _unused_settings(section: Section, section_name: str = "") -> dict[str, Any]:
    """In the form of Pydantic's `exclude`."""
    first = FIRST_SETTINGS.get(section_name, "").split()
    unused: dict[str, Any] = {}
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        is_default = name not in section.model_fields_set or value == field.get_default(call_default_factory=True)
        if name not in first and is_default:
            unused[name] = True
        elif isinstance(value, Section):
            unused[name] = _unused_settings(value, name)
    return unused


def _unused_columns(table: Table, frame: pd.DataFrame) -> list[str]:
    first = FIRST_COLUMNS.get(table.name, "").split()
    unused = []
    for column in table.columns:
        if column.name not in first:
            defaults = pd.Series(blank_cells(column, len(frame)), index=frame.index)
            if defaults.astype(frame[column.name].dtype).equals(frame[column.name]):
                unused.append(column.name)
    return unused
