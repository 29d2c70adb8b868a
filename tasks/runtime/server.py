"""The Prefect server that a run reports to."""

import atexit
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx
from locket import lock_file
from prefect import get_client
from prefect.context import FlowRunContext, TaskRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import (
    PREFECT_API_AUTH_STRING,
    PREFECT_API_REQUEST_TIMEOUT,
    PREFECT_API_URL,
    PREFECT_CLIENT_MAX_RETRIES,
    PREFECT_UI_URL,
    get_current_settings,
    temporary_settings,
)

from .environment import SERVER_START_S
from .proxies import bypass_proxies_for_loopback

_CHECK_S = 10
_DRAIN_S = 10  # for logs and events that are still on their way
_lasting: dict[Path, "EmbeddedServer"] = {}  # by Prefect's home folder
_starting_lasting = threading.Lock()


class ServerError(RuntimeError):
    """Prefect's server did not start, or does not answer."""


@contextmanager
def prefect_server(ui_port: int | None = None) -> Iterator["EmbeddedServer | None"]:
    """Point Prefect at an embedded server, unless one is configured. Call its `wait` before running a flow.

    With `ui_port` it is a whole server, with its UI and its scheduler, on that port; 0 takes any that is free.
    """
    bypass_proxies_for_loopback()
    if url := get_current_settings().api.url:
        _check(url)
        yield None
        return
    with ExitStack() as stack:
        server = EmbeddedServer(stack, ui_port)
        stack.enter_context(temporary_settings(server.client_settings))
        stack.callback(_drain)
        yield server


@contextmanager
def lasting_server() -> Iterator[None]:
    """Like `prefect_server`, for a flow called from Python. The server stays until the program ends."""
    settings = get_current_settings()
    if settings.api.url or FlowRunContext.get() or TaskRunContext.get():  # a subflow reports where its parent does
        yield
        return
    bypass_proxies_for_loopback()
    with _starting_lasting:
        server = _lasting.get(settings.home)
        if not (server and server.is_running):
            with ExitStack() as stack:
                server = EmbeddedServer(stack, ui_port=None)
                server.wait()
                stack.callback(_drain)
                atexit.register(stack.pop_all().close)
            _lasting[settings.home] = server
    with temporary_settings(server.client_settings):
        yield


def _drain() -> None:
    for worker in (EventsWorker, APILogWorker):
        worker.drain_all(timeout=_DRAIN_S)


def _check(url: str) -> None:
    try:
        with (
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0, PREFECT_API_REQUEST_TIMEOUT: _CHECK_S}),
            get_client(sync_client=True) as client,
        ):
            client.read_flows(limit=1)  # unlike the check of its health, this needs the right credentials
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError, OSError) as error:
        cause = error.__cause__ or error
        reason = f"status {cause.response.status_code}" if isinstance(cause, httpx.HTTPStatusError) else repr(cause)
        raise ServerError(
            f"the Prefect server at {httpx.URL(url).copy_with(userinfo=b'')} cannot be used ({reason}). "
            "See that it runs and that the address ends in /api, or unset PREFECT_API_URL for an embedded one."
        ) from None


class EmbeddedServer:
    """Prefect's own embedded server, on loopback, with its usual database and a password of its own.

    Prefect's way to start it first imports the whole server into this process and then waits; this does neither.
    """

    def __init__(self, stack: ExitStack, ui_port: int | None) -> None:
        settings = get_current_settings()
        self._timeout_s = max(settings.server.ephemeral.startup_timeout_seconds, SERVER_START_S)
        # Two servers that build or upgrade the same database at once both fail.
        settings.home.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._starting = stack.enter_context(ExitStack())
        self._starting.enter_context(lock_file(settings.home / "cauce-start.lock"))
        _close_to_others(settings.home / "prefect.db")
        try:
            with socket.create_server(("127.0.0.1", ui_port or 0)) as free:
                self.port = port = free.getsockname()[1]
        except OSError as error:
            raise ServerError(
                f"port {ui_port} cannot be used ({os.strerror(error.errno or 0)}). Give another --port, or if a "
                f"Prefect server has it, set PREFECT_API_URL=http://127.0.0.1:{ui_port}/api"
            ) from None
        self.origin = f"http://127.0.0.1:{port}"
        self.url = f"{self.origin}/api"
        chosen = settings.server.api.auth_string
        self.password = (chosen.get_secret_value() if chosen else "") or f"cauce:{secrets.token_urlsafe(24)}"
        self.client_settings: dict[Any, str] = {
            PREFECT_API_URL: self.url,
            PREFECT_UI_URL: self.origin,
            PREFECT_API_AUTH_STRING: self.password,
        }
        defaults = {
            "PREFECT_UI_ENABLED": str(ui_port is not None),
            "PREFECT_UI_API_URL": "/api",
            "PREFECT_UI_STATIC_DIRECTORY": str(settings.home / "ui"),  # Prefect's own folder may be read-only
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",  # one by one costs as much as the tasks
            "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "2",
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": self.origin,  # or any page in the user's browser could call it
        }
        # The environment has no settings that a program made with `temporary_settings`.
        env = defaults | dict(os.environ) | settings.to_environment_variables(exclude_unset=True)
        self._log = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        lock, self._needed = settings.home.absolute() / f"cauce-server-{port}.lock", stack.enter_context(ExitStack())
        self._needed.enter_context(lock_file(lock))
        kind = "bare" if ui_port is None else "whole"
        # With -P, a file in the working folder cannot stand in for a module.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.embedded", str(port), kind, str(lock)],
            env=env | {"PREFECT_SERVER_API_AUTH_STRING": self.password},
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            # Ctrl-C must not reach it, since the run still has its end to report. Each system ignores the other's way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        stack.callback(self._stop)

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def wait(self) -> None:
        deadline = time.monotonic() + self._timeout_s
        with self._starting, httpx.Client(trust_env=False) as client:
            while self.is_running and time.monotonic() < deadline:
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
        self._needed.close()
        try:
            self._process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def _close_to_others(database: Path) -> None:
    """It holds the blocks, and the key that they are encrypted with. SQLite gives its journals the same permissions."""
    with suppress(OSError):  # the file is another user's, or the disk has no permissions
        if not database.exists():
            database.touch(mode=0o600)
        for path in database.parent.glob(f"{database.name}*"):
            path.chmod(path.stat().st_mode & 0o700)
