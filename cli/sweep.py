"""The command that runs variants of a case."""

from collections.abc import Sequence
from dataclasses import asdict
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
    from ..tasks.sweep.record import Regret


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
    regret: Annotated[
        bool, typer.Option(help="Also operate each variant's plan in every variant: for N variants, up to N x N runs.")
    ] = True,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Run variants of a case, with other settings or more rows of `changes`, and show them side by side."""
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
            regret=regret,
            warm_start=warm_start,
            language=language and language.value,
            out=out,
            workers=workers,
            scheduler=scheduler,
            notify=notify,
            verbose=verbose,
        )
    except RuntimeError as error:
        if sweep_id := getattr(error, "sweep", None):
            _print_variants(getattr(error, "runs", []), sweep_id, out, json)
        raise
    _print_variants(runs, str(runs[0].sweep), out, json)


def _print_variants(runs: list["Run"], sweep_id: str, out: Path, json: bool) -> None:
    from ..tasks.sweep.record import read_record, sweep_folder

    record = read_record(out, sweep_id)
    regrets = record.regrets if record else ()
    page = next(sweep_folder(out, sweep_id).glob("*.html"), None)
    if json and runs:
        of_plan = {run.variant: [asdict(cell) for cell in regrets if cell.plan == run.variant] for run in runs}
        print_json([as_object(run) | {"regret": of_plan[run.variant], "sweep_page": page} for run in runs])
    elif not json:
        if runs:
            _print_totals(runs)
        if regrets:
            _print_regret(regrets, runs)
        if page:
            say(f"\nAll the variants side by side: {page}")
        if len(runs) > 1:
            names = " ".join(shell_word(str(run.variant)) for run in runs[:2])
            option = "" if out == RESULTS else f" --out {shell_word(out)}"
            say(f"To compare two in detail:\n  cauce compare {names}{option}")
    for run in runs:
        print_warnings(run)


def _print_totals(runs: list["Run"]) -> None:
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


def _print_regret(regrets: Sequence["Regret"], runs: list["Run"]) -> None:
    from ..tasks.report.language import Language, Money
    from ..tasks.report.sweep_regret import regret_section, regret_verdict
    from .pages import print_blocks

    words = Language()
    currencies = " / ".join(dict.fromkeys(run.currency for run in runs))
    size = max(abs((run.investment_cost or 0.0) + (run.simulated_cost or 0.0)) for run in runs)
    amounts = Money(words, currencies, size)
    say()
    print_blocks([*regret_section(regrets, words, amounts), *regret_verdict(regrets, words, amounts)], words)
