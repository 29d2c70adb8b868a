"""Commands that run a study again: from a kept run, or on a schedule."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..api.services import quieten
from ..tasks.case.reading.files import as_file
from .launch import run_flow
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
from .summary import print_run
from .terminal import say

if TYPE_CHECKING:
    from ..tasks.runtime.server import EmbeddedServer
    from ..tasks.runtime.timetable import Timetable


_DEFAULT_UI_PORT = 4200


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
            from prefect.settings import get_current_settings

            from ..tasks.runtime.page_server import serving_pages

            server.wait()
            stack.enter_context(serving_pages(out, get_current_settings().home))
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
        access = stack.enter_context(_access_to(server)) if server else None
        ready = partial(_print_serving, served, timetable, out=out, access=access)
        with suppress(KeyboardInterrupt):
            serve(deployment, ready, say)
        say("Stopped.", errors=True)


@contextmanager
def _access_to(server: "EmbeddedServer") -> Iterator[Path]:
    """A file with the server's password, which only its owner can read. It is removed when the server stops."""
    from prefect.settings import get_current_settings

    path = get_current_settings().home / f"cauce-password-{server.port}.txt"
    path.unlink(missing_ok=True)
    path.touch(mode=0o600, exist_ok=False)
    try:
        path.write_text(server.password, encoding="utf-8")
        yield path
    finally:
        path.unlink(missing_ok=True)


def _print_serving(deployment: str, timetable: "Timetable", *, out: Path, access: Path | None) -> None:
    """`access` is the file with the server's password, if this command started the server."""
    from prefect.settings import get_current_settings

    times = ", ".join(f"{moment:%a %Y-%m-%d %H:%M}" for moment in timetable.upcoming(3))
    say(f"Serving {deployment}, into {out}. Next runs, in {timetable.timezone}: {times}", "bold")
    settings = get_current_settings()
    say(f"Prefect's UI: {settings.ui_url or 'at the address of your server'}")
    if access and sys.stdout.isatty():  # a log may be read by others
        say(f"Its password: {access.read_text(encoding='utf-8')}")
    if access:
        say(f"Its password is in {access}, which only you can read.")
    api = f" (with PREFECT_API_URL={settings.api.url}, and the password in PREFECT_API_AUTH_STRING)" if access else ""
    say(f"To run it now, use the UI, or: prefect deployment run {deployment}{api}")
    say("Ctrl-C stops serving and pauses the schedule.")
