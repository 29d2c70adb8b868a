"""The process of Prefect's embedded server. It ends when its standard input closes, so it cannot outlive its run."""

import os
import sys
import threading

from .environment import quick_imports


def serve(port: int, whole: bool) -> None:
    """The `whole` server also has the UI and the services, the scheduler among them."""
    servers = []

    def stop_with_parent() -> None:
        sys.stdin.buffer.read()
        for server in servers:
            server.should_exit = True
        threading.Event().wait(5 if servers else 0)
        os._exit(0)

    # On Windows, importing NumPy hangs while another thread reads a piped standard input: NumPy's issue 24290.
    watcher, waits_for_imports = threading.Thread(target=stop_with_parent, daemon=True), sys.platform == "win32"
    if not waits_for_imports:
        watcher.start()
    with quick_imports():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(ephemeral=not whole, final=True)
    if waits_for_imports:
        watcher.start()
    servers.append(uvicorn.Server(uvicorn.Config(app, host="127.0.0.1", port=port, log_level="error", lifespan="on")))
    servers[0].run()
    os._exit(0)  # nothing is left to save, and unloading takes a second


if __name__ == "__main__":
    serve(int(sys.argv[1]), sys.argv[2] == "whole")
