"""A study's settings and tables, and their values in each stage and block.

A case has three layers, and each uses only those before it:

1. `CaseTables`: the settings, the calendar and the typed tables.
2. `ChangedTables`: the columns after the rows of `changes`.
3. `Case`: the blocks' hours, the hourly series, the drivers and the demand of systems.
"""

import copy
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from .changed_tables import ChangedTables
from .node_groups import spread_systems
from .schema import TABLES
from .settings.horizon import BUILT
from .time.changes.values import changed_series
from .time.hours.blocks import block_means, calendar_hours
from .time.hours.drivers import drive, drivers_of
from .time.hours.series import hourly_series, is_hourly

Derived = TypeVar("Derived")


class Case(ChangedTables):
    """What the model reads: every number of the study, by stage and block."""

    def under(self, states: frozenset[str], drawn_changes: tuple[Any, ...]) -> "Case":
        """The case as if these states held throughout, with more rows of `changes` after its own."""
        other = copy.copy(self)
        other.states, other.drawn_changes, other.stateless = states, drawn_changes, self.stateless or self
        vars(other)["block_hours"] = self.block_hours  # the blocks are those of the case without states
        other._rows, other._matches, other.hourly_cache = self._rows, self._matches, self.hourly_cache
        return other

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
            self._values[table, column] = drive(self, table, column, values, index_series=self._index_series)
        return self._values[table, column]

    def series(self, table: str, name: str) -> np.ndarray:
        """One series of a table over time, shaped (scenario, stage, block); zero if it is absent.

        It has its `changes` and `drivers`, and a node's demand includes its share of its system's demand.
        """
        if (table, name) not in self._values:
            values = self.changed_series(table, name)
            if table == "demand" and name not in self._systems:
                values = values + _demand_from_systems(self).get(name, 0.0)
            self._values[table, name] = drive(self, table, name, values, index_series=self._index_series)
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

    def demand_shares(self, rows: list[int]) -> np.ndarray:
        """Of a system's nodes, shaped (stage, block, node). They add up to 1, or are all 0 where none is given."""
        given = np.nan_to_num(self.values("nodes", "demand_share")[..., rows], nan=float(len(rows) == 1))
        total = given.sum(axis=2, keepdims=True)
        return given / np.where(total > 0, total, 1.0)

    def _index_series(self, name: str) -> np.ndarray:
        return self.series("indices", name)

    @cached_property
    def _systems(self) -> frozenset[str]:
        return frozenset(spread_systems(self))


def per_case(function: Callable[[Case], Derived]) -> Callable[[Case], Derived]:
    """Work something out once for a case, however many stages ask for it."""

    @wraps(function)
    def cached(case: Case) -> Derived:
        if function not in case.derived:
            case.derived[function] = function(case)
        return case.derived[function]

    return cached


@per_case
def _demand_from_systems(case: Case) -> dict[str, np.ndarray]:
    """By node, the MW that it takes of its system's demand, shaped as a series."""
    nodes = case.names("nodes")
    demands = {}
    for system, rows in spread_systems(case).items():
        by_node = case.series("demand", system)[..., None] * case.demand_shares(rows)
        demands |= {nodes[row]: by_node[..., at] for at, row in enumerate(rows)}
    return demands
