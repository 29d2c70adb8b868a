"""Commands that run a study."""

from typing import Annotated

import typer

from ..config.examples import EXAMPLE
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
from .summary import print_run


def demo(
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
    language: ReportLanguage = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Plan the bundled example: ten years of Serrania, an invented country."""
    plan(
        EXAMPLE,
        out=out,
        workers=workers,
        scheduler=scheduler,
        overrides=overrides,
        fresh=fresh,
        language=language,
        json=json,
        verbose=verbose,
    )


def plan(
    case: CaseFolder,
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
    """Choose what to build and when, and simulate that plan's operation."""
    run = launch(
        "plan",
        case,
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
    print_run(run, out, json)


def operate(
    case: CaseFolder,
    plan: PlanFile = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
    warm_start: WarmStart = None,
    policy: Annotated[str | None, typer.Option(metavar="RUN", help="Only simulate this run's plan and policy.")] = None,
    notify: Notify = None,
    language: ReportLanguage = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Train and simulate an operating policy for a fixed plan."""
    run = launch(
        "operate",
        case,
        overrides=overrides,
        fresh=fresh,
        plan=plan,
        warm_start=warm_start,
        policy=policy,
        language=language and language.value,
        out=out,
        workers=workers,
        scheduler=scheduler,
        notify=notify,
        verbose=verbose,
    )
    print_run(run, out, json)


def inflows(
    case: CaseFolder,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
    notify: Notify = None,
    language: ReportLanguage = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Fit the inflow model, check it against the history and generate series."""
    run = launch(
        "inflows",
        case,
        overrides=overrides,
        fresh=fresh,
        language=language and language.value,
        out=out,
        workers=workers,
        scheduler=scheduler,
        notify=notify,
        verbose=verbose,
    )
    print_run(run, out, json)
