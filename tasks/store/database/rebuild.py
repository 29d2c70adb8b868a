"""A new database, from the run folders."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ....config.errors import Finding, InputError
from ..runs.durable import rename
from ..runs.run_folder import RunFolder
from .connection import DATABASE, DatabaseDamaged, connect, list_runs
from .publish import add_run, naming_full_disk


@dataclass(frozen=True)
class Rebuilt:
    runs: list[str]
    earlier_file: Path | None  # where the file that was there has been kept
    left_behind: list[str]  # runs of that file that have no folder


def rebuild(out: Path, on_damage: Callable[[str], None]) -> Rebuilt:
    """The file that is there gives way only once the new one is whole, and is kept under another name."""
    path, earlier_runs, earlier_file = out / DATABASE, [], None
    if not (folders := [folder for folder in RunFolder.all_in(out) if folder.row()]):
        raise InputError([Finding(str(out / "runs"), "there is no finished run here to rebuild the database from")])
    with suppress(DatabaseDamaged):
        earlier_runs = [row["run_id"] for row in list_runs(out)] if path.exists() else []
    with naming_full_disk(out), TemporaryDirectory(prefix=".part-", dir=out) as draft:
        with connect(Path(draft), write=True) as connection:
            added = [folder for folder in folders if add_run(connection, folder, on_damage)]
        if path.exists():
            earlier_file = out / f"results.before-{dt.datetime.now():%Y%m%d-%H%M%S-%f}.duckdb"
            rename(path, earlier_file)
        with suppress(FileNotFoundError):  # a log left beside the new file would be replayed into it
            rename(Path(f"{path}.wal"), Path(f"{earlier_file or out / 'results.deleted.duckdb'}.wal"))
        rename(Path(draft) / DATABASE, path)
    for folder in added:
        folder.mark_published()
    runs = [folder.run_id for folder in added]
    return Rebuilt(runs, earlier_file, [run for run in earlier_runs if run not in runs])
