"""Moving finished runs from their folders into the database."""

from pathlib import Path

import duckdb
import pyarrow.parquet as pq

from .database import connect
from .layout import point_latest
from .migrations import weigh_scenarios
from .run_folder import RunFolder
from .schema import RESULT_TABLES


def publish(out: Path, patience_s: float) -> None:
    """Each finished run goes in whole or not at all, and once. Raises DatabaseBusy if the file stays in use."""
    if folders := RunFolder.awaiting_publication(out):
        with connect(out, write=True, patience_s=patience_s) as connection:
            for folder in folders:
                if not connection.execute("select 1 from runs where run_id = ?", [folder.run_id]).fetchall():
                    connection.begin()
                    _insert(connection, folder)
                    point_latest(connection)
                    connection.commit()
                folder.mark_published()


def _insert(connection: duckdb.DuckDBPyConnection, folder: RunFolder) -> None:
    row, fields = folder.row() or {}, RESULT_TABLES["runs"].fields
    names, marks = ", ".join(f'"{field.name}"' for field in fields), ", ".join("?" * len(fields))
    connection.execute(f"insert into runs ({names}) values ({marks})", [row.get(field.name) for field in fields])
    if row["status"] != "completed":
        return
    for table in RESULT_TABLES:
        # One part at a time bounds the memory. Through Arrow, since DuckDB takes brackets in a path for a pattern.
        for path in folder.parts(table):
            with path.open("rb") as file:
                connection.register("part", pq.read_table(file))
            connection.execute(f'insert into "{table}" by name select ? as run_id, * from part', [folder.run_id])
            connection.unregister("part")
    weigh_scenarios(connection)
