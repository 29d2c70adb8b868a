"""A process that imports the libraries once, and from which local workers are then forked, sharing its memory.

It is Python's fork server, of which a program has one until it ends. So only a program of Cauce's own starts it.
"""

import multiprocessing
import os
import sys
import threading

from .environment import use_one_blas_thread
from .proxies import bypass_proxies_for_loopback

_started = threading.Event()
# Read as a process starts. No file in the working folder may stand in for a module, and Dask wants equal hashes.
_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "PYTHONHASHSEED": "6640"}


def start_fork_server() -> None:
    """Start the server, which does its imports in the background.

    This does nothing except on Linux, the only system where a process that has used the system's libraries can fork.
    """
    if sys.platform != "linux":
        return
    from multiprocessing import forkserver

    use_one_blas_thread()
    bypass_proxies_for_loopback()
    multiprocessing.set_forkserver_preload([f"{__package__}.fork_server_imports"])
    os.environ.update(added := {name: value for name, value in _ENVIRONMENT.items() if name not in os.environ})
    try:
        forkserver.ensure_running()
    finally:
        for name in added:
            del os.environ[name]
    _started.set()


def fork_server_settings() -> dict[str, str]:
    """Dask's settings for starting workers from the fork server, if there is one."""
    return {"distributed.worker.multiprocessing-method": "forkserver"} if _started.is_set() else {}
