"""The case of a run as it was solved, from its tables of inputs. The run's folder is not needed."""

import json
from typing import Any

import pandas as pd

from ...config.case import Case
from ...config.columns import Table
from ...config.errors import Finding, InputError
from ...config.schema import TABLES
from ...config.settings import Settings
from ...config.settings.uncertainty import InflowSettings
from ..store.database.layout import identifier
from ..store.database.stored_run import StoredRun
from ..store.tables.inputs import INPUT

_LABELS = ("name", "currency")  # settings that stay text, even if they look like numbers


def stored_case(run: StoredRun) -> Case:
    if not (pairs := run.rows("select key, value from input_settings where value is not null")):
        message = "this run was stored without its inputs; repeat it with `cauce rerun`"
        raise InputError([Finding("RUN", message, value=run.run_id)])
    settings: dict[str, Any] = {"format": 1}
    defaults = {"inflows": InflowSettings().model_dump(mode="json")}  # `auto` chooses by the settings that are given
    for key, text in pairs:
        section, _, name = key.rpartition(".")
        value = text if key in _LABELS else _parsed(text)
        if value != defaults.get(section, {}).get(name):
            (settings.setdefault(section, {}) if section else settings)[name] = value
    frames = {name: _as_text(run, table) for name, table in TABLES.items()}
    return Case(Settings(**settings), {name: frame for name, frame in frames.items() if len(frame)})


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _as_text(run: StoredRun, table: Table) -> pd.DataFrame:
    """A table over time is stored with a row for each cell, and gets its columns back."""
    names = [column.name for column in table.columns]
    stored = [*names, table.series.name, "value"] if table.series else names
    cells = ", ".join(f"{identifier(name)}::varchar as {identifier(name)}" for name in stored)
    frame = run.frame(f"select file_row, {cells} from {identifier(INPUT + table.name)}")
    frame = frame.sort_values("file_row", kind="stable")
    if table.series and len(frame):
        series = frame.pivot(index="file_row", columns=table.series.name, values="value")
        series = series.loc[:, frame[table.series.name].unique()]
        return frame.drop_duplicates("file_row").set_index("file_row").loc[:, names].join(series).astype("str")
    return frame.set_index("file_row").astype("str")
