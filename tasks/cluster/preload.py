"""Run by each local worker as it starts: the slow imports begin before the first task needs them."""

import sys
from importlib import import_module
from typing import Any


def dask_setup(worker: Any) -> None:
    # A lane holds the interpreter's lock nearly all the time; messages to and from it should not wait long for it.
    sys.setswitchinterval(0.001)
    # Tasks run in this same thread, so no two threads import at once.
    worker.executors["default"].submit(import_module, "..steps", __package__)
    if worker.name == 0:
        worker.executors["default"].submit(import_module, "..case.suites", __package__)
