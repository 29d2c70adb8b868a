"""A program's session: one process that runs its flows, started by the first call and stopped with the program.

The flows run there, as they do under a command, and not in the program. So the program needs no `__main__` guard, gets
no logs, and keeps its own Dask client, signal handlers and event loop.
"""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from .errors import RunError
from .messages import STOP_S, Call, Ending, Message, receive, send
from .progress import Progress

_TICK_S = 0.5
_SETTINGS = ("PREFECT_", "DASK_")  # the environment variables that the process reads only as it starts
_LOG_TAIL = 2000  # characters


class _Session:
    def __init__(self, environment: Mapping[str, str], verbose: bool) -> None:
        self._settings, self._folder = _settings_in(environment, verbose), Path.cwd()
        self._files = ExitStack()
        self._log = None if verbose else self._files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        # With -P, a file in the working folder cannot stand in for a module.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.session_process", "verbose" if verbose else "quiet"],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            # Ctrl-C between two runs must not reach it. Each system ignores the other's way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._process.stdin
        self._calls: IO[bytes] = self._process.stdin
        self._replies: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), name="cauce-session", daemon=True).start()

    def serves(self, environment: Mapping[str, str], verbose: bool) -> bool:
        is_alive = self._process.poll() is None and not self._calls.closed
        return is_alive and self._settings == _settings_in(environment, verbose) and self._folder.is_dir()

    def run(self, call: Call, progress: Progress) -> Any:
        try:
            with suppress(OSError):  # it has ended, which is reported below
                send(self._calls, call)
            ending = self._follow(progress)
        except BaseException:
            self.hang_up()
            try:
                self._follow(progress)  # it says how to resume the run. A second Ctrl-C does not wait for that
            except BaseException:
                self._process.kill()
            self.stop()
            raise
        if ending is None:
            error = RunError(
                "the process that runs Cauce's flows has ended; see whether the memory ran out", self._said()
            )
            error.add_note(f"Its last output: {error.details or 'none'}")
            ending = Ending(error=error)
        if isinstance(ending.error, RunError):
            self.stop()
        if ending.error:
            raise ending.error
        return ending.result

    def hang_up(self) -> None:
        """The process then interrupts its run, if it has one, and ends."""
        with suppress(OSError):
            self._calls.close()

    def stop(self) -> None:
        self.hang_up()
        try:
            self._process.wait(STOP_S + 5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._files.close()

    def _listen(self, replies: IO[bytes]) -> None:
        """In a thread of its own, because on Windows Ctrl-C does not interrupt a read from a pipe."""
        with replies:
            while (packed := receive(replies)) is not None:
                self._replies.put(packed)
        self._replies.put(None)

    def _follow(self, progress: Progress) -> Ending | None:
        """Show the flow's progress until it ends. Returns None if the process ends first."""
        while True:
            try:
                packed = self._replies.get(timeout=_TICK_S)
            except Empty:
                if self._process.poll() is not None:
                    return None
                progress.tick()
                continue
            message = None if packed is None else pickle.loads(packed)
            if message is None or isinstance(message, Ending):
                return message
            progress.show(message)

    def _said(self) -> str:
        if not self._log:
            return ""
        self._log.seek(0)
        return self._log.read().decode(errors="replace").strip()[-_LOG_TAIL:]


_session: _Session | None = None
_one_at_a_time = threading.RLock()
_inherited: list[_Session] = []  # from before a fork. They are the parent's to stop


def run_in_session(call: Call, progress: Progress, verbose: bool) -> Any:
    """Run a flow, in a new session if there is none or if the settings of Prefect or Dask have changed."""
    global _session
    with _one_at_a_time:
        environment = dict(os.environ) | _prefect_server()
        if not (_session and _session.serves(environment, verbose)):
            shutdown()
            progress.show(Message("step", "Starting Dask and Prefect"))
            _session = _Session(environment, verbose)
        return _session.run(call, progress)


def shutdown() -> None:
    """Stop the server and the workers, to free their memory. The next run starts them again.

    You need not call this at the end of a program: they stop with it. A run that is under way is interrupted.
    """
    global _session
    session, _session = _session, None
    if session:
        session.stop()


def dask_settings() -> dict[str, Any]:
    """How the program has told Dask to make its connections, such as with which TLS files."""
    config = sys.modules.get("dask.config")
    settings = config and config.get("distributed.comm.tls", None)
    return {"distributed.comm.tls": settings} if settings else {}


def _prefect_server() -> dict[str, str]:
    """The server that the program has chosen, perhaps with `temporary_settings`, which no other process can see."""
    if not (module := sys.modules.get("prefect.settings")) or not (api := module.get_current_settings().api).url:
        return {}
    secrets = {"PREFECT_API_KEY": api.key, "PREFECT_API_AUTH_STRING": api.auth_string}
    return {"PREFECT_API_URL": api.url} | {name: value.get_secret_value() for name, value in secrets.items() if value}


def _settings_in(environment: Mapping[str, str], verbose: bool) -> tuple[object, ...]:
    return verbose, {name: value for name, value in environment.items() if name.startswith(_SETTINGS)}


def _leave_to_parent() -> None:
    """A forked process must not keep the pipe open, or the session would outlive its program."""
    global _session, _one_at_a_time
    if _session:
        _session.hang_up()
        _inherited.append(_session)
    _session, _one_at_a_time = None, threading.RLock()


atexit.register(shutdown)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_leave_to_parent)
