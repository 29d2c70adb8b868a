"""The command that exports a stored run."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..config.errors import Finding, InputError
from ..tasks.store.results_folder import results_folder
from .export_pypsa import ByBlock, NetworkChoice, PypsaScenario, PypsaYear, export_network
from .options import RESULTS, LanguageCode, Out, RunName
from .terminal import say


class FileKind(StrEnum):
    REPORT = "report"
    PARQUET = "parquet"
    CSV = "csv"
    XLSX = "xlsx"
    PYPSA = "pypsa"


_BY_DEFAULT = (FileKind.PARQUET, FileKind.CSV, FileKind.XLSX)  # the last brings the workbook for people with it


def export(
    run: RunName = "latest",
    out: Out = RESULTS,
    to: Annotated[Path | None, typer.Option(metavar="DIR", help="By default exports/RUN among the results.")] = None,
    formats: Annotated[
        list[FileKind] | None,
        typer.Option(
            "--format",
            help="report is the workbook for people; xlsx adds one of raw tables; pypsa is one year as a PyPSA "
            "network. May be repeated; by default all but pypsa.",
        ),
    ] = None,
    tables: Annotated[
        list[str] | None, typer.Option("--table", metavar="NAME", help="Only this table or view; may be repeated.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace files of the same names.")] = False,
    language: Annotated[
        LanguageCode | None, typer.Option(help="Of the workbook for people; by default that of the run's report.")
    ] = None,
    year: PypsaYear = None,
    scenario: PypsaScenario = None,
    by_block: ByBlock = False,
) -> None:
    """Write a run's workbook for people, and its raw tables as Parquet files, CSV files and Excel sheets."""
    from ..tasks.report.reports import language_of
    from ..tasks.store.database.stored_run import open_runs
    from ..tasks.store.export.files import WORKBOOK_ROWS, export_run

    kinds = [kind.value for kind in formats or _BY_DEFAULT if kind != FileKind.PYPSA]
    network = NetworkChoice(year=year, scenario=scenario, by_block=by_block)
    network.check(formats or _BY_DEFAULT, tables or [])
    if tables and set(kinds) == {FileKind.REPORT}:
        raise InputError([Finding("--table", "the workbook for people has fixed sheets; add --format xlsx or csv")])
    with open_runs(out, run) as (stored,):
        folder = to or results_folder(out) / "exports" / stored.file_name
        if FileKind.PYPSA in (formats or ()):
            export_network(stored, folder, network, overwrite)
        if not kinds:
            return
        code = language.value if language else language_of(results_folder(out), stored)
        done = export_run(stored, folder, kinds, tables or (), overwrite, code)
    if set(kinds) != {FileKind.REPORT}:
        say(f"Tables and views: {len(done.rows)}. Rows: {sum(done.rows.values()):,}.")
    for path in done.paths:
        say(path)
    if done.workbook and len(done.paths) > 1:
        say(f"Open {done.workbook.name} to read the results. The others have the raw tables.", errors=True)
    if done.left_out:
        names = ", ".join(done.left_out)
        say(f"Over {WORKBOOK_ROWS:,} rows, so in the raw workbook only if named with --table: {names}", errors=True)
