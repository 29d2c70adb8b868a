"""Real processes for the tests of failures and clusters, and a listener for their notifications."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import dask.config
import psutil
import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs signals and fork")

# Run by every Python process that has its folder on the path. It refuses, and notes, any use of the network beyond
# loopback, and any use of the folder named by CAUCE_TEST_HIDDEN.
_GUARD = """
import os, sys
HIDDEN, LOCAL = os.environ.get("CAUCE_TEST_HIDDEN"), ("127.0.0.1", "::1", "localhost")
def note(text):
    with open(os.path.join(os.path.dirname(__file__), "log"), "a") as log:
        print(text, file=log)
FILE_EVENTS = {"open", "os.mkdir", "os.listdir", "os.scandir"} if HIDDEN else ()
def guard(event, args):
    if event in FILE_EVENTS:
        refused = HIDDEN in str(args[0])
    elif event[0] != "s":
        return
    elif event in ("socket.connect", "socket.bind", "socket.sendto"):
        refused = isinstance(args[1], tuple) and args[1][0] not in LOCAL
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        refused = args[0] not in (*LOCAL, *map(str.encode, LOCAL), None)
    else:
        return
    if refused:
        note(f"refused {event} {args}")
        raise PermissionError(event)
sys.addaudithook(guard)
note("guarding")
"""


class Guard:
    def __init__(self, folder):
        folder.mkdir()
        (folder / "sitecustomize.py").write_text(_GUARD)
        self.env, self._log = {"PYTHONPATH": str(folder)}, folder / "log"

    def guarded(self):
        return self._log.read_text(encoding="utf-8").splitlines().count("guarding")

    def refusals(self):
        return [line for line in self._log.read_text(encoding="utf-8").splitlines() if line != "guarding"]


def until(condition, seconds=180, every=0.1):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(every)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


def family(process):
    root = psutil.Process(process.pid)
    return [root, *root.children(recursive=True)]


def survivors(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    with suppress(AssertionError):
        until(lambda: not any(map(alive, processes)), 20)
    return [*filter(alive, processes)]


@contextmanager
def started(command, folder, env):
    """A program of this environment, in a process group of its own. `.log()` is what it has printed."""
    folder.mkdir(exist_ok=True)
    program = Path(sys.executable).with_name(command[0])
    words = [program, *command[1:]] if program.exists() else [sys.executable, "-m", *command]
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(
            [*map(str, words)], cwd=folder, env=os.environ | env, stdout=log, stderr=log, start_new_session=True
        )
    process.log = lambda: (folder / "log").read_text(encoding="utf-8", errors="replace")
    try:
        yield process
    finally:
        for member in family(process) if process.poll() is None else ():
            with suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()
        print(process.log()[-3000:])


def forked(words, api_url, log, inject_failure=None):
    """The command in a process of its own, forked from the fork server. It first calls `inject_failure`."""
    context = multiprocessing.get_context("forkserver")
    access = api_url, os.environ["PREFECT_API_AUTH_STRING"], dask.config.get("distributed.comm.tls")
    process = context.Process(target=_command, args=([*map(str, words)], access, log, inject_failure))
    process.start()
    process.join(120)
    process.kill()
    return process.exitcode, log.read_text(encoding="utf-8")


def _command(words, access, log, inject_failure):
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    from cauce.cli.app import app

    with log.open("w") as file:
        for stream in (1, 2):
            os.dup2(file.fileno(), stream)
    if inject_failure:
        inject_failure()
    api_url, password, tls = access
    with (
        temporary_settings({PREFECT_API_URL: api_url, PREFECT_API_AUTH_STRING: password}),
        dask.config.set({"distributed.comm.tls": tls}),
    ):
        app(words)


def while_writing(pattern, count, error=None):
    """Strike when the `count`th file like `pattern` is half written: with SIGKILL, or with the system's `error`."""
    real_open, real_replace, seen = Path.open, Path.replace, []

    def is_due(draft):
        seen.extend([draft] * draft.match(f"{pattern}.*.part"))
        return len(seen) == count and seen[-1] == draft

    def replace(draft, target):
        if is_due(draft):
            os.truncate(draft, draft.stat().st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)
        return real_replace(draft, target)

    if error:
        Path.open = lambda path, *rest, **named: real_open(error if is_due(path) else path, *rest, **named)
    else:
        Path.replace = replace


def during_sub_run(number, strike):
    """A wrapper for the planner's `train`, which calls `strike` once a sub-run has been handed to Dask."""
    from cauce.tasks.steps.sddp import train_policy

    submit, struck = train_policy.submit, []

    def striking(at, *arguments):
        future = submit(at, *arguments)
        if at == number and not struck:
            struck.append(strike())
        return future

    return striking


def signal_in_sub_run(number, kind):
    from cauce.tasks.steps.sddp import train_policy

    train_policy.submit = during_sub_run(number, lambda: os.kill(os.getpid(), kind))


def kill_before_commit():
    from cauce.tasks.store.database import publish

    publish.point_latest = lambda _: os.kill(os.getpid(), signal.SIGKILL)


@contextmanager
def listener():
    """A web server on loopback. Yields its address, and the list of the paths and bodies that it has been sent."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append((self.path, json.loads(self.rfile.read(int(self.headers["Content-Length"])))))
            self.send_response(500 if "broken" in self.path else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", received
        finally:
            server.shutdown()
