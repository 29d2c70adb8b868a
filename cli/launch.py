"""Running a flow from the command line, with the cluster and the server that it needs."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from ..api.services import Services, call_flow
from ..tasks.case.reading.files import as_file, find_files
from .display import Display


def launch(
    flow: str, case: Path, /, *, workers: int | None, scheduler: str | None, verbose: bool, **parameters: Any
) -> Any:
    """Run a flow that reads a case, after checking that the case's files exist."""
    find_files(case, as_file(parameters.get("plan")))  # to report a wrong path before the slow start
    return run_flow(flow, case, workers=workers, scheduler=scheduler, verbose=verbose, **parameters)


def run_flow(
    flow: str, source: Path | str, /, *, workers: int | None, scheduler: str | None, verbose: bool, **parameters: Any
) -> Any:
    started = time.monotonic()
    with ExitStack() as stack:
        stack.enter_context(_terminating_gently())
        display = stack.enter_context(Display(live=not verbose))
        stack.enter_context(redirect_stdout(sys.stderr))  # standard output is for the result alone
        services = stack.enter_context(Services(verbose))
        address = services.start(workers, scheduler)
        return call_flow(flow, source, parameters | {"scheduler": address}, listener=display.show, started=started)


@contextmanager
def _terminating_gently() -> Iterator[None]:
    """SIGTERM is taken as Ctrl-C, so that everything started here is stopped in order."""
    with ExitStack() as stack:
        with suppress(ValueError):  # outside the main thread
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield
