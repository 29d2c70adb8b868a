"""Running the expectations that a case states for itself."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic.v1 import ValidationError

from ....config.cells import parse_cells, parse_table, series_names, split_list
from ....config.columns import Column, Table
from ....config.errors import Finding, suggest
from ....config.schema.expectations import EXPECTATIONS
from ....config.size_limits import MOST_FINDINGS
from ....config.spelling import Spellings, folded, plain
from ..reading.numbers import hundredth, read_number
from ..reading.text_tables import TextTables
from .suites import Suites, gxe

_OMISSIBLE = ("expect_column_values_to_be_", "expect_column_values_to_", "expect_column_", "expect_", "")
# A row condition is code that pandas would run, and a case may come from anyone. The rest are Cauce's to set.
_NOT_FOR_USERS = (
    *("row_condition", "condition_parser", "column", "column_A", "column_B", "column_list", "id", "meta", "batch_id"),
    *("result_format", "catch_exceptions", "rendered_content", "windows", "severity", "notes", "description"),
)


class _Mistake(Exception):
    """In a row of `expectations`: its column, and what is wrong."""


@dataclass(frozen=True)
class _Check:
    row: Any  # of `expectations`
    kind: str
    arguments: dict[str, Any]
    column: str | None  # that its findings point at
    expectation: Any


def check_user_expectations(
    suites: Suites, text: TextTables, schema: Mapping[str, Table], found: Sequence[Finding]
) -> list[Finding]:
    """Run the case's expectations on the tables that have no error among those `found`.

    They see values, with the defaults in place of blanks.
    """
    files_with_errors = {finding.file for finding in found if not finding.warning}
    invalid_tables = text.unreadable | {name for name in text.frames if text.files(name) & files_with_errors}
    if EXPECTATIONS.name not in text.frames.keys() - invalid_tables:
        return []
    return list(_run(suites, text, schema, invalid_tables))


def _run(suites: Suites, text: TextTables, schema: Mapping[str, Table], invalid_tables: set[str]) -> Iterator[Finding]:
    given = parse_table(EXPECTATIONS, text.frames[EXPECTATIONS.name])
    frames = cache(lambda name: _as_values(schema[name], text))
    groups: dict[tuple[str, str | None], list[_Check]] = {}
    rows: Any = given.astype(object).where(given.notna(), None).itertuples()
    for row in (row for row in rows if row.table not in invalid_tables):
        try:
            if row.table not in schema:
                raise _Mistake("table", "no such table" + suggest(row.table, schema))
            if _chosen(schema[row.table], frames(row.table), row.where).empty and "row_count" not in _kind(row):
                yield text.finding(EXPECTATIONS.name, "it applies to no row", row.Index, warning=True)
                continue
            groups.setdefault((row.table, row.where), []).extend(_checks(row, schema[row.table], frames(row.table)))
        except _Mistake as mistake:
            yield text.finding(EXPECTATIONS.name, mistake.args[1], row.Index, mistake.args[0])
    for (table, where), checks in groups.items():
        frame = _chosen(schema[table], frames(table), where)
        title = f"{table}, your own" + f", where {where}" * bool(where)
        suites.expectations += len(checks)
        results = suites.run(title, [check.expectation for check in checks], frame) if checks else []
        for check, result in zip(checks, results, strict=True):
            yield from () if result.success else _findings(text, table, check, result)


def _as_values(table: Table, text: TextTables) -> pd.DataFrame:
    frame = parse_table(table, text.frames.get(table.name, pd.DataFrame()))
    for column in table.columns:
        if column.default_from:
            frame[column.name] = frame[column.name].fillna(frame[column.default_from])
    for name in (column.name for column in table.columns if column.kind == "text"):
        frame[name] = pd.Series(frame[name].to_numpy(object, na_value=None), frame.index, object)
    return frame


@cache
def _kinds() -> dict[str, str]:
    """The classes, by their names in Great Expectations' gallery. Those that query a database have none here."""
    names = (name for name in dir(gxe) if re.match("Expect[A-Z]", name) and not re.search("Query|Other|Like", name))
    return {getattr(gxe, name).expectation_type: name for name in names}


def _kind(row: Any) -> str:
    by_plain = {plain(kind): kind for kind in _kinds()}
    for start in _OMISSIBLE:
        if kind := by_plain.get(plain(start + row.expectation)):
            return kind
    near = row.expectation if row.expectation.lower().startswith("expect") else _OMISSIBLE[0] + row.expectation
    raise _Mistake("expectation", "no such expectation" + suggest(near, _kinds()))


def _column(table: Table, frame: pd.DataFrame, written: str, cell: str) -> tuple[str, Column]:
    declared = {plain(column.name): column.name for column in table.columns}
    name = Spellings(frame.columns).find(written) or declared.get(plain(written))
    if not name or not (column := table.find(name) or table.series):
        raise _Mistake(cell, f"no such column in {table.name}{suggest(written, frame.columns)}")
    return name, column


