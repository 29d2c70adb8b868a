"""The Prefect server and the Dask cluster that flows need, for a command or for a program's session."""

import logging
import os
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext
from importlib import import_module
from typing import TYPE_CHECKING, Any, Self

from ..tasks.runtime.environment import quick_imports, use_one_blas_thread
from ..tasks.runtime.fork_server import start_fork_server

if TYPE_CHECKING:
    from ..tasks.runtime.local_cluster import LocalWorkers
    from ..tasks.runtime.server import EmbeddedServer


class Services:
    """They start when first needed, and stay up until the end of the `with`. Only for a process of Cauce's own."""

    def __init__(self, verbose: bool) -> None:
        quieten(verbose)
        use_one_blas_thread()
        self._verbose = verbose
        self._server_stack, self._cluster_stack = ExitStack(), ExitStack()
        self._has_started = False
        self._server: EmbeddedServer | None = None
        self._local: LocalWorkers | None = None
        self._workers: int | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server = self._local = None
        with self._server_stack:
            self._cluster_stack.close()

    def start(self, workers: int | None, scheduler: str | None) -> str:
        """Start what is not running yet, and return the address of the scheduler once all is ready.

        The server and the workers start first, and do their imports while this process does its own.
        """
        with nullcontext() if self._has_started else quick_imports():
            if scheduler or (workers is not None and workers < 1):
                from ..tasks.runtime.connect import check_choice, check_scheduler

                check_choice(workers, scheduler)
                check_scheduler(str(scheduler))
            else:
                start_fork_server()
            self._start_server()
            if not scheduler:
                self._start_cluster(workers)
            import_module("..flows", __package__)
        self._has_started = True
        if self._server:
            self._server.wait()
        if scheduler:
            return scheduler
        assert self._local
        return self._local.wait()

    def _start_server(self) -> None:
        from ..tasks.runtime.server import prefect_server

        if not (self._server and self._server.is_running):  # a server of the user's is only checked again
            self._server_stack.close()
            self._server = self._server_stack.enter_context(prefect_server())

    def _start_cluster(self, workers: int | None) -> None:
        """A run has one replica for each worker, so its numbers depend on how many there are."""
        from ..tasks.runtime.local_cluster import local_cluster

        if not self._local or workers != self._workers:
            self._cluster_stack.close()
            self._local = self._cluster_stack.enter_context(local_cluster(workers, quiet=not self._verbose))
            self._workers = workers


def call_flow(
    flow: str, source: object, parameters: Mapping[str, Any], *, listener: Callable[[Any], None], started: float
) -> Any:
    """`listener` hears of its progress. The time since `started`, by `time.monotonic`, counts against its limit."""
    from .. import flows
    from ..tasks.runtime.events import listening
    from ..tasks.store.runs.record import launched_in

    has_one_run = flow != "sweep"  # whose runs each have their own limit
    with listening(listener), launched_in(time.monotonic() - started) if has_one_run else nullcontext():
        return getattr(flows, flow)(source, **parameters)


def quieten(verbose: bool) -> None:
    """Silence the logs of Prefect and Dask, here and in later processes. Call it before they are imported."""
    if not verbose:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
        os.environ.setdefault("PYTHONWARNINGS", "ignore")
        logging.captureWarnings(True)
