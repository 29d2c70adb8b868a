"""Moving finished runs from their folders into the database."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from ...shell import shell_word
from ..runs.damage import damaged_file, set_aside
from ..runs.durable import NO_ROOM, DiskFull
from ..runs.run_folder import RunFolder
from ..schema import RESULT_TABLES
from .connection import DATABASE, connect
from .layout import parquet_files, point_latest
from .migrations import weigh_scenarios


def publish(out: Path, timeout_s: float, on_damage: Callable[[str], None] = logging.warning) -> list[str]:
    """Each run that has ended goes in whole or not at all, and once. Returns their ids.

    A run that failed and was resumed replaces its row. Raises DatabaseBusy if the file stays in use.
    """
    published = []
    if RunFolder.awaiting_publication(out):
        with naming_full_disk(out), connect(out, write=True, timeout_s=timeout_s) as connection:
            for folder in RunFolder.awaiting_publication(out):  # again: another run may have done it meanwhile
                if row := add_run(connection, folder, on_damage):
                    if folder.row() == row:
                        folder.mark_published()
                    published.append(folder.run_id)
    return published


def add_run(
    connection: duckdb.DuckDBPyConnection, folder: RunFolder, on_damage: Callable[[str], None]
) -> dict[str, Any] | None:
    """Returns its row of `runs`. A run with a damaged table is set aside instead, and `on_damage` is told."""
    if not (row := folder.row()):
        return None
    if row["status"] == "completed" and (damaged := damaged_file(folder)):
        on_damage(set_aside(folder, damaged))
        return None
    connection.begin()
    connection.execute("delete from runs where run_id = ? and status <> 'completed'", [folder.run_id])
    if not connection.execute("select 1 from runs where run_id = ?", [folder.run_id]).fetchall():
        _insert(connection, folder, row)
        point_latest(connection)
    connection.commit()
    return row


@contextmanager
def naming_full_disk(out: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        if not any(os.strerror(code) in str(error) for code in NO_ROOM):
            raise
        raise DiskFull(
            f"there is no room to write {out / DATABASE}. The results are safe in {out / 'runs'}; "
            f"free some, then publish them with: cauce runs publish --out {shell_word(out)}"
        ) from None


def _insert(connection: duckdb.DuckDBPyConnection, folder: RunFolder, row: dict[str, Any]) -> None:
    fields = RESULT_TABLES["runs"].fields
    names, marks = ", ".join(f'"{field.name}"' for field in fields), ", ".join("?" * len(fields))
    connection.execute(f"insert into runs ({names}) values ({marks})", [row.get(field.name) for field in fields])
    if row["status"] != "completed":
        return
    for table in RESULT_TABLES:
        # Not through Arrow: DuckDB would hold every part in memory until the transaction ended.
        if parts := folder.parts(table):
            query = f'insert into "{table}" by name select ? as run_id, * from {parquet_files(parts)}'
            connection.execute(query, [folder.run_id])
    weigh_scenarios(connection)