def _value(column: Column, written: str, cell: str) -> Any:
    if column.kind == "text":
        return written.lower() if column.choices else written
    if column.kind in ("number", "integer") and (number := read_number(written)) and "point" in number.readings:
        plainly = written if number.is_ambiguous else number.readings["point"]
        written = hundredth(plainly) if number.percent else plainly
    if pd.isna(value := parse_cells(np.array([written], object), column)[0]):
        raise _Mistake(cell, f"{written!r} is no value of {column.name}; write numbers as 1.5 and dates as 2027-01-31")
    return pd.Timestamp(value) if column.kind == "date" else float(value)


def _chosen(table: Table, frame: pd.DataFrame, where: str | None) -> pd.DataFrame:
    for condition in split_list(where):
        written, equals, value = (part.strip() for part in condition.partition("="))
        if not equals or not value or value[0] in "=<>" or written.endswith(("<", ">", "!")):
            raise _Mistake("where", "expected column = value, such as node = North")
        name, column = _column(table, frame, written, "where")
        if column.kind == "text":
            frame = frame.loc[[cell is not None and folded(cell) == folded(value) for cell in frame[name]], :]
        else:
            frame = frame.loc[frame[name] == _value(column, value, "where")]
    return frame


def _checks(row: Any, table: Table, frame: pd.DataFrame) -> Iterator[_Check]:
    kind = _kind(row)
    make = getattr(gxe, _kinds()[kind])
    fields = make.__fields__
    lists = [[name] for name in series_names(table, frame)] if row.column == "*" else [split_list(row.column)]
    if not lists:
        raise _Mistake("column", f"* stands for each series, and {table.name} has none")
    for written in lists:
        found = [_column(table, frame, name, "column") for name in written]
        names = [name for name, _ in found]
        keys = [key for key in ("column", "column_A", "column_B") if key in fields]
        if "column_list" not in fields and len(keys) != len(names):
            raise _Mistake("column", f"{kind} takes {('no column', 'one column', 'two columns, as a|b')[len(keys)]}")
        columns = {"column_list": names} if "column_list" in fields else dict(zip(keys, names, strict=True))
        arguments = _arguments(
            row, found[0][1] if found else None, [key for key in fields if key not in _NOT_FOR_USERS]
        )
        try:
            expectation = make(**columns, **arguments)
        except Exception as error:  # pydantic's, or one of Great Expectations' own
            problems = error.errors() if isinstance(error, ValidationError) else [{"loc": ["__root__"], "msg": error}]
            words = "; ".join(dict.fromkeys(f"{problem['loc'][0]}: {problem['msg']}" for problem in problems))
            raise _Mistake("expectation", words.replace("__root__: ", "")) from None
        yield _Check(
            row=row, kind=kind, arguments=arguments, column=names[0] if names else None, expectation=expectation
        )


def _arguments(row: Any, column: Column | None, valid: list[str]) -> dict[str, Any]:
    try:
        further = tomllib.loads(f"given = {{{row.arguments or ''}}}")["given"]
    except (ValueError, RecursionError):
        raise _Mistake("arguments", 'expected names and values as in TOML: mostly = 0.95, regex = "^UHE"') from None
    arguments: dict[str, Any] = {}
    for key in ("min_value", "max_value"):
        if (value := getattr(row, key)) is not None:
            arguments[key] = int(value) if value % 1 == 0 else value
    if row.value_set is not None:
        items = split_list(row.value_set)
        arguments["value_set"] = [_value(column, item, "value_set") for item in items] if column else items
    for key, value in (*arguments.items(), *further.items()):
        cell = "arguments" if key in further else key
        if key not in valid:
            raise _Mistake(cell, f"this expectation takes no {key}{suggest(key, valid)}")
        if isinstance(value, dict) or (key in further and key in arguments):
            raise _Mistake(cell, f"expected one plain value for {key}")
    return arguments | further


def _findings(text: TextTables, table: str, check: _Check, result: Any) -> Iterator[Finding]:
    row, found = check.row, result.result
    if not found and (raised := re.search(r"exception_message['\"]: ['\"](.*?)['\"],\s", str(result.exception_info))):
        yield text.finding(EXPECTATIONS.name, f"it cannot be run on this column: {raised[1]}", row.Index, "expectation")
        return
    stated = ", ".join(f"{key} = {value}" for key, value in check.arguments.items())
    what = row.note or check.kind + f" ({stated[:200]})" * bool(stated)
    message = f"it fails the expectation in row {row.Index} of {text.source(EXPECTATIONS.name)}: {what}"
    rows = found.get("unexpected_index_list") or []
    yield from (text.finding(table, message, at, check.column, bool(row.warning)) for at in rows[:MOST_FINDINGS])
    if not rows or len(rows) > MOST_FINDINGS:
        observed = found.get("observed_value")
        more = f"{len(rows):,} rows fail in all" if rows else observed is not None and f"found {str(observed)[:200]}"
        yield text.finding(table, message + f"; {more}" * bool(more), None, check.column, bool(row.warning))
