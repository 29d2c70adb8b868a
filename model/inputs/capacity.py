"""Each asset's capacity over time, and the stages in which `changes` leave it in the system at all.

A row of `changes` is *lasting* if it lacks a first or a last date, or if it spans a year. Lasting rows say that an
asset enters, grows, shrinks or retires. Any other row, and one for a period, a block or a state, is an outage or a
seasonal rating: it limits the dispatch, but the asset keeps its capacity.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...config.case import Case, per_case
from ...config.columns import Table
from ...config.retirements import RETIRE, ratings_of
from ...config.schema import ASSET_TABLES
from ...config.time.changes.spans import apply_change, span_of
from .fuel_units import mw_per_capacity

_YEAR = pd.Timedelta(days=364)  # from the first to the last day of a year

# Gives a table's column, shaped (stage, block, row). The first two axes may have length 1.
ColumnReader = Callable[[str, str], np.ndarray]


def is_lasting(change: Any) -> bool:
    if (change.period, change.block, change.state) != (None, None, None):
        return False
    return change.from_date is None or change.to_date is None or change.to_date - change.from_date >= _YEAR


def _lasting_values(case: Case, table: str, column: str) -> np.ndarray:
    """A column after its lasting changes alone. The additional stages keep the value of the last stage studied."""
    values = np.repeat(case.tables[table][column].to_numpy(float)[None], len(case.axis), axis=0)
    for change in filter(is_lasting, case.changes_of(table, column)):
        cells = np.ix_(case.reach(change)[0], case.targets(change))
        values[cells] = apply_change(values[cells], change)
    studied = case.settings.horizon.stages
    values[studied:] = values[studied - 1]
    return values[:, None]


def megawatts(case: Case, table: Table, read: ColumnReader) -> np.ndarray:
    """The most that each asset can give: within its generator's limit, and on its best fuel."""
    rows = case.rows(table.name)
    capacity = np.array([mw_per_capacity(case, table.name, row) for row in rows])
    for column in table.capacity:
        capacity = capacity * np.nan_to_num(read(table.name, column))
    if table.find("max_output_mw"):
        capacity = np.fmin(capacity, read(table.name, "max_output_mw"))
    if table.name == "thermal":
        on_each_fuel, fuels = read("thermal_fuels", "capacity_mw"), case.rows_of("thermal_fuels", "plant")
        for at, plant in enumerate(rows):
            if plant.name in fuels:
                capacity[..., at] = np.fmin(capacity[..., at, None], on_each_fuel[..., fuels[plant.name]]).max(axis=-1)
    return capacity


def _by_asset(case: Case, of_table: Callable[[Table], np.ndarray]) -> dict[str, Any]:
    """`of_table` gives an array whose last axis is the table's rows."""
    tables = (table for table in ASSET_TABLES if case.rows(table.name))
    return {
        name: values for table in tables for name, values in zip(case.names(table.name), of_table(table).T, strict=True)
    }


@per_case
def nameplates(case: Case) -> dict[str, float]:
    """Each asset's MW before any `changes`."""

    def as_given(table: str, column: str) -> np.ndarray:
        return case.tables[table][column].to_numpy(float)[None, None]

    return _by_asset(case, lambda table: megawatts(case, table, as_given)[0, 0])


@per_case
def installed_mw(case: Case) -> dict[str, np.ndarray]:
    """By asset and stage, the capacity of the whole asset. Plans, fixed costs, rules and results all count this one."""
    case = case.base

    def of_table(table: Table) -> np.ndarray:
        lasting = megawatts(case, table, lambda *column: _lasting_values(case, *column))[:, 0]
        dispatchable = megawatts(case, table, case.values).max(axis=1)
        # An asset that has its capacity from seasonal rows alone is as large as the highest of them.
        seasonal = ~lasting.any(axis=0)
        installed = np.where(lasting > 0, lasting, np.where(seasonal, dispatchable.max(axis=0), dispatchable))
        # Short rows that follow one another through a whole calendar year last too.
        for stages in (case.axis.year == year for year in case.axis.years):
            if stages.sum() >= case.axis.stages_a_year:
                installed[stages] = installed[stages].clip(dispatchable[stages].min(0), dispatchable[stages].max(0))
        return installed

    return _by_asset(case, of_table)


def _absent_rows(case: Case, table: Table) -> np.ndarray:
    """Shaped (stage, row). A row that is zero as given, such as a junction of rivers, is not absent."""
    shape, ratings = (len(case.axis), len(case.rows(table.name))), ratings_of(table)
    has_lasting_change, has_rating = np.zeros(shape[1], dtype=bool), np.zeros(shape, dtype=bool)
    for change in case.changes:
        if change.table == table.name and change.column in ratings:
            if is_lasting(change):
                has_lasting_change |= case.targets(change)
            elif change.state is not None and change.how != "multiply" and change.value:
                has_rating[np.ix_(case.reach(change)[0], case.targets(change))] = True
    for column in ratings if has_lasting_change.any() else ():
        has_rating |= _lasting_values(case, table.name, column)[:, 0] > 0
        has_rating |= (case.values(table.name, column) > 0).any(axis=1)
    return (has_lasting_change & ~has_rating) | _retired_rows(case, table)


def _retired_rows(case: Case, table: Table) -> np.ndarray:
    """Shaped (stage, row). After a row that retires it, an asset is absent whatever a state or a driver gives it."""
    retired = np.zeros((len(case.axis), len(case.rows(table.name))), dtype=bool)
    for change in case.rows("changes"):
        if change.table == table.name and change.how == RETIRE:
            span = span_of(case.axis, change)
            if span.start < case.axis.end:
                retired[span.first :, case.targets(change)] = True
    return retired


@per_case
def absences(case: Case) -> dict[str, np.ndarray]:
    """For each asset that enters or retires through `changes`, a mask of the stages in which it is not there."""
    case, absent = case.base, {}
    for table in (table for table in ASSET_TABLES if case.rows(table.name)):
        for name, stages in zip(case.names(table.name), _absent_rows(case, table).T, strict=True):
            absent[name] = absent.get(name, True) & stages  # two tables may have the same name
    return {name: stages for name, stages in absent.items() if stages.any()}
