"""Commands that read results."""

import csv
import sys
from collections.abc import Iterator
from enum import StrEnum
from numbers import Number
from typing import Annotated, Any

import typer

from ..config.faults import Fault, InputError
from .options import RESULTS, Out
from .terminal import print_json, print_table, say

_MOST_TABLE_ROWS = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="In DuckDB's SQL; `show tables` lists the tables.")],
    out: Out = RESULTS,
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
    json: Annotated[bool, typer.Option("--json", help="The same as --format json.")] = False,
) -> None:
    """Query the results. The file is opened read-only."""
    import duckdb

    from ..tasks.store.database import connect

    with connect(out) as connection:
        try:
            if not connection.extract_statements(query):
                raise InputError([Fault("the query", "it is empty; try `show tables`")])
            cursor = connection.execute(query)
            names = [column[0] for column in cursor.description]
            rows = (row for rows in iter(lambda: cursor.fetchmany(10_000), []) for row in rows)
            _PRINTERS[Format.JSON if json else format](names, rows)
        except duckdb.Error as error:
            raise InputError([Fault("the query", str(error))]) from None


def _print_csv(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(names)
    writer.writerows(rows)


def _print_records(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    keys: list[str] = []
    for name in names:  # a join can repeat a name, and an object cannot
        while name in keys:
            name += "_1"
        keys.append(name)
    print_json([dict(zip(keys, row, strict=True)) for row in rows])


def _print_rows(names: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    shown = [row for _, row in zip(range(_MOST_TABLE_ROWS), rows, strict=False)]
    numeric = [any(isinstance(row[at], Number) for row in shown) for at in range(len(names))]
    print_table(names, ([_cell(value) for value in row] for row in shown), numeric)
    if next(rows, None):
        say(f"These are the first {_MOST_TABLE_ROWS:,} rows; --format csv gives them all.", errors=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    return "" if value is None else str(value)


_PRINTERS = {Format.TABLE: _print_rows, Format.CSV: _print_csv, Format.JSON: _print_records}
