"""One run's results, seen as if the database held no other."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import duckdb

from ....config.errors import Finding, InputError
from ..run_ids import match_run
from ..schema import RESULT_TABLES
from ..tables.fields import ResultTable
from ..views import VIEWS
from .connection import CONFIG, connect
from .layout import LATEST_RUN, RELATIONS, literal, parquet_files, view_statement

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from ..runs.run_folder import RunFolder

_MEMORY_MB, _MAX_MEMORY_MB = 64, 2000  # for reading a folder; beyond the first, DuckDB goes to disk
_BATCH_ROWS = 100_000


class StoredRun:
    """Queries name tables and views plainly, and need no `run_id`. The connection must serve nothing else."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, run_id: str) -> None:
        self.run_id, self._connection = run_id, connection
        self.file_name = re.sub(r"[^\w-]", "_", run_id)  # a results file may come from anywhere
        self._narrowed: set[str] = set()

    def execute(self, query: str, parameters: Sequence[Any] = ()) -> duckdb.DuckDBPyConnection:
        self._prepare(query)
        return self._connection.execute(query, parameters)

    def batches(self, query: str) -> "pa.RecordBatchReader":
        self._prepare(query)
        return self._connection.sql(query).to_arrow_reader(_BATCH_ROWS)

    def frame(self, query: str, *parameters: Any) -> "pd.DataFrame":
        return self.execute(query, parameters).df()

    def rows(self, query: str, *parameters: Any) -> list[tuple[Any, ...]]:
        return self.execute(query, parameters).fetchall()

    @cached_property
    def row(self) -> dict[str, Any]:
        """The run's row of `runs`."""
        cursor = self.execute("select * from runs")
        return dict(zip((column[0] for column in cursor.description), cursor.fetchall()[0], strict=True))

    def _prepare(self, query: str) -> None:
        if RELATIONS.keys() & set(re.findall(r'\blatest"?\s*\.\s*"?(\w+)', query.lower())):
            raise InputError([Finding("the query", "a run is chosen already, so name its tables without `latest.`")])
        for name in sorted(RELATIONS.keys() & set(re.findall(r"\w+", query.lower())) - self._narrowed):
            self._narrow(name)
            self._narrowed.add(name)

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
        self._folder, self._memory_mb = folder, _MEMORY_MB
        self._narrowed.add("runs")

    def execute(self, query: str, parameters: Sequence[Any] = ()) -> duckdb.DuckDBPyConnection:
        """Going to disk takes some memory too, the more the more joins a query has."""
        while True:
            try:
                return super().execute(query, parameters)
            except duckdb.OutOfMemoryException:
                if self._memory_mb >= _MAX_MEMORY_MB:
                    raise
                self._memory_mb += self._memory_mb // 2
                self._connection.execute(f"set memory_limit = '{self._memory_mb}MB'")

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
        if parts := self._folder.parts(table.name):
            query += f" union all by name select {literal(self.run_id)} as run_id, * from {parquet_files(parts)}"
        if table.name == "scenarios":
            return f"select * replace (coalesce(probability, 1 / count(*) over ()) as probability) from ({query})"
        return query


def find_run(connection: duckdb.DuckDBPyConnection, name: str) -> str:
    """As `match_run`; `latest` is the completed run that started last."""
    if name != "latest":
        rows = connection.execute("select run_id from runs order by started_at desc").fetchall()
        return match_run(name, [run_id for (run_id,) in rows])
    if found := connection.execute(LATEST_RUN).fetchone():
        return found[0]
    raise InputError([Finding("RUN", "no run has completed yet", value=name)])


@contextmanager
def open_runs(out: Path, *names: str) -> Iterator[list[StoredRun]]:
    """Runs from the database, read-only."""
    with connect(out) as connection:
        yield [StoredRun(connection.cursor().execute("use results"), find_run(connection, name)) for name in names]


@contextmanager
def open_folder(folder: "RunFolder", row: Mapping[str, Any]) -> Iterator[StoredRun]:
    """A run from its own folder, with `row` as its row of `runs`. It does not matter who holds the database."""
    with TemporaryDirectory(prefix="cauce-") as spill:
        config: dict[str, Any] = {"memory_limit": f"{_MEMORY_MB}MB", "temp_directory": spill, "threads": 1}
        with duckdb.connect(config=CONFIG | config) as connection:
            yield _FolderRun(connection, folder, row)
