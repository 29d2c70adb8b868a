"""The tie between `cauce serve` and the processes of its runs, which Prefect would leave running if it were killed."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import psutil

_VARIABLE = "CAUCE_SERVING_PROCESS"
_CHECK_EVERY_S = 1


@contextmanager
def as_serving_process() -> Iterator[None]:
    """The runs that are started in here end when this process does."""
    os.environ[_VARIABLE] = str(os.getpid())
    try:
        yield
    finally:
        del os.environ[_VARIABLE]


def end_with_serving_process() -> None:
    """In a run that was not started by `cauce serve`, this does nothing."""
    if (serving := os.environ.get(_VARIABLE, "")).isdigit():
        _watch(int(serving))


@cache
def _watch(pid: int) -> None:
    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            serving = psutil.Process(pid)
            while serving.is_running() and serving.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_CHECK_EVERY_S)
        os._exit(1)  # as in a power cut: the checkpoint is whole, and the workers end with their parent

    threading.Thread(target=watch, daemon=True).start()
