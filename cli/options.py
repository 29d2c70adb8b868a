"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

RESULTS = Path("results")


class LanguageCode(StrEnum):
    EN = "en"
    ES = "es"


ReportLanguage = Annotated[
    LanguageCode | None, typer.Option(help="The report's language; by default the case's results.language.")
]
CaseFolder = Annotated[Path, typer.Argument(metavar="CASE", help="Folder with case.toml and the tables.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Folder of results.duckdb and of each run's files.")]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Local Dask workers; by default one a core, up to 8.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler, instead of local workers.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a setting; may be repeated.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Show Prefect's and Dask's logs, and tracebacks.")]
PlanFile = Annotated[
    Path | None,
    typer.Option(
        "--plan", metavar="FILE|RUN", help="CSV of project, year and share, or a run; else only what is mandatory."
    ),
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Do every step again, even if nothing has changed.")]
WarmStart = Annotated[
    str | None, typer.Option(metavar="RUN", help="Start from the cuts of this run, or `latest`, that still hold.")
]
WaterValue = Annotated[
    str | None,
    typer.Option(metavar="RUN", help="Price the water that a schedule leaves by this run's policy, or the `latest`."),
]
Notify = Annotated[
    list[str] | None,
    typer.Option(metavar="TARGET", help="A webhook's address, or a Prefect block as type/name, to notify of problems."),
]

RUN_HELP = "A run's id, a beginning or an end of that, or latest."
RunName = Annotated[str, typer.Argument(metavar="RUN", help=RUN_HELP)]
PageLanguage = Annotated[LanguageCode, typer.Option(help="English or Spanish.")]
PageFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write the page.")]
