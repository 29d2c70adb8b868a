"""The flows' task runner."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import httpx
from distributed import Client
from prefect import get_client
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect_dask.task_runners import DaskTaskRunner

from ...config.faults import Fault, InputError
from .local import local_cluster

_WAIT_FOR_WORKERS_S = 60


class ClusterError(RuntimeError):
    """The Dask cluster cannot do the work."""


@contextmanager
def on_dask(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    """Give the running flow's DaskTaskRunner its cluster: the one at `scheduler`, or else one started for the run.

    A flow's runner is made before its parameters are known, but it connects only when first used.
    """
    context = FlowRunContext.get()
    runner = context and context.task_runner
    if not isinstance(runner, DaskTaskRunner):
        raise TypeError("Cauce's flows need a DaskTaskRunner")
    if workers is not None and (workers < 1 or scheduler):
        message = "a scheduler has its own workers; give one or the other" if scheduler else "expected at least 1"
        raise InputError([Fault("workers", message, value=str(workers))])
    with ExitStack() as stack:
        # Without a URL in the settings that they are sent, workers would each start an embedded server of their own.
        api = str(get_client(sync_client=True).api_url)
        stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
        if scheduler:
            runner.address = scheduler
        elif runner == DaskTaskRunner():
            runner.address = stack.enter_context(local_cluster(workers)).wait()
        try:
            client = runner.client
            stack.callback(client.close)
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_S)
        except (OSError, ValueError) as error:
            raise ClusterError(f"the Dask scheduler at {runner.address} is not ready: {error}") from None
        if httpx.URL(api).host == "127.0.0.1" and (cut_off := _cut_off(client, httpx.URL(api).port)):
            raise ClusterError(
                f"the workers at {', '.join(cut_off)} cannot reach this machine's Prefect server; "
                "set PREFECT_API_URL to a server that they can reach"
            )
        yield client


def _cut_off(client: Any, port: int | None) -> list[str]:
    def reaches() -> bool:  # defined here, so that it travels by value and the worker imports nothing for it
        import socket

        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port or 80)) == 0

    return [worker for worker, reached in client.run(reaches).items() if not reached]
