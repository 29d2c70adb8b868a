"""Run by each local worker as it starts. A worker from the fork server already has these imports."""

import signal
import sys
from importlib import import_module
from typing import Any

from .environment import quick_imports

VALIDATING_WORKER = 0  # by name: without a fork server, it alone imports Great Expectations


def dask_setup(worker: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the flow's process, which then stops the workers
    # A replica holds the interpreter's lock nearly all the time; messages to and from it should not wait long for it.
    sys.setswitchinterval(0.001)
    # Before the worker takes tasks: SciPy and Pyomo break if two threads import them at once.
    with quick_imports():
        import_module("..steps.all_tasks", __package__)
        if worker.name == VALIDATING_WORKER:
            import_module("..case.expectations.suites", __package__)
        import_module(".overhead", __package__).read_certificates_once()
