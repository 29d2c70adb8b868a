"""Run by each local worker as it starts: the slow imports begin before the first task needs them."""

import sys
from importlib import import_module
from typing import Any

from ..environment import quick_imports

VALIDATING_WORKER = 0  # by name: it alone imports Great Expectations


def dask_setup(worker: Any) -> None:
    # A lane holds the interpreter's lock nearly all the time; messages to and from it should not wait long for it.
    sys.setswitchinterval(0.001)
    # Tasks run in this same thread, so they wait for the imports.
    worker.executors["default"].submit(_import_tasks, worker.name == VALIDATING_WORKER)


def _import_tasks(validates: bool) -> None:
    with quick_imports():
        import_module("..steps", __package__)
        if validates:
            import_module("..case.suites", __package__)
