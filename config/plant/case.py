"""A schedule case: its settings, tables and hill charts, and their values in each hour."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..cells import parse_table, series_names
from .hill_chart import HillChart
from .schema import READINGS, SCHEDULE_TABLES
from .settings import ScheduleSettings


class ScheduleCase:
    """Tables are typed and indexed by their row in the user's file. The first day's readings are already in them."""

    def __init__(
        self, settings: ScheduleSettings, text: Mapping[str, pd.DataFrame], charts: Mapping[str, HillChart]
    ) -> None:
        self.settings, self.charts = settings, dict(charts)
        self.day = pd.Timestamp(settings.schedule.first_day(dt.datetime.now(dt.UTC)))
        self.times = pd.date_range(self.day, periods=settings.schedule.hours, freq="h", unit="s")
        self.tables = {
            name: parse_table(table, text.get(name, pd.DataFrame())) for name, table in SCHEDULE_TABLES.items()
        }
        for column, (table, initial) in READINGS.items():
            frame = self.tables[table]
            for reading in self.readings(column).values():
                frame.loc[frame["name"] == reading.name, initial] = getattr(reading, column)

    def rows(self, table: str, **cells: object) -> list[Any]:
        """Rows that hold these cells, as named tuples with None for blanks and `Index` for the row in the file."""
        frame = self.tables[table]
        for column, value in cells.items():
            frame = frame.loc[frame[column] == value]
        return list(frame.astype(object).where(frame.notna(), None).itertuples())

    def readings(self, column: str) -> dict[str, Any]:
        """The first day's rows that fill a column of `readings`, by name."""
        return {row.name: row for row in self.rows("readings", date=self.day) if getattr(row, column) is not None}

    def series(self, table: str) -> list[str]:
        return series_names(SCHEDULE_TABLES[table], self.tables[table])

    def heads(self, plant: str) -> list[float]:
        """Those of its levels, from the lowest storage up; without levels, those of its units' curves."""
        if levels := self.rows("levels", plant=plant):
            return [level.head_m for level in sorted(levels, key=lambda level: level.max_storage_hm3)]
        curves = {unit.curve for unit in self.rows("units", plant=plant)}
        return sorted({point.head_m for point in self.rows("curves") if point.curve in curves})

    def keys(self, table: str) -> pd.DataFrame:
        """Each row's day and hour of the day, missing where it holds for all.

        A date with a time is that hour. So is a bare date, as midnight, where other rows of that day have times.
        """
        date, hour = self.tables[table]["date"], self.tables[table]["hour"]
        day = date.dt.normalize()
        timed = day.isin(day[date.notna() & (date != day)])
        return pd.DataFrame({"day": day, "hour": hour.where(hour.notna() | ~timed, date.dt.hour + 1)})

    def hourly(self, table: str, column: str) -> np.ndarray:
        """Missing where no row has a value. A row for a day wins over one for an hour, and one for both over either."""
        values, frame = np.full(len(self.times), np.nan), self.tables[table]
        if column not in frame or column in ("date", "hour"):
            return values
        keys, times = self.keys(table), self.times.to_series()
        days, hours = times.dt.normalize().to_numpy(), times.dt.hour.to_numpy() + 1
        keys = keys.loc[frame[column].notna() & (keys["day"].isna() | keys["day"].isin(days))]
        for row in (2 * keys["day"].notna() + keys["hour"].notna()).sort_values(kind="stable").index:
            day, hour = keys.at[row, "day"], keys.at[row, "hour"]
            values[(pd.isna(day) | (days == day)) & (pd.isna(hour) | (hours == hour))] = frame.at[row, column]
        return values

    def digest(self) -> str:
        """Equal for cases with the same settings, day and values, however their files were spelled."""
        parts = [self.settings.model_dump_json(exclude={"schedule": {"start"}}), str(self.day)]
        parts += [f"{name}\n{frame.to_csv(index=False, lineterminator=';')}" for name, frame in self.tables.items()]
        parts += [f"{name}\n{chart.fingerprint()}" for name, chart in sorted(self.charts.items())]
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()
