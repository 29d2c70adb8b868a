"""`cauce sql`."""

import csv
import sys
from collections.abc import Iterator
from enum import StrEnum
from numbers import Number
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..config.errors import Finding, InputError, suggest
from ..config.formulas import guarded
from ..tasks.store.results_folder import results_folder
from .options import RESULTS, Out
from .terminal import print_json, print_table, say

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MAX_TABLE_ROWS = 1000
_TABLES = r"select table_name as name, kind, regexp_extract(meaning, '^.*?\.( |$)').trim() as meaning from cauce.tables"


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="In DuckDB's SQL. Without one, lists the tables and views.")
    ] = None,
    run: Annotated[
        str | None, typer.Option("--run", metavar="RUN", help="See only this run: its id, an end of that, or latest.")
    ] = None,
    columns: Annotated[
        str | None, typer.Option(metavar="TABLE", help="List the columns of a table or view, with their units.")
    ] = None,
    out: Out = RESULTS,
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
    for_spreadsheet: Annotated[
        bool,
        typer.Option("--for-spreadsheet", help="CSV, with an apostrophe before text that could pass for a formula."),
    ] = False,
) -> None:
    """Query the results. The file is opened read-only."""
    import duckdb

    from ..tasks.store.database.connection import connect, how_to_rebuild, opens_in_older_clients
    from ..tasks.store.database.stored_run import StoredRun, find_run

    if query is not None and columns is not None:
        raise InputError([Finding("--columns", "give a query or --columns, not both")])
    if for_spreadsheet and (json or format == Format.JSON):
        raise InputError([Finding("--for-spreadsheet", "it gives CSV, so it does not go with JSON")])
    print_rows = _print_for_spreadsheet if for_spreadsheet else _PRINTERS[Format.JSON if json else format]
    with connect(out) as connection:
        source = connection if run is None else StoredRun(connection, find_run(connection, run))
        try:
            if query is None:
                cursor = _catalogue(connection, columns)
            elif not connection.extract_statements(query):
                raise InputError([Finding("the query", "it is empty; `cauce sql` alone lists the tables")])
            else:
                if run is None:
                    _warn_of_mixing(connection, query)
                cursor = source.execute(query)
            names = [column[0] for column in cursor.description]
            rows = (row for rows in iter(lambda: cursor.fetchmany(10_000), []) for row in rows)
            print_rows(names, rows)
        except duckdb.Error as error:
            raise InputError([Finding("the query", str(error))]) from None
    if query is None and columns is None and not opens_in_older_clients(out):
        say(f"Clients of DuckDB 1 cannot open this file. {how_to_rebuild(results_folder(out))}", errors=True)


def _catalogue(connection: "DuckDBPyConnection", table: str | None) -> "DuckDBPyConnection":
    if table is None:
        return connection.execute(f"{_TABLES} order by kind desc, starts_with(name, 'input_'), name")
    names = [row[0] for row in connection.execute(_TABLES).fetchall()]
    if table not in names:
        raise InputError([Finding("--columns", "there is no such table or view" + suggest(table, names), value=table)])
    return connection.execute("select * exclude (table_name) from cauce.columns where table_name = ?", [table])


def _warn_of_mixing(connection: "DuckDBPyConnection", query: str) -> None:
    from ..tasks.store.database.unscoped import mixed_tables

    if mixed := mixed_tables(connection, query):
        advice = f"give --run RUN, read latest.{mixed[0]}, or filter or group by run_id"
        say(
            f"warning: this query mixes the rows of several runs in {', '.join(mixed)}; {advice}", "yellow", errors=True
        )


def _print_csv(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(rows)


def _print_for_spreadsheet(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    safe_rows = (tuple(guarded(value) if isinstance(value, str) else value for value in row) for row in rows)
    _print_csv([*map(guarded, names)], safe_rows)


def _print_records(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    keys: list[str] = []
    for name in names:  # a join can repeat a name, and an object cannot
        while name in keys:
            name += "_1"
        keys.append(name)
    print_json([dict(zip(keys, row, strict=True)) for row in rows])


def _print_rows(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    shown = [row for _, row in zip(range(_MAX_TABLE_ROWS), rows, strict=False)]
    numeric = [any(isinstance(row[at], Number) for row in shown) for at in range(len(names))]
    print_table(names, ([_cell(value) for value in row] for row in shown), numeric)
    if next(rows, None):
        say(f"These are the first {_MAX_TABLE_ROWS:,} rows; --format csv gives them all.", errors=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "" if value is None else str(value)


_PRINTERS = {Format.TABLE: _print_rows, Format.CSV: _print_csv, Format.JSON: _print_records}
