"""The settings and the frames of a case, and when two cases are equal."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ....config.columns import Column, Table
from ....config.errors import Finding, InputError, suggest
from ....config.plant.hill_chart import COEFFICIENTS, POINTS
from ....config.plant.schema import CHART_PREFIX, SCHEDULE_TABLES
from ....config.plant.settings import ScheduleSettings
from ....config.schema import TABLES
from ....config.schema.expectations import EXPECTATIONS
from ....config.settings import Settings
from ....config.settings.section import Section

_CHART = Table(CHART_PREFIX, "A hill chart, as points or as coefficients.", (*POINTS.columns, *COEFFICIENTS.columns))
_CHART_NAME = re.compile(rf'{CHART_PREFIX}[^\x00-\x1f\\/:*?"<>|]+', re.IGNORECASE)  # it is also the name of a file


@dataclass(frozen=True, eq=False)
class Contents:
    settings: dict[str, Any]  # as TOML gives them: a dict for each section
    tables: dict[str, pd.DataFrame]
    toml: str = ""  # the text that the settings were read from, whose comments are kept


def is_schedule(settings: Mapping[str, Any]) -> bool:
    return settings.keys() & {"schedule", "horizon"} == {"schedule"}


def settings_class(settings: Mapping[str, Any]) -> type[Section]:
    return ScheduleSettings if is_schedule(settings) else Settings


def schema_of(settings: Mapping[str, Any]) -> dict[str, Table]:
    return (SCHEDULE_TABLES if is_schedule(settings) else TABLES) | {EXPECTATIONS.name: EXPECTATIONS}


def declared(name: object, settings: Mapping[str, Any]) -> Table:
    """The table of that name in a case with these settings. Raises InputError if there is none."""
    schema = schema_of(settings)
    if isinstance(name, str) and name in schema:
        return schema[name]
    if isinstance(name, str) and is_schedule(settings) and _CHART_NAME.fullmatch(name):
        return _CHART
    raise InputError([Finding(str(name), "unknown table" + suggest(str(name), schema))])


def column_of(table: Table, name: str) -> Column | None:
    """None for a column of the user's own, which is not read."""
    return table.find(name) or table.series


def differences(first: Contents, second: Contents) -> list[str]:
    """The tables in which two cases differ, and `settings`. Both must be as `read_contents` gives them."""
    names = [] if _comparable(first.settings) == _comparable(second.settings) else ["settings"]
    for name in first.tables | second.tables:
        if name not in first.tables or name not in second.tables:
            names.append(name)
            continue
        one, other = (_filled(declared(name, case.settings), case.tables[name]) for case in (first, second))
        if not one.equals(other):
            names.append(name)
    return names


def _comparable(settings: dict[str, Any]) -> object:
    """Valid settings are compared by their values, however they are spelled."""
    try:
        valid = settings_class(settings)(**settings)
    except ValidationError:
        return settings
    return {name: dict(value) if isinstance(value, Section) else value for name, value in valid}


def _filled(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    """A declared column that is blank is the same as none, and the order of such columns means nothing."""
    filled = frame.dropna(axis="columns", how="all").columns
    known = [column.name for column in table.columns if column.name in filled]
    return frame.loc[:, [*known, *(name for name in frame.columns if not table.find(name))]]
