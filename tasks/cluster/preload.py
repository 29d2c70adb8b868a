"""Run by each local worker as it starts, while the flow's process does its own slow imports."""

import signal
import sys
from importlib import import_module
from typing import Any

from ..environment import quick_imports

VALIDATING_WORKER = 0  # by name: it alone imports Great Expectations


def dask_setup(worker: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the flow's process, which then stops the workers
    # A lane holds the interpreter's lock nearly all the time; messages to and from it should not wait long for it.
    sys.setswitchinterval(0.001)
    # Before the worker takes tasks: SciPy and Pyomo break if two threads import them at once.
    with quick_imports():
        import_module("..steps", __package__)
        if worker.name == VALIDATING_WORKER:
            import_module("..case.suites", __package__)
