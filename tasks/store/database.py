"""Opening the results database, and reading it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from ...config.faults import Fault, InputError
from .schema import RESULT_TABLES, RESULTS_FORMAT

DATABASE = "results.duckdb"
# DuckDB would otherwise download an extension whenever a query mentions one.
_CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
_LOCK_WORDS = ("lock", "being used by another process", "already open", "different configuration")


class DatabaseBusy(RuntimeError):
    """Another connection holds the file."""


@contextmanager
def connect(out: Path, write: bool = False, patience_s: float = 5.0) -> Iterator[duckdb.DuckDBPyConnection]:
    """Waits a while for other connections. A file that is not Cauce's, or is of a later format, is left untouched."""
    path = (out / DATABASE).absolute()
    if not write and not path.is_file():
        raise InputError([Fault(str(out / DATABASE), "there are no results here; run a case first, or give --out")])
    with _open(path, write, patience_s) as connection:
        if write and not connection.execute("select * from duckdb_tables()").fetchall():
            _create_tables(connection)
        _check_format(connection, path)
        yield connection


def check_writable(out: Path) -> None:
    """Refuse, before a run starts, a database that it could never be published to."""
    if (out / DATABASE).exists():
        try:
            with connect(out, write=True, patience_s=0):
                pass
        except DatabaseBusy:
            pass


def list_runs(out: Path) -> list[dict[str, Any]]:
    """The rows of `runs`, newest first."""
    with connect(out) as connection:
        cursor = connection.execute("select * from runs order by started_at desc, run_id desc")
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def _open(path: Path, write: bool, patience_s: float) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return duckdb.connect(path, read_only=not write, config=_CONFIG)
        except duckdb.Error as error:
            if not any(words in str(error).replace(str(path), "").lower() for words in _LOCK_WORDS):
                raise InputError([Fault(str(path), f"cannot be opened: {error}")]) from None
            if time.monotonic() >= deadline:
                raise DatabaseBusy(f"{path} is open in another program") from None
            time.sleep(0.2)


def _check_format(connection: duckdb.DuckDBPyConnection, path: Path) -> None:
    try:
        ((version,),) = connection.execute("select version from cauce.format").fetchall()
    except (duckdb.Error, ValueError):
        raise InputError([Fault(str(path), "this is not a Cauce results file; give another --out")]) from None
    if version != RESULTS_FORMAT:
        message = f"it has results format {version} and this Cauce reads format {RESULTS_FORMAT}; use a later Cauce"
        raise InputError([Fault(str(path), message)])


def _create_tables(connection: duckdb.DuckDBPyConnection) -> None:
    def quoted(text: str) -> str:
        return "'" + text.replace("'", "''") + "'"

    statements = ["begin", "create schema cauce", f"create table cauce.format as select {RESULTS_FORMAT} as version"]
    for table in RESULT_TABLES.values():
        columns = ", ".join(f'"{field.name}" {field.type}' for field in table.fields)
        statements += [
            f'create table "{table.name}" ({columns})',
            f'comment on table "{table.name}" is {quoted(table.meaning)}',
            *(f'comment on column "{table.name}"."{field.name}" is {quoted(field.meaning)}' for field in table.fields),
        ]
    connection.execute(";\n".join([*statements, "commit"]))
