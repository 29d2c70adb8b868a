"""Numbers that follow a series."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...changed_tables import ChangedTables
from ...schema import TABLES
from .blocks import block_means, calendar_hours
from .series import hourly_series

SeriesReader = Callable[[str], np.ndarray]


def drivers_of(case: ChangedTables, table: str, column: str) -> list[Any]:
    if table in ("blocks", "indices"):  # the drivers themselves rest on these
        return []
    return [driver for driver in case.rows("drivers") if (driver.table, driver.column) == (table, column)]


def drive(
    case: ChangedTables, table: str, column: str, values: np.ndarray, *, index_series: SeriesReader
) -> np.ndarray:
    """Apply the rows of `drivers` to a column. `index_series` gives a series of `indices` by its name.

    `values` is shaped (stage, block, row), or for a table over time (scenario, stage, block).
    """
    if not (drivers := drivers_of(case, table, column)):
        return values
    over_time = TABLES[table].series
    declared = over_time or TABLES[table].find(column)
    values = values[..., None].copy() if over_time else values.copy()
    by_block = bool(declared and declared.varies_by == "block")
    index = np.ones(values.shape)
    for driver in drivers:
        rows = np.ones(1, dtype=bool) if over_time else case.targets(driver)
        level = _levels(case, driver, index_series, by_block=by_block)[..., None]
        weight = np.nan if driver.weight is None else driver.weight
        if driver.how == "add":
            values[..., rows] += weight * level
        elif driver.how == "index":
            index[..., rows] += weight * (level - 1)
        else:
            values[..., rows] *= weight * level
    return (values * index)[..., 0] if over_time else values * index


def _levels(case: ChangedTables, driver: Any, index_series: SeriesReader, *, by_block: bool) -> np.ndarray:
    """Shaped (stage, block), or (stage, 1) for a number that holds for a whole stage."""
    by_stage = driver.series in case.names("indices")
    series = index_series(driver.series) if by_stage else hourly_series(case, driver.series)
    if driver.how == "gate":
        series = np.where(np.isnan(series), np.nan, series >= 0)
    if by_stage:
        return series[0]
    means, hours = block_means(case, series).mean(axis=0), calendar_hours(case)
    return means if by_block else (means * hours).sum(axis=1, keepdims=True) / hours.sum(axis=1, keepdims=True)
