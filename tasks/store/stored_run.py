"""One run's results, seen as if the database held no other."""

import glob
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import duckdb

from ...config.faults import Fault, InputError, suggest
from .database import connect
from .layout import LATEST_RUN, RELATIONS, literal, view_statement
from .schema import RESULT_TABLES
from .tables.fields import ResultTable
from .views import VIEWS

if TYPE_CHECKING:
    import pandas as pd

    from .run_folder import RunFolder

_FOLDER_MEMORY = "96MB"


class StoredRun:
    """Queries name tables and views plainly, and need no `run_id`. The connection must serve nothing else."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, run_id: str) -> None:
        self.run_id, self._connection = run_id, connection
        self._narrowed: set[str] = set()

    def execute(self, query: str, parameters: Sequence[Any] = ()) -> duckdb.DuckDBPyConnection:
        for name in sorted(RELATIONS.keys() & set(re.findall(r"\w+", query.lower())) - self._narrowed):
            self._narrow(name)
            self._narrowed.add(name)
        return self._connection.execute(query, parameters)

    def frame(self, query: str, *parameters: Any) -> "pd.DataFrame":
        return self.execute(query, parameters).df()

    def rows(self, query: str, *parameters: Any) -> list[tuple[Any, ...]]:
        return self.execute(query, parameters).fetchall()

    @cached_property
    def row(self) -> dict[str, Any]:
        """The run's row of `runs`."""
        cursor = self.execute("select * from runs")
        return dict(zip((column[0] for column in cursor.description), cursor.fetchall()[0], strict=True))

    def _narrow(self, name: str) -> None:
        """A temporary view hides the table of the same name."""
        self._connection.execute(
            f'create temp view "{name}" as from results.main."{name}" where run_id = {literal(self.run_id)}'
        )


class _FolderRun(StoredRun):
    """The same tables and views, over the Parquet files of a run's folder."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, folder: "RunFolder", row: Mapping[str, Any]) -> None:
        super().__init__(connection, folder.run_id)
        fields = RESULT_TABLES["runs"].fields
        columns = ", ".join(f'?::{field.type} as "{field.name}"' for field in fields)
        connection.execute(f"create table runs as select {columns}", [row.get(field.name) for field in fields])
        self._folder = folder
        self._narrowed.add("runs")

    def _narrow(self, name: str) -> None:
        if name in self._narrowed:
            return
        self._narrowed.add(name)
        if name in VIEWS:
            self.execute(view_statement(VIEWS[name]))
        else:
            self._connection.execute(f'create view "{name}" as {self._parts(RESULT_TABLES[name])}')

    def _parts(self, table: ResultTable) -> str:
        blank = ", ".join(f'null::{field.type} as "{field.name}"' for field in table.fields)
        query = f"select {blank} where false"
        if paths := [literal(glob.escape(str(path.absolute()))) for path in self._folder.parts(table.name)]:
            files = f"read_parquet([{', '.join(paths)}], hive_partitioning = false)"
            query += f" union all by name select {literal(self.run_id)} as run_id, * from {files}"
        if table.name == "scenarios":
            return f"select * replace (coalesce(probability, 1 / count(*) over ()) as probability) from ({query})"
        return query


def match_run(name: str, run_ids: Sequence[str]) -> str:
    """The run whose id is `name`, or the only one whose id begins or ends with it."""
    if name in run_ids:
        return name
    found = [run_id for run_id in run_ids if name and (run_id.startswith(name) or run_id.endswith(name))]
    if len(found) == 1:
        return found[0]
    if found:
        message = f"{len(found)} runs begin or end with this: {', '.join(found[:6])}{', ...' * (len(found) > 6)}"
    else:
        message = "there is no such run" + (suggest(name, [*run_ids, "latest"]) if run_ids else "")
    raise InputError([Fault("RUN", message, value=name)])


def find_run(connection: duckdb.DuckDBPyConnection, name: str) -> str:
    """As `match_run`; `latest` is the completed run that started last."""
    if name != "latest":
        rows = connection.execute("select run_id from runs order by started_at desc").fetchall()
        return match_run(name, [run_id for (run_id,) in rows])
    if found := connection.execute(LATEST_RUN).fetchone():
        return found[0]
    raise InputError([Fault("RUN", "no run has completed yet", value=name)])


@contextmanager
def open_runs(out: Path, *names: str) -> Iterator[list[StoredRun]]:
    """Runs from the database, read-only."""
    with connect(out) as connection:
        yield [StoredRun(connection.cursor().execute("use results"), find_run(connection, name)) for name in names]


@contextmanager
def open_folder(folder: "RunFolder", row: Mapping[str, Any]) -> Iterator[StoredRun]:
    """A run from its own folder, with `row` as its row of `runs`. It does not matter who holds the database."""
    with TemporaryDirectory(prefix="cauce-") as spill:
        config: dict[str, Any] = {"memory_limit": _FOLDER_MEMORY, "temp_directory": spill, "threads": 1}
        with duckdb.connect(config=config | {"autoinstall_known_extensions": False}) as connection:
            yield _FolderRun(connection, folder, row)
