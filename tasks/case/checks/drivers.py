"""Checks of `drivers`: what each row names, and what the numbers are once they follow their series."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.case_tables import used_profiles
from ....config.errors import Finding, suggest
from ....config.node_groups import spread_systems
from ....config.schema import TABLES
from ....config.time.hours.series import HOURLY_TABLES, hourly_names
from ..reading.text_tables import TextTables
from .valid_rows import valid_rows
from .values import where_wrong

_DRIVEN = {
    name: table
    for name, table in TABLES.items()
    if name in HOURLY_TABLES or (name != "blocks" and any(column.varies_by for column in table.columns))
}


def check_drivers(case: Case, text: TextTables) -> Iterator[Finding]:
    valid, valid_drivers = [*hourly_names(case), *case.names("indices")], {}
    for _, driver in valid_rows(case, "drivers"):
        if problem := _driver_problem(case, driver, valid):
            yield text.finding("drivers", problem[1], driver.Index, problem[0])
        else:
            valid_drivers[driver.table, driver.column] = driver
    for (name, label), driver in valid_drivers.items():
        table = TABLES[name]
        column = table.series or table.find(label)
        assert column is not None
        values = case.series(name, label) if table.series else case.values(name, label)
        ends = [float(pick(values)) for pick in (np.nanmin, np.nanmax) if not np.isnan(values).all()]
        if beyond := [end for end in ends if not column.admits(round(end, 9))]:
            message = f"{label} would reach {beyond[0]:g}; expected {column.limits}"
            yield text.finding("drivers", message, driver.Index, "series")
        for lower in (other for other in table.columns if other.at_most and label in (other.name, other.at_most)):
            crossed = case.values(name, lower.name) > case.values(name, lower.at_most or "") + 1e-9
            message = f"with its drivers, this would exceed {lower.at_most}"
            yield from where_wrong(case, text, name, crossed, lower.name, message)


def _driver_problem(case: Case, driver: Any, valid: list[str]) -> tuple[str, str] | None:
    """The column that is wrong, and why."""
    if (table := _DRIVEN.get(driver.table)) is None:
        return "table", f"nothing in such a table can follow a series{suggest(driver.table, _DRIVEN)}"
    column, labels = table.find(driver.column), case.tables[table.name].iloc[:, 0].dropna().tolist()
    if table.series:
        columns = used_profiles(case) if table.name == "profiles" else case.names(table.series.refers_to or "")
        columns = [*columns, *spread_systems(case)] if table.name == "demand" else columns
    else:
        columns = [each.name for each in table.columns if each.varies_by and each.kind == "number"]
    if driver.column not in columns:
        return (
            "column",
            f"no such column of {table.name} can follow a series{suggest(driver.column, map(str, columns))}",
        )
    if table.series and driver.name not in (None, driver.column):
        return "name", f"rows of {table.name} have no names; `column` picks the series"
    if not table.series and (not case.targets(driver).any() or (table.named and driver.name is None)):
        return "name", f"expected the name of a row in {table.name}{suggest(driver.name or '', labels)}"
    if driver.series not in valid:
        return "series", f"no such series by the hour, nor in indices{suggest(driver.series, valid)}"
    if driver.how == "gate" and driver.weight != 1:
        return "weight", "a gate has no weight"
    if (
        column
        and not column.default_from
        and np.isnan(case.changed(table.name, column.name)[..., case.targets(driver)]).all()
    ):
        return (
            "column",
            f"this is blank in {table.name}, so there is nothing to {'add to' if driver.how == 'add' else 'multiply'}",
        )
    return None
