"""Running a flow from the command line, with the cluster and the server that it needs."""

import logging
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from ..tasks.case.reading.files import as_file, find_files
from ..tasks.runtime.environment import quick_imports, use_one_blas_thread
from ..tasks.runtime.fork_server import start_fork_server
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
    """The server and the workers start first, and do their imports while this process does its own."""
    started = time.monotonic()
    quieten(verbose)
    use_one_blas_thread()
    with ExitStack() as stack:
        stack.enter_context(_terminating_gently())
        display = stack.enter_context(Display(live=not verbose))
        stack.enter_context(redirect_stdout(sys.stderr))  # standard output is for the result alone
        with quick_imports():
            if scheduler or (workers is not None and workers < 1):
                from ..tasks.runtime.connect import check_choice, check_scheduler

                check_choice(workers, scheduler)
                check_scheduler(str(scheduler))
            else:
                start_fork_server()
            from ..tasks.runtime.server import prefect_server

            server = stack.enter_context(prefect_server())
            from ..tasks.runtime.local_cluster import local_cluster

            local = None if scheduler else stack.enter_context(local_cluster(workers, quiet=not verbose))
            from .. import flows
            from ..tasks.runtime.events import listening
            from ..tasks.store.runs.record import launched_in
        if server:
            server.wait()
        stack.enter_context(listening(display.show))
        address = local.wait() if local else scheduler
        if flow != "sweep":  # whose runs each have their own limit
            stack.enter_context(launched_in(time.monotonic() - started))
        return getattr(flows, flow)(source, scheduler=address, **parameters)


def quieten(verbose: bool) -> None:
    """Silence the logs of Prefect and Dask, here and in later processes. Call it before they are imported."""
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
        os.environ.setdefault("PYTHONWARNINGS", "ignore")
        logging.captureWarnings(True)


@contextmanager
def _terminating_gently() -> Iterator[None]:
    """SIGTERM is taken as Ctrl-C, so that everything started here is stopped in order."""
    with ExitStack() as stack:
        with suppress(ValueError):  # outside the main thread
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        yield
