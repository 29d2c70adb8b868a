"""Commands that run a study again: from a kept run, in variants, or on a schedule."""

from contextlib import ExitStack, suppress
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..tasks.case.reading.files import as_file
from ..tasks.report.digits import figures
from ..tasks.shell import shell_word
from .launch import launch, quieten, run_flow
from .options import (
    RESULTS,
    CaseFolder,
    Fresh,
    Json,
    LanguageCode,
    Notify,
    Out,
    Overrides,
    PlanFile,
    ReportLanguage,
    Scheduler,
    Verbose,
    WarmStart,
    WaterValue,
    Workers,
)
from .summary import as_object, print_run, print_warnings
from .terminal import money, percent, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows import Run
    from ..tasks.runtime.timetable import Timetable


_DEFAULT_UI_PORT = 4200


class Swept(StrEnum):
    PLAN = "plan"
    OPERATE = "operate"


def rerun(
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's id, a beginning or an end of it, or `latest`.")],
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    notify: Notify = None,
    language: Annotated[LanguageCode | None, typer.Option(help="The report's language; by default as before.")] = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Resume an unfinished run from its last checkpoint, or repeat a finished one, from the inputs that it kept."""
    from ..tasks.store.runs.run_folder import RunFolder

    folder = RunFolder.find(out, run)
    with folder.held():  # to refuse a run that is still running before the slow start
        folder.request()
    result = run_flow(
        "rerun",
        folder.run_id,
        language=language and language.value,
        out=out,
        workers=workers,
        scheduler=scheduler,
        notify=notify,
        verbose=verbose,
    )
    print_run(result, out, json)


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


def serve(
    case: CaseFolder,
    cron: Annotated[str, typer.Option(metavar="TIMES", help='When to run, such as "0 6 * * mon".')],
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="Of those times, such as America/Bogota.")] = "UTC",
    flow: Annotated[str, typer.Option(metavar="NAME", help="The command to run, such as plan or schedule.")] = "plan",
    name: Annotated[str | None, typer.Option(help="Of the deployment; by default the case's folder's.")] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Of the Prefect server started here; 4200 by default.")
    ] = None,
    plan: PlanFile = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    fresh: Fresh = False,
    warm_start: WarmStart = None,
    water_value: WaterValue = None,
    notify: Notify = None,
    language: ReportLanguage = None,
    verbose: Verbose = False,
) -> None:
    """Run a case on a schedule until interrupted, reading it afresh each time, and show the runs in Prefect's UI."""
    from ..config.errors import Finding, InputError
    from ..tasks.runtime.timetable import Timetable

    timetable = Timetable(cron, timezone)
    if missing := next((path for path in (case, as_file(plan)) if path and not path.exists()), None):
        raise InputError([Finding(str(missing), "there is no such folder or file")])
    quieten(verbose)
    from ..tasks.runtime.connect import check_choice, check_scheduler
    from ..tasks.runtime.server import prefect_server

    check_choice(workers, scheduler)
    if scheduler:
        check_scheduler(scheduler)
    with ExitStack() as stack:
        say("Starting Prefect", errors=True)
        server = stack.enter_context(prefect_server(ui_port=_DEFAULT_UI_PORT if port is None else port))
        if not server and port is not None:
            raise InputError([Finding("--port", "PREFECT_API_URL names a server, so none is started here")])
        from ..flows.serving import deployment_of, serve

        if server:
            server.wait()
        parameters = {
            "out": str(out.resolve()),
            "plan": plan and str(plan.resolve() if as_file(plan) else plan),
            "overrides": overrides,
            "fresh": fresh,
            "warm_start": warm_start,
            "water_value": water_value,
            "language": language and language.value,
            "workers": workers,
            "scheduler": scheduler,
            "notify": notify,
        }
        deployment = deployment_of(flow, case.resolve(), timetable, name=name, options=parameters)
        served = f"{flow}/{deployment.name}"
        ready = partial(_print_serving, served, timetable, out=out, api_url=server.url if server else None)
        with suppress(KeyboardInterrupt):
            serve(deployment, ready, say)
        say("Stopped.", errors=True)


def _print_serving(deployment: str, timetable: "Timetable", *, out: Path, api_url: str | None) -> None:
    """`api_url` is that of the server, if this command started it."""
    from prefect.settings import get_current_settings

    times = ", ".join(f"{moment:%a %Y-%m-%d %H:%M}" for moment in timetable.upcoming(3))
    say(f"Serving {deployment}, into {out}. Next runs, in {timetable.timezone}: {times}", "bold")
    say(f"Prefect's UI: {get_current_settings().ui_url or 'at the address of your server'}")
    api = f" (with PREFECT_API_URL={api_url})" if api_url else ""
    say(f"To run it now, use the UI, or: prefect deployment run {deployment}{api}")
    say("Ctrl-C stops serving and pauses the schedule.")
