"""Running a flow from the command line, with the cluster and the server that it needs."""

import logging
import os
import sys
from contextlib import ExitStack, redirect_stdout
from pathlib import Path
from typing import Any

from ..config.faults import Fault, InputError
from ..tasks.case.files import read_files
from ..tasks.environment import quick_imports
from .display import Display


def launch(flow: str, case: Path, workers: int | None, scheduler: str | None, verbose: bool, **parameters: Any) -> Any:
    """The server and the workers start first, and do their imports while this process does its own."""
    read_files(case, plan=parameters.get("plan"))  # a wrong path is told before the slow start
    if workers and scheduler:
        raise InputError([Fault("--workers", "a scheduler has its own workers; give --workers or --scheduler")])
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
        os.environ.setdefault("PYTHONWARNINGS", "ignore")
        logging.captureWarnings(True)
    with ExitStack() as stack:
        display = stack.enter_context(Display(live=not verbose))
        stack.enter_context(redirect_stdout(sys.stderr))  # standard output is for the result alone
        with quick_imports():
            from ..tasks.cluster.local import local_cluster
            from ..tasks.cluster.server import prefect_server

            server = stack.enter_context(prefect_server())
            local = None if scheduler else stack.enter_context(local_cluster(workers, quiet=not verbose))
            from .. import flows
            from ..tasks.watch import watching
        if server:
            server.wait()
        stack.enter_context(watching(display.show))
        return getattr(flows, flow)(case, scheduler=local.wait() if local else scheduler, **parameters)
