"""Commands that run a study."""

from pathlib import Path
from typing import Annotated

import typer

from ..config.example import EXAMPLE
from .launch import launch
from .options import RESULTS, CaseFolder, Json, Out, Overrides, Scheduler, Verbose, Workers
from .summary import print_run

PlanFile = Annotated[
    Path | None,
    typer.Option("--plan", metavar="FILE", help="CSV of project, year and share; by default only mandatory projects."),
]


def demo(
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Plan the bundled example: ten years of Serrania, an invented country."""
    plan(EXAMPLE, out, workers, scheduler, overrides, json, verbose)


def plan(
    case: CaseFolder,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Choose what to build and when, and simulate that plan's operation."""
    print_run(launch("plan", case, workers, scheduler, verbose, out=out, overrides=overrides), out, json)


def operate(
    case: CaseFolder,
    plan: PlanFile = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Train and simulate an operating policy for a fixed plan."""
    print_run(launch("operate", case, workers, scheduler, verbose, out=out, plan=plan, overrides=overrides), out, json)


def inflows(
    case: CaseFolder,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Fit the inflow model, check it against the history and generate series."""
    print_run(launch("inflows", case, workers, scheduler, verbose, out=out, overrides=overrides), out, json)
