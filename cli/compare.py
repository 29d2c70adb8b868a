"""The command that compares two stored runs, or all the variants of a sweep."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..config.errors import Finding, InputError
from ..tasks.report.language import Language
from ..tasks.store.results_folder import results_folder
from .options import RESULTS, Json, LanguageCode, Out, PageFile, PageLanguage
from .terminal import print_json, say

if TYPE_CHECKING:
    from ..tasks.report.page import Page


def compare(
    first: Annotated[
        str | None,
        typer.Argument(metavar="[A]", help="A variant's name, a run's id, a beginning or an end of that, or latest."),
    ] = None,
    second: Annotated[str | None, typer.Argument(metavar="[B]", help="The variant or run to set against it.")] = None,
    out: Out = RESULTS,
    language: PageLanguage = LanguageCode.EN,
    to: PageFile = None,
    json: Json = False,
    sweep: Annotated[
        str | None,
        typer.Option(metavar="ID", help="A sweep's id, or latest. Without A and B, all its variants are compared."),
    ] = None,
) -> None:
    """Show which inputs differ between runs or variants, and what that did to the plan, costs, prices and risk."""
    from .pages import print_page

    words = Language(language.value)
    if first is not None and second is not None:
        page, path, facts = _two_runs([first, second], sweep, out, words)
    elif sweep and first is None:
        page, path, facts = _whole_sweep(sweep, out, words)
    else:
        raise InputError([Finding("compare", "give two runs or variants; or, for all the variants, --sweep latest")])
    path = page.write(to or path)
    if json:
        print_json(facts | {"page": path})
    else:
        print_page(page)
        say(words(f"\nWith charts: {path}", f"\nCon gráficos: {path}"))


def _two_runs(names: list[str], sweep: str | None, out: Path, words: Language) -> tuple["Page", Path, dict]:
    """The page, its usual file, and its facts for JSON."""
    from ..tasks.report.comparison import compare_runs
    from ..tasks.report.comparison_page import comparison_page
    from ..tasks.store.database.connection import connect
    from ..tasks.store.database.stored_run import open_runs
    from ..tasks.sweep.finding import StoredSweeps

    with connect(out) as connection:
        run_ids = StoredSweeps(connection, results_folder(out)).run_ids(names, sweep)
    with open_runs(out, *run_ids) as (a, b):
        found = compare_runs(a, b)
    path = results_folder(out) / "comparisons" / f"{a.file_name}_{b.file_name}_{words.code}.html"
    return comparison_page(found, words), path, asdict(found)


def _whole_sweep(sweep: str, out: Path, words: Language) -> tuple["Page", Path, dict]:
    from ..tasks.report.sweep_figures import built_by_all, figures_of
    from ..tasks.report.sweep_page import sweep_page
    from ..tasks.store.database.connection import connect
    from ..tasks.store.database.stored_run import open_runs
    from ..tasks.sweep.finding import StoredSweeps
    from ..tasks.sweep.record import sweep_page_path

    with connect(out) as connection:
        record = StoredSweeps(connection, results_folder(out)).record(sweep)
    run_ids = {variant.name: variant.run_id for variant in record.variants if variant.run_id}
    with open_runs(out, *run_ids.values()) as stored:
        runs = dict(zip(run_ids, stored, strict=True))
        page = sweep_page(record, runs, words)
        common = built_by_all({name: figures_of(run) for name, run in runs.items()})
    path = sweep_page_path(results_folder(out), record.sweep, words.code)
    return page, path, asdict(record) | {"built_by_all": list(common)}
