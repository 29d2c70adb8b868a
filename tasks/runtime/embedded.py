"""The process of Prefect's embedded server. It ends when its parent lets go of a lock, so it cannot outlive its run.

A pipe would serve as well, but on Windows importing NumPy hangs while another thread reads a piped standard input.
"""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from locket import lock_file

from .environment import quick_imports


def serve(port: int, whole: bool, lock_of_parent: Path) -> None:
    """The `whole` server also has the UI and the services, the scheduler among them."""
    servers = []

    def stop_with_parent() -> None:
        with suppress(OSError):  # its folder has been removed, which happens only after the run
            with lock_file(lock_of_parent, timeout=float("inf"), retry_period=0.1):
                pass
            lock_of_parent.unlink()
        for server in servers:
            server.should_exit = True
        threading.Event().wait(5 if servers else 0)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    with quick_imports():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=not whole, final=True)
    servers.append(uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", lifespan="on")))
    servers[0].run()
    os._exit(0)  # nothing is left to save, and unloading takes a second


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2] == "whole", Path(sys.argv[3]))
