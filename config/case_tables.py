"""A study's settings and typed tables, as the user gave them. This is the lowest of the three layers of a `Case`."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from .case_hash import case_hash
from .cells import parse_table, series_names, split_list
from .retirements import with_retirements_spelled_out
from .schema import TABLES
from .settings import Settings
from .settings.horizon import Horizon
from .settings.uncertainty import InflowModelName
from .time.axis import TimeAxis, build_axis
from .time.keys import Match, match_series

_SPELLED_OUT = "changes, spelled out"  # its key among the cached rows


class CaseTables:
    """Tables are typed, hold every declared column and are indexed by their row in the user's file."""

    def __init__(self, settings: Settings, text: Mapping[str, pd.DataFrame]) -> None:
        self.settings = settings
        self.axis: TimeAxis = build_axis(settings.horizon)
        text = dict(text)
        if built := _built_blocks(settings.horizon):
            text["blocks"] = pd.DataFrame({"name": list(built), "day": list(built.values())}, dtype="str")
        elif "blocks" not in text or text["blocks"].empty:
            text["blocks"] = pd.DataFrame({"name": ["all"], "share": ["1"]}, index=[2], dtype="str")
        self.tables = {name: parse_table(table, text.get(name, pd.DataFrame())) for name, table in TABLES.items()}
        self.states: frozenset[str] = frozenset()  # see `Case.under`
        self.drawn_changes: tuple[Any, ...] = ()
        self._values: dict[tuple[str, str], np.ndarray] = {}
        self._rows: dict[str, list[Any]] = {}
        self._names: dict[str, list[str]] = {}
        self._matches: dict[str, Match] = {}
        self._targets: dict[tuple[str, str | None], np.ndarray] = {}  # as positions: masks would take names x rows
        self.derived: dict[Callable[..., Any], Any] = {}  # see `per_case`
        self.hourly_cache: dict[tuple[Any, ...], Any] = {}  # filled from `stateless`, and shared with it
        self.stateless: Self | None = None  # the case that `Case.under` made this one from

    def rows(self, table: str) -> list[Any]:
        """A table's rows as named tuples, with None for blanks and `Index` for the row in the file."""
        if table not in self._rows:
            if self.tables[table].index.empty:
                return self._rows.setdefault(table, [])
            frame = self.tables[table].copy()
            for column in TABLES[table].columns:
                if column.default_from:
                    frame[column.name] = frame[column.name].fillna(frame[column.default_from])
            self._rows[table] = list(frame.astype(object).where(frame.notna(), None).itertuples())
        return self._rows[table]

    def row(self, table: str, name: str) -> Any:
        return next(row for row in self.rows(table) if row.name == name)

    def rows_of(self, table: str, column: str) -> dict[str, list[int]]:
        """The positions of a table's rows, by what they say in one column."""
        groups: dict[str, list[int]] = {}
        for position, row in enumerate(self.rows(table)):
            groups.setdefault(getattr(row, column), []).append(position)
        return groups

    def names(self, table: str) -> list[str]:
        """The rows' names, or for a table over time the names of its series."""
        if table not in self._names:
            frame, declared = self.tables[table], TABLES[table]
            self._names[table] = series_names(declared, frame) if declared.series else frame["name"].tolist()
        return list(self._names[table])

    @cached_property
    def blocks(self) -> list[str]:
        return self.names("blocks")

    @cached_property
    def stations(self) -> list[str]:
        """The inflow stations that some plant or junction uses."""
        named = (self.tables[table]["station"].dropna() for table in ("hydro", "junctions"))
        return list(dict.fromkeys(name for names in named for name in names))

    @cached_property
    def inflow_model(self) -> InflowModelName:
        """`inflows.model`, with `auto` decided."""
        with_history = set(self.stations) & set(self.tables["inflows"].columns)
        return self.settings.inflows.model_for(len(with_history))

    @cached_property
    def scenarios(self) -> list[str]:
        """The equally likely outcomes of the renewable profiles; a single unnamed one if they are certain."""
        named = [name for table in ("profiles", "hourly") for name in self.tables[table]["scenario"].dropna().unique()]
        return list(dict.fromkeys(named)) if named and used_profiles(self) else [""]

    def match(self, table: str) -> Match:
        if table not in self._matches:
            frame = self.tables[table]
            scenarios = self.scenarios if "scenario" in frame else [""]
            self._matches[table] = match_series(frame, self.axis, self.blocks, scenarios)
        return self._matches[table]

    @property
    def changes(self) -> list[Any]:
        """The rows of `changes` in the order in which they apply. A retirement is one row for each column it zeroes."""
        if _SPELLED_OUT not in self._rows:
            self._rows[_SPELLED_OUT] = with_retirements_spelled_out(self.rows("changes"), self.tables)
        return self._rows[_SPELLED_OUT]

    def changes_of(self, table: str, column: str) -> list[Any]:
        """In a table over time, a row with no column changes every series."""
        drawn = (change for change in self.drawn_changes if (change.table, change.column) == (table, column))
        positions = self._changes.get((table, column), [])
        if TABLES[table].series and (of_every_series := self._changes.get((table, None))):
            positions = sorted([*positions, *of_every_series])
        rows = self.changes
        changes = (*(rows[position] for position in positions), *drawn)
        return [change for change in changes if change.state is None or change.state in self.states]

    @cached_property
    def _changes(self) -> dict[tuple[str, str | None], list[int]]:
        """The positions in `changes`, by table and column."""
        positions: dict[tuple[str, str | None], list[int]] = {}
        for position, change in enumerate(self.changes):
            positions.setdefault((change.table, change.column), []).append(position)
        return positions

    def targets(self, change: Any) -> np.ndarray:
        """Mask of the rows that a row of `changes` sets. A table without names goes by its first column, or its key."""
        if (change.table, change.name) not in self._targets:
            self._targets[change.table, change.name] = np.flatnonzero(self._rows_named(change.table, change.name))
        mask = np.zeros(len(self.tables[change.table]), bool)
        mask[self._targets[change.table, change.name]] = True
        return mask

    def _rows_named(self, table: str, name: str | None) -> np.ndarray:
        frame, key = self.tables[table], TABLES[table].key
        if name is None:
            return np.ones(len(frame), bool)
        if len(parts := split_list(name)) == len(key):
            return (frame[list(key)].to_numpy(object) == np.array(parts, dtype=object)).all(axis=1)
        return (frame.iloc[:, 0] == name).to_numpy()

    def digest(self) -> str:
        """Equal for cases with the same settings and values, however their files were spelled."""
        inflows = self.settings.inflows.model_copy(update={"model": self.inflow_model})
        return case_hash(self.settings.model_copy(update={"inflows": inflows}), self.tables)

    def __getstate__(self) -> dict[str, Any]:
        """Caches stay behind when a case travels to a worker."""
        return self.__dict__ | {"_values": {}, "_rows": {}, "_matches": {}, "derived": {}, "hourly_cache": {}}


def used_profiles(case: CaseTables) -> list[str]:
    plants = (*case.rows("renewables"), *case.rows("solar_thermal"))
    return list(dict.fromkeys(plant.profile for plant in plants if plant.profile is not None))


def _built_blocks(horizon: Horizon) -> dict[str, str | None]:
    """The blocks that the settings ask to be built, each with its representative day."""
    numbers = range(1, horizon.built_count + 1)
    if horizon.blocks == "days":
        hours = range(0, 24, 24 // (horizon.day_blocks or 24))
        return {f"d{day}h{hour:02}": f"d{day}" for day in numbers for hour in hours}
    return {f"b{number}": None for number in numbers} if horizon.blocks == "net_load" else {}
