"""The command that exports a stored run."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .options import RESULTS, Out, RunName, results_folder
from .terminal import say


class FileKind(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"
    XLSX = "xlsx"


def export(
    run: RunName = "latest",
    out: Out = RESULTS,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="By default exports/RUN among the results.")] = None,
    formats: Annotated[
        list[FileKind] | None, typer.Option("--format", help="May be repeated; all three by default.")
    ] = None,
    tables: Annotated[
        list[str] | None, typer.Option("--table", metavar="NAME", help="Only this table or view; may be repeated.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files of the same names.")] = False,
) -> None:
    """Write a run's tables and views as Parquet files, CSV files and one Excel workbook."""
    from ..tasks.store.database.stored_run import open_runs
    from ..tasks.store.export.files import WORKBOOK_ROWS, export_run

    with open_runs(out, run) as (stored,):
        folder = to or results_folder(out) / "exports" / stored.file_name
        done = export_run(stored, folder, [kind.value for kind in formats or FileKind], tables or (), overwrite)
    say(f"Tables and views: {len(done.rows)}. Rows: {sum(done.rows.values()):,}.")
    for path in done.paths:
        say(path)
    if done.left_out:
        names = ", ".join(done.left_out)
        say(f"Over {WORKBOOK_ROWS:,} rows, so in the workbook only if named with --table: {names}", errors=True)
