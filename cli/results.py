"""Commands that make something of a stored run."""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .errors import print_findings
from .options import RESULTS, Json, LanguageCode, Out
from .terminal import print_json, say

_RUN = "A run's id, a beginning or an end of that, or latest."


class FileKind(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"
    XLSX = "xlsx"


RunName = Annotated[str, typer.Argument(metavar="RUN", help=_RUN)]
PageLanguage = Annotated[LanguageCode, typer.Option(help="English or Spanish.")]
PageFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write the page.")]


def report(
    run: RunName = "latest", out: Out = RESULTS, language: PageLanguage = LanguageCode.EN, to: PageFile = None
) -> None:
    """Write a run's report, one HTML file that needs no network, and print its path and its warnings."""
    from ..tasks.report.language import Language
    from ..tasks.report.reported_run import ReportedRun
    from ..tasks.report.reports import report_path, write_report
    from ..tasks.report.run_warnings import warnings_of
    from ..tasks.store.database.stored_run import open_runs

    with open_runs(out, run) as (stored,):
        say(write_report(stored, language.value, to or report_path(_folder(out), stored.file_name, language.value)))
        warnings = warnings_of(ReportedRun(stored, Language(language.value)))
    print_findings([warning.finding for warning in warnings])


def compare(
    first: Annotated[str, typer.Argument(metavar="A", help=_RUN)],
    second: Annotated[str, typer.Argument(metavar="B", help="The run to set against it.")],
    out: Out = RESULTS,
    language: PageLanguage = LanguageCode.EN,
    to: PageFile = None,
    json: Json = False,
) -> None:
    """Show which inputs differ between two runs, and what that did to the plan, costs, prices and risk."""
    from ..tasks.report.comparison import compare_runs
    from ..tasks.report.comparison_page import comparison_page
    from ..tasks.report.language import Language
    from ..tasks.store.database.stored_run import open_runs
    from .pages import print_page

    with open_runs(out, first, second) as (a, b):
        found = compare_runs(a, b)
    words = Language(language.value)
    page = comparison_page(found, words)
    path = page.write(to or _folder(out) / "comparisons" / f"{a.file_name}_{b.file_name}_{language.value}.html")
    if json:
        print_json(asdict(found) | {"page": path})
    else:
        print_page(page)
        say(words(f"\nWith charts: {path}", f"\nCon gráficos: {path}"))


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
        folder = to or _folder(out) / "exports" / stored.file_name
        done = export_run(stored, folder, [kind.value for kind in formats or FileKind], tables or (), overwrite)
    say(f"Tables and views: {len(done.rows)}. Rows: {sum(done.rows.values()):,}.")
    for path in done.paths:
        say(path)
    if done.left_out:
        names = ", ".join(done.left_out)
        say(f"Over {WORKBOOK_ROWS:,} rows, so in the workbook only if named with --table: {names}", errors=True)


def _folder(out: Path) -> Path:
    return out.parent if out.is_file() else out
