"""The command that compares two stored runs."""

from dataclasses import asdict
from typing import Annotated

import typer

from .options import RESULTS, RUN_HELP, Json, LanguageCode, Out, PageFile, PageLanguage, results_folder
from .terminal import print_json, say


def compare(
    first: Annotated[str, typer.Argument(metavar="A", help=RUN_HELP)],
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
    path = page.write(to or results_folder(out) / "comparisons" / f"{a.file_name}_{b.file_name}_{language.value}.html")
    if json:
        print_json(asdict(found) | {"page": path})
    else:
        print_page(page)
        say(words(f"\nWith charts: {path}", f"\nCon gráficos: {path}"))
