"""Removing a run from the database and from the disk."""

import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ....config.errors import Finding, InputError
from ..run_ids import match_run
from ..runs.run_folder import RunFolder
from ..schema import RESULT_TABLES
from .connection import DATABASE, DatabaseBusy, connect
from .layout import identifier, point_latest
from .listing import all_runs


def find_deletable(out: Path, names: Sequence[str]) -> list[dict[str, Any]]:
    """The runs' rows in the list of runs, where `latest` is the first. One wrong name refuses them all."""
    rows = {row["run_id"]: row for row in all_runs(out)}
    ids = list(rows)
    found = [rows[ids[0] if name == "latest" and ids else match_run(name, ids)] for name in names]
    if running := [row["run_id"] for row in found if row["status"] == "running"]:
        raise InputError([Finding("RUN", "it is still running; stop it first", value=run_id) for run_id in running])
    return found


def delete_run(out: Path, run_id: str) -> None:
    """The rows go first, in one transaction. If this is cut short, the folder is still listed and can be deleted."""
    folder = next((folder for folder in RunFolder.all_in(out) if folder.run_id == run_id), None)
    with ExitStack() as stack:
        if folder:
            stack.enter_context(folder.held())
        if (out / DATABASE).exists():
            try:
                connection = stack.enter_context(connect(out, write=True))
            except DatabaseBusy as error:
                raise DatabaseBusy(f"{error}; close it, then delete {run_id}") from None
            connection.begin()
            for table in RESULT_TABLES:
                connection.execute(f"delete from {identifier(table)} where run_id = ?", [run_id])
            point_latest(connection)
            connection.commit()
            connection.execute("checkpoint")
        if folder:
            folder.mark_published()  # or a run that ends just now would put it back
    # A folder that only `cauce report` made has no record.
    for path in (out / "runs").glob("*"):
        if path.name == run_id and (folder or not (path / "case").exists()):
            shutil.rmtree(path)
