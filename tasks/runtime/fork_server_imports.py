"""What the fork server runs as it starts. No other process may import this."""

import atexit
import os
import signal
from importlib import import_module

from .environment import quick_imports

# A task comes with its flow, and a worker first imports the program that started it.
_MODULES = (
    "cauce.flows",
    "cauce.cli.app",
    "cauce.tasks.case.expectations.suites",
    "prefect.flow_engine",
    "prefect.task_engine",
)


def _import_all() -> None:
    """Import the modules, and exit if the parent ends meanwhile.

    Python ends the fork server with its parent, but only once this has returned. A timer is used because a thread would
    make forking unsafe.
    """
    parent = os.getppid()
    interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    alarm = signal.signal(signal.SIGALRM, lambda *_: os.getppid() == parent or os._exit(0))
    signal.setitimer(signal.ITIMER_REAL, 0.2, 0.2)
    try:
        with quick_imports():
            for name in _MODULES:
                import_module(name)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, alarm)
        signal.signal(signal.SIGINT, interrupt)


_import_all()
atexit.register(os._exit, 0)  # it has nothing to save, and unloading takes a second
