"""The command that runs variants of a case."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..tasks.report.digits import figures
from ..tasks.shell import shell_word
from .launch import launch
from .options import (
    RESULTS,
    CaseFolder,
    Fresh,
    Json,
    Notify,
    Out,
    Overrides,
    PlanFile,
    ReportLanguage,
    Scheduler,
    Verbose,
    WarmStart,
    Workers,
)
from .summary import as_object, print_warnings
from .terminal import money, percent, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows import Run


class Swept(StrEnum):
    PLAN = "plan"
    OPERATE = "operate"


def sweep(
    case: CaseFolder,
    variants: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="A TOML file of variants.")] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="SECTION.KEY=A,B", help="A variant for each value; repeated, for each combination."),
    ] = None,
    flow: Annotated[Swept, typer.Option(help="What to do with each variant.")] = Swept.PLAN,
    plan: PlanFile = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
    warm_start: WarmStart = None,
    notify: Notify = None,
    language: ReportLanguage = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Run variants of a case, with other settings or more rows of `changes`, into one database."""
    from ..tasks.case.variants import variants_of

    variants_of(variants, vary or ())  # to report input errors before the slow start
    try:
        runs = launch(
            "sweep",
            case,
            flow=flow.value,
            variants=variants,
            vary=vary,
            plan=plan,
            overrides=overrides,
            fresh=fresh,
            warm_start=warm_start,
            language=language and language.value,
            out=out,
            workers=workers,
            scheduler=scheduler,
            notify=notify,
            verbose=verbose,
        )
    except RuntimeError as error:
        if finished := getattr(error, "runs", None):
            _print_variants(finished, out, json)
        raise
    _print_variants(runs, out, json)


def _print_variants(runs: list["Run"], out: Path, json: bool) -> None:
    if json:
        print_json([as_object(run) for run in runs])
    else:
        _print_totals(runs, out)
    for run in runs:
        print_warnings(run)


def _print_totals(runs: list["Run"], out: Path) -> None:
    totals = [run.lower_bound or 0 if run.upper_bound is None else run.upper_bound for run in runs]
    scale = max(map(abs, totals))
    capacities = figures(sum(run.plan["capacity_mw"]) for run in runs)
    rows = (
        (
            run.variant,
            ">= " * (run.upper_bound is None) + money(total, scale),
            money(run.investment_cost or 0, scale),
            capacity,
            "" if run.gap is None else percent(run.gap),
            run.run_id,
        )
        for run, total, capacity in zip(runs, totals, capacities, strict=True)
    )
    say()
    print_table(("variant", "total cost", "investment", "MW", "gap", "run"), rows, (False, *[True] * 4, False))
    query = f"select variant, project, year, share from plan join runs using (run_id) where sweep = '{runs[0].sweep}'"
    say(f'\nTo see the plans:\n  cauce sql{"" if out == RESULTS else f" --out {shell_word(out)}"} "{query}"')
