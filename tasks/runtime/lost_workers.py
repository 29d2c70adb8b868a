"""Failing, with advice, when the workers run out of memory. Dask would wait for ever for another worker."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import KilledWorker

from .connect import ClusterError

NEW_WORKER_S = 60  # how long a run waits for a worker
_CHECK_EVERY_S = 2
TO_USE_LESS_MEMORY = (
    "If memory ran out, lower --workers, operation.replicas or operation.cuts_gb, or else inflows.openings or the "
    "number of stages or blocks"
)
_stalls: dict[str, str] = {}  # why a client was closed, by its id


@contextmanager
def watching_workers(client: Any) -> Iterator[None]:
    """Close the client if no worker can do its tasks for too long. Whatever waits for a task then fails."""
    ended = threading.Event()

    def watch() -> None:
        last_progress = time.monotonic()
        while not ended.wait(_CHECK_EVERY_S):
            if not (stall := _stall(client)):
                last_progress = time.monotonic()
            elif time.monotonic() - last_progress >= NEW_WORKER_S:
                _stalls[client.id] = stall
                client.close()
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        with naming_lost_workers(client):
            yield
    finally:
        ended.set()
        _stalls.pop(client.id, None)


@contextmanager
def naming_lost_workers(client: Any) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if TO_USE_LESS_MEMORY in str(error):
            raise
        if stall := _stalls.get(client.id):
            raise ClusterError(f"{stall}. {TO_USE_LESS_MEMORY}") from None
        if isinstance(error, KilledWorker):
            raise ClusterError(f"one task ended every worker that tried it. {TO_USE_LESS_MEMORY}") from error
        if isinstance(error, MemoryError):
            raise ClusterError(f"the system refused to give more memory. {TO_USE_LESS_MEMORY}") from error
        raise


def running_workers(client: Any) -> list[str]:
    """Dask pauses a worker that is near its memory limit, and a paused worker starts no task."""
    workers = client.sync(client.scheduler.identity, n_workers=-1)["workers"]
    return sorted(address for address, worker in workers.items() if worker["status"] == "running")


def _stall(client: Any) -> str | None:
    with suppress(Exception):  # a lost scheduler is reported by the call that needs it
        workers = client.sync(client.scheduler.identity, n_workers=-1)["workers"]
        if not workers:
            return f"every Dask worker was lost, and none came back in {NEW_WORKER_S} s"
        idle = [
            address
            for address, worker in workers.items()
            if worker["status"] == "paused" and not worker["metrics"]["task_counts"].get("executing")
        ]
        waiting = [key for keys in client.processing(idle).values() for key in keys] if idle else []
        if len(idle) == len(workers) or any(key in client.futures for key in waiting):
            return f"a Dask worker was paused for {NEW_WORKER_S} s, because it is at its --memory-limit"
    return None
