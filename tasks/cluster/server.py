"""The Prefect server that a run reports to."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from urllib.request import getproxies

import httpx
from locket import lock_file
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

_START_S = 180  # at least: the first start builds the database, on a machine that is busy starting workers
_DRAIN_S = 10  # for logs and events that are still on their way


class ServerError(RuntimeError):
    """Prefect's embedded server did not start."""


@contextmanager
def prefect_server() -> Iterator["EmbeddedServer | None"]:
    """Point Prefect at an embedded server, unless one is configured. Call its `wait` before running a flow."""
    if get_current_settings().api.url:
        yield None
        return
    with ExitStack() as stack:
        server = EmbeddedServer(stack)
        stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}))
        for worker in (APILogWorker, EventsWorker):
            stack.callback(worker.drain_all, timeout=_DRAIN_S)
        yield server


class EmbeddedServer:
    """Prefect's own embedded server, on loopback, with its usual database.

    Prefect's way to start it first imports the whole server into this process and then waits; this does neither.
    """

    def __init__(self, stack: ExitStack) -> None:
        settings = get_current_settings()
        self._patience_s = max(settings.server.ephemeral.startup_timeout_seconds, _START_S)
        # Two servers that build or upgrade the same database at once both fail.
        settings.home.mkdir(parents=True, exist_ok=True)
        self._starting = stack.enter_context(ExitStack())
        self._starting.enter_context(lock_file(settings.home / "cauce-start.lock"))
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url = f"http://127.0.0.1:{port}/api"
        # Behind an office proxy, this process and the workers that it starts must still reach the server directly.
        direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        if direct != "*" and getproxies().keys() & {"http", "all"}:
            os.environ["no_proxy"] = f"{direct},127.0.0.1" if direct else "127.0.0.1"
        self._log = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        # With -P, a file in the working folder cannot stand in for a module.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.embedded", str(port)],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,  # after Ctrl-C, the run still has its end to report
        )
        stack.callback(self._stop)

    def wait(self) -> None:
        deadline = time.monotonic() + self._patience_s
        with self._starting, httpx.Client(trust_env=False) as client:
            while self._process.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.TransportError):
                    if client.get(f"{self.url}/health").is_success:
                        return
                time.sleep(0.1)
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip()[-600:] or "nothing"
        raise ServerError(
            f"Prefect's embedded server did not start. It said: {said}\n"
            "If another version of Prefect made its database, set PREFECT_HOME to a new folder."
        )

    def _stop(self) -> None:
        try:
            self._process.communicate(timeout=10)  # which closes its input
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
