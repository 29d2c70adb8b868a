"""Checks of the `changes` table: what each row names, and what the values are once it applies."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.case_tables import used_profiles
from ....config.cells import EXPECTED
from ....config.errors import Finding, suggest
from ....config.retirements import RETIRE
from ....config.schema import ASSET_TABLES, TABLES
from ....config.time.hours.series import demand_nodes, is_hourly
from ..reading.text_tables import TextTables
from .time import describe_stages

_CHANGEABLE = {
    name: table
    for name, table in TABLES.items()
    if name not in ("changes", "inflows", "known_inflows")
    and any(column and column.varies_by for column in (*table.columns, table.series))
}
_CERTAIN, _STORAGE_LIMITS = ("blocks", "projects"), ("min_storage", "max_storage")
_YEARS_AS_DAYS = (1905, 1909)  # day 2031 of a spreadsheet's calendar, which begins in 1900 or in 1904


def check_change_targets(case: Case, text: TextTables) -> Iterator[Finding]:
    for change in case.rows("changes"):
        if change.how == RETIRE:
            yield from _check_retirement(case, text, change)
            continue
        if change.value is None:
            yield text.finding("changes", f"blank; expected {EXPECTED['number']}", change.Index, "value")
        if change.table is None or change.table in text.unreadable:
            continue
        if problem := _problem_without_column(case, change) if change.column is None else _problem(case, change):
            yield text.finding("changes", problem[1], change.Index, problem[0])


def _check_retirement(case: Case, text: TextTables, change: Any) -> Iterator[Finding]:
    def error(column: str, message: str) -> Finding:
        return text.finding("changes", message, change.Index, column)

    for column in ("column", "value", "to_date", "period", "block", "state"):
        if getattr(change, column) is not None:
            yield error(column, "`retire` removes the whole asset from from_date on; leave this blank")
    if change.from_date is not None and change.from_date.year in _YEARS_AS_DAYS:
        yield error("from_date", "a spreadsheet turns a year into such a date; write a whole date, such as 2031-01-01")
    if change.table is None or change.table in text.unreadable:
        return
    tables = [table.name for table in ASSET_TABLES]
    if change.table not in tables:
        yield error("table", f"only an asset can retire; expected one of {', '.join(tables)}")
    elif change.name is None:
        yield error("name", f"blank; expected the name of a row in {change.table}")
    elif change.name not in (names := [name for name in case.names(change.table) if isinstance(name, str)]):
        yield error("name", f"no such name in {change.table}{suggest(change.name, names)}")


def _problem_without_column(case: Case, change: Any) -> tuple[str, str] | None:
    """Such a row multiplies every series of a table over time."""
    table = TABLES["inflows"] if change.table == "inflows" else _CHANGEABLE.get(change.table)
    if table is None:
        return target_problem(case, change)
    if not table.series:
        hint = ", or `retire` in the column how" * bool(table.capacity)
        return "column", f"blank; expected a column of {table.name}{hint}"
    if change.name is not None:
        return "name", f"rows of {table.name} have no names; `column` picks one series, and a blank picks them all"
    if change.how in ("set", "add"):
        return "how", f"with no column the row changes every series of {table.name}, so expected multiply"
    if not (series := _series_of(case, table.name)):
        return "table", f"the case has no series of {table.name} to multiply"
    if change.value is not None and change.value < 0:
        return "value", "expected a factor of at least 0, such as 1.15 for 15% more"
    return _problem(case, change._replace(column=series[0])) if table.name == "inflows" else None


def _series_of(case: Case, table: str) -> list[str]:
    """Every series of a table over time, with those that are given by the hour."""
    if table == "inflows":
        return case.stations
    others = {"demand": demand_nodes, "profiles": used_profiles, "fuel_demand": _fuel_nodes}.get(table)
    hourly = [name for name in others(case) if is_hourly(case, table, name)] if others else []
    return list(dict.fromkeys([*case.names(table), *hourly]))


def _fuel_nodes(case: Case) -> list[str]:
    return case.names("fuel_nodes")


def _problem(case: Case, change: Any) -> tuple[str, str] | None:
    """The column that is wrong, and why."""
    if change.table == "inflows":
        if change.column not in case.stations:
            return "column", f"no plant has this station{suggest(change.column, case.stations)}"
        if change.name not in (None, change.column):
            return "name", "rows of inflows have no names; `column` picks the station"
        return None if change.block is None else ("block", "an inflow holds for a whole stage; leave the block blank")
    if change.state is not None and (change.table in _CERTAIN or change.column.startswith(_STORAGE_LIMITS)):
        return "state", "this must be known beforehand, so it cannot depend on a state"
    if change.state is not None and change.table == "outages" and case.settings.uncertainty.outages == "sample":
        return "state", "the rate of a sampled outage cannot depend on a state; change the capacity instead"
    return target_problem(case, change)


def target_problem(case: Case, change: Any) -> tuple[str, str] | None:
    table = _CHANGEABLE.get(change.table)
    if table is None:
        if change.table in TABLES:
            return "table", f"this table does not vary by stage; expected one of {', '.join(_CHANGEABLE)}"
        return "table", f"no such table{suggest(change.table, _CHANGEABLE)}"
    if table.series:
        valid = [name for name in case.names(table.series.refers_to or table.name) if isinstance(name, str)]
        valid += case.names(table.name)
        column = table.series if change.column in valid else None
    else:
        valid = [column.name for column in table.columns if column.varies_by]
        column = table.find(change.column)
    if column is None:
        return "column", f"no such column in {table.name}{suggest(change.column, valid)}"
    if not column.varies_by:
        return "column", f"this column does not vary by stage; expected one of {', '.join(valid)}"
    if change.block is not None and column.varies_by != "block":
        return "block", f"{column.name} holds for a whole stage; leave the block blank"
    if change.value is not None and change.how == "set" and not column.admits(change.value):
        return "value", f"expected {column.limits or '0 or 1'}, as for {column.name}"

    if table.series:
        fits = change.name in (None, change.column)
        return None if fits else ("name", f"rows of {table.name} have no names; `column` picks the series")
    if change.name is None:
        return ("name", f"blank; expected the name of a row in {table.name}") if table.named else None
    if case.targets(change).any():
        return None
    labels = case.tables[table.name].iloc[:, 0].dropna().tolist()
    if change.name in labels:
        return None
    return "name", f"no such name in {table.name}{suggest(change.name, labels)}"


def out_of_range(case: Case, change: Any) -> str | None:
    """Why the values that a row multiplies or adds to are not valid in the end, if they are not."""
    table, (stages, blocks) = _CHANGEABLE.get(change.table), case.reach(change)
    if not table or not (column := table.series or table.find(change.column)):
        return None
    if change.column is None:
        of_each = (out_of_range(case, change._replace(column=name)) for name in _series_of(case, table.name))
        return next(filter(None, of_each), None)
    if table.series:
        values = case.series(table.name, change.column)[:, stages][..., blocks]
    else:
        values = case.values(table.name, column.name)[np.ix_(stages, blocks, case.targets(change))]
    if np.isnan(values).any():
        return f"{change.column} is blank, so there is nothing to {change.how}"
    wrong = [end for end in (values.min(), values.max()) if not column.admits(end)] if values.size else []
    return f"{change.column} would be {wrong[0]:g}; expected {column.limits or '0 or 1'}" if wrong else None


def check_changed_values(case: Case, text: TextTables) -> Iterator[Finding]:
    for change in (change for change in case.changes if change.how != "set"):
        if (change.state is None or change.state in case.states) and (message := out_of_range(case, change)):
            yield text.finding("changes", message, change.Index, "value")
    for table in _CHANGEABLE.values():
        for column in table.columns:
            if not column.at_most:
                continue
            changes = [*case.changes_of(table.name, column.name), *case.changes_of(table.name, column.at_most)]
            if not changes:
                continue
            low, high = case.values(table.name, column.name), case.values(table.name, column.at_most)
            blamed = np.zeros(low.shape, dtype=int)  # the last row of `changes` to set either value
            for change in sorted(changes, key=lambda change: change.Index):
                blamed[np.ix_(*case.reach(change), case.targets(change))] = change.Index
            for row in np.unique(blamed[(low > high) & (blamed > 0)]).tolist():
                cells = np.nonzero((low > high) & (blamed == row))
                message = (
                    f"{column.name} ({low[cells][0]:g}) would exceed {column.at_most} ({high[cells][0]:g}) "
                    f"in {describe_stages(case, cells[0])}; change both"
                )
                yield text.finding("changes", message, row, "value")
