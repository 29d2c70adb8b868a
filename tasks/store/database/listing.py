"""Every run that an output folder knows of: those in the database, and those that have not reached it."""

import datetime as dt
from pathlib import Path
from typing import Any

from ..runs.run_folder import RunFolder
from ..schema import RESULT_TABLES
from .connection import DATABASE, DatabaseBusy, list_runs

RESUMABLE = ("interrupted", "killed", "failed")


def status_of(folder: RunFolder) -> str:
    """A run that is neither running nor has said how it ended was killed."""
    running, record = folder.is_running, folder.record()  # in this order, or a run that just ended would look killed
    if record["run"]:
        return record["run"]["status"]
    return "running" if running else "interrupted" if record.get("interrupted") else "killed"


def all_runs(out: Path) -> list[dict[str, Any]]:
    """Rows with the columns of `runs`, newest first. While the database is in use, they come from the folders alone."""
    try:
        rows = {row["run_id"]: row for row in list_runs(out)} if (out / DATABASE).exists() else {}
    except DatabaseBusy:
        rows = {}
    for folder in RunFolder.all_in(out):
        if not folder.is_published or folder.run_id not in rows:
            known = folder.row() or folder.record()["facts"]
            row = {field.name: known.get(field.name) for field in RESULT_TABLES["runs"].fields}
            started = row["started_at"] and dt.datetime.fromisoformat(row["started_at"])
            rows[folder.run_id] = row | {"run_id": folder.run_id, "status": status_of(folder), "started_at": started}
    newest_last = sorted(rows.values(), key=lambda row: (row["run_id"][:15], str(row["started_at"])))
    return newest_last[::-1]
