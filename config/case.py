"""A study's settings and tables, and their values in each stage and block."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from .case_hash import case_hash
from .cells import parse_table, series_names, split_list
from .node_groups import spread_systems, system_parts
from .schema import TABLES
from .settings import Settings
from .settings.horizon import BUILT
from .time.axis import TimeAxis, build_axis
from .time.changes.schedule import block_mask
from .time.changes.values import changed_column, changed_series, stages_reached
from .time.hours.blocks import block_means, calendar_hours
from .time.hours.drivers import drive, drivers_of
from .time.hours.order import built_blocks
from .time.hours.series import hourly_series, is_hourly, used_profiles
from .time.keys import Match, match_series

Derived = TypeVar("Derived")


class Case:
    """Tables are typed, hold every declared column and are indexed by their row in the user's file."""

    def __init__(self, settings: Settings, text: Mapping[str, pd.DataFrame]) -> None:
        self.settings = settings
        self.axis: TimeAxis = build_axis(settings.horizon)
        text = dict(text)
        if built := built_blocks(settings.horizon):
            text["blocks"] = pd.DataFrame({"name": list(built), "day": list(built.values())}, dtype="str")
        elif "blocks" not in text or text["blocks"].empty:
            text["blocks"] = pd.DataFrame({"name": ["all"], "share": ["1"]}, index=[2], dtype="str")
        self.tables = {name: parse_table(table, text.get(name, pd.DataFrame())) for name, table in TABLES.items()}
        self.states: frozenset[str] = frozenset()  # see `under`
        self.drawn_changes: tuple[Any, ...] = ()
        self._values: dict[tuple[str, str], np.ndarray] = {}
        self._rows: dict[str, list[Any]] = {}
        self._names: dict[str, list[str]] = {}
        self._matches: dict[str, Match] = {}
        self._targets: dict[tuple[str, str | None], np.ndarray] = {}  # as positions: masks would take names x rows
        self.derived: dict[Callable[..., Any], Any] = {}  # see `per_case`
        self.hourly_cache: dict[tuple[Any, ...], Any] = {}  # filled from `stateless`, and shared with it
        self.stateless: Case | None = None  # the case that `under` made this one from

    def under(self, states: frozenset[str], drawn_changes: tuple[Any, ...]) -> "Case":
        """The case as if these states held throughout, with more rows of `changes` after its own."""
        other = copy.copy(self)
        other.states, other.drawn_changes, other.stateless = states, drawn_changes, self.stateless or self
        vars(other)["block_hours"] = self.block_hours  # the blocks are those of the case without states
        other._rows, other._matches, other.hourly_cache = self._rows, self._matches, self.hourly_cache
        return other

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
        """The inflow stations that some plant uses."""
        return list(dict.fromkeys(self.tables["hydro"]["station"].dropna()))

    @cached_property
    def scenarios(self) -> list[str]:
        """The equally likely outcomes of the renewable profiles; a single unnamed one if they are certain."""
        named = [name for table in ("profiles", "hourly") for name in self.tables[table]["scenario"].dropna().unique()]
        return list(dict.fromkeys(named)) if named and used_profiles(self) else [""]

    @cached_property
    def block_hours(self) -> np.ndarray:
        """Shaped (stage, block). Shares rounded in the file are scaled to fill the stage."""
        shares = calendar_hours(self) if self.settings.horizon.blocks in BUILT else self.values("blocks", "share")[:, 0]
        return self.axis.hours[:, None] * shares / shares.sum(axis=1, keepdims=True)

    @property
    def base(self) -> "Case":
        """The case as the user gave it: in no Markov state, and with its own blocks."""
        return self.stateless or self

    def values(self, table: str, column: str) -> np.ndarray:
        """A numeric column after `changes` and `drivers`, shaped (stage, block, row).

        In the additional years it continues the last state of the system; see `changes.last_state`.
        """
        if (table, column) not in self._values:
            values, declared = self.changed(table, column), TABLES[table].find(column)
            if declared and declared.default_from:
                # A blank with drivers of its own does not follow those of the column that fills it.
                usual = self.changed if drivers_of(self, table, column) else self.values
                values = np.where(np.isnan(values), usual(table, declared.default_from), values)
            self._values[table, column] = drive(self, table, column, values)
        return self._values[table, column]

    def changed(self, table: str, column: str) -> np.ndarray:
        """A numeric column after `changes` alone."""
        return changed_column(self, table, column)

    def series(self, table: str, name: str) -> np.ndarray:
        """One series of a table over time, shaped (scenario, stage, block); zero if it is absent.

        It has its `changes` and `drivers`, and a node's demand has the node's part of its system's.
        """
        if (table, name) not in self._values:
            values = self.changed_series(table, name)
            if table == "demand" and name not in self._systems:
                values = values + system_parts(self).get(name, 0.0)
            self._values[table, name] = drive(self, table, name, values)
        return self._values[table, name]

    def changed_series(self, table: str, name: str) -> np.ndarray:
        """A series as the table gives it, or by the hour, after `changes` alone."""
        match = self.match(table)
        values = np.zeros(match.row.shape)
        if name in self.names(table):
            values = match.pick(self.tables[table][name].to_numpy(float))
        elif is_hourly(self, table, name):
            values += block_means(self, hourly_series(self, name))[: len(values)]
        return changed_series(self, table, name, values)

    @cached_property
    def _systems(self) -> frozenset[str]:
        return frozenset(spread_systems(self))

    def match(self, table: str) -> Match:
        if table not in self._matches:
            frame = self.tables[table]
            scenarios = self.scenarios if "scenario" in frame else [""]
            self._matches[table] = match_series(frame, self.axis, self.blocks, scenarios)
        return self._matches[table]

    def changes_of(self, table: str, column: str) -> list[Any]:
        drawn = (change for change in self.drawn_changes if (change.table, change.column) == (table, column))
        rows = self.rows("changes")
        changes = (*(rows[position] for position in self._changes.get((table, column), ())), *drawn)
        return [change for change in changes if change.state is None or change.state in self.states]

    @cached_property
    def _changes(self) -> dict[tuple[str, str], list[int]]:
        """The positions of the rows of `changes`, by table and column."""
        positions: dict[tuple[str, str], list[int]] = {}
        for position, change in enumerate(self.rows("changes")):
            positions.setdefault((change.table, change.column), []).append(position)
        return positions

    def reach(self, change: Any) -> tuple[np.ndarray, np.ndarray]:
        """Masks of the stages of the study, without the additional years, and of the blocks that a row acts on."""
        return stages_reached(self, change), block_mask(self.blocks, change)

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
        return case_hash(self.settings, self.tables)

    def __getstate__(self) -> dict[str, Any]:
        """Caches stay behind when a case travels to a worker."""
        return self.__dict__ | {"_values": {}, "_rows": {}, "_matches": {}, "derived": {}, "hourly_cache": {}}


def per_case(function: Callable[[Case], Derived]) -> Callable[[Case], Derived]:
    """Work something out once for a case, however many stages ask for it."""

    @wraps(function)
    def cached(case: Case) -> Derived:
        if function not in case.derived:
            case.derived[function] = function(case)
        return case.derived[function]

    return cached
