"""One training of either engine, as a command on some cores, and the course that it took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from cauce.tasks.store.runs.checkpoint import read_checkpoint
from cauce.tasks.store.runs.run_folder import RunFolder

from ..whole_run import memory_bytes
from .cases import CAUCE

PEER = "novomodelo-python==0.23.2"
_LOOK_EVERY_S, _GRACE_S = 0.5, 3
_WEIGHING_PU = 0.01  # of a core: adding up shared pages is slow, and must not hold back what it measures


@dataclass(frozen=True)
class Step:
    """After an iteration. Seconds and solves count from the start of training."""

    lower_bound: float
    seconds: float
    solves: int


@dataclass(frozen=True)
class Memory:
    """Peaks, in bytes."""

    total: int  # of all the command's processes
    largest: int  # resident in any one of them


@dataclass(frozen=True)
class Course:
    start_up: float  # seconds from the command to the start of training
    steps: tuple[Step, ...]
    memory: Memory
    printed: str = ""

    def reaching(self, bound: float) -> Step | None:
        return next((step for step in self.steps if step.lower_bound >= bound), None)


def install_peer(folder: Path) -> Path:
    """The Python of an environment that holds the peer alone."""
    python, done = folder / "bin/python", folder / PEER
    if not done.exists():
        try:  # pyenv's shim wants to be told the version
            environment = {"PYENV_VERSION": "3.12"} | dict(os.environ)
            subprocess.run(["python3.12", "-m", "venv", "--clear", folder], check=True, env=environment)
            subprocess.run([python, "-m", "pip", "install", "--quiet", PEER, "pyarrow"], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"The peer needs python3.12 and {PEER}; --peer-python names an environment with both ({error})")
        done.touch()
    return python


def run_peer(python: Path, case: Path, cores: int, iterations: int, settings: dict[str, Any]) -> Course:
    settings = settings | {"training.stopping_rules": [{"type": "iteration_limit", "limit": iterations}]}
    with tempfile.TemporaryDirectory() as out:
        command = [python, "-I", Path(__file__).with_name("driver.py"), case, out, str(cores), json.dumps(settings)]
        launched, memory = _follow(command, cores, Path(out, "log"), lambda: False)
        found = json.loads(Path(out, "course.json").read_text())
    return Course(found["began"] - launched, tuple(Step(**step) for step in found["steps"]), memory)


def run_cauce(case: Path, cores: int, bound: float, seconds: float, overrides: Iterable[str] = ()) -> Course:
    """`cauce operate`, stopped once a checkpoint has passed the bound, or after so many seconds of training.

    The checkpoint holds the rows of the `convergence` table.
    """
    with tempfile.TemporaryDirectory() as folder:
        out, log = Path(folder, "results"), Path(folder, "log")
        steps, began, deadline, written = (), float("nan"), None, None

        def enough() -> bool:
            nonlocal steps, began, deadline, written
            if deadline is None and "Training the policy" in log.read_text():
                deadline = time.monotonic() + seconds
            for path in out.glob("runs/*/checkpoint.json"):
                if written != (written := path.stat().st_mtime):
                    run_state = read_checkpoint(RunFolder.all_in(out)[0]).run_state
                    if len(run_state.steps) > len(steps) and path.stat().st_mtime == written:
                        steps = tuple(Step(step.lower_bound, step.seconds, step.lp_solves) for step in run_state.steps)
                        began = written - run_state.seconds
            return bool(steps and steps[-1].lower_bound >= bound) or bool(deadline and time.monotonic() > deadline)

        command = [CAUCE, "operate", case, "--out", out, "--workers", str(cores)]
        launched, memory = _follow([*command, *(f"--set={each}" for each in overrides)], cores, log, enough)
        enough()
        return Course(began - launched, steps, memory, log.read_text())


def _follow(command: Sequence[str | Path], cores: int, log: Path, enough: Callable[[], bool]) -> tuple[float, Memory]:
    """Run a command and all that it starts on so many cores. Returns when it was launched, and its memory."""
    if len(allowed := sorted(os.sched_getaffinity(0))) < cores:
        sys.exit(f"{cores} cores were asked for, and there are {len(allowed)}")
    pin, total, largest, family = partial(os.sched_setaffinity, 0, allowed[-cores:]), 0, 0, set()
    next_weighing = 0.0
    with log.open("w") as file:
        launched, process = time.time(), psutil.Popen(command, stdout=file, stderr=file, preexec_fn=pin)
    try:
        while process.poll() is None and not enough():
            with suppress(psutil.Error):
                family |= {*(living := [process, *process.children(recursive=True)])}
                largest = max(largest, *(each.memory_info().rss for each in living))
            if time.monotonic() >= next_weighing:
                cpu, total = time.process_time(), max(total, memory_bytes(process))
                next_weighing = time.monotonic() + (time.process_time() - cpu) / _WEIGHING_PU
            time.sleep(_LOOK_EVERY_S)
        if process.returncode:
            sys.exit(f"{command[0]} failed:\n{log.read_text()[-3000:]}")
    finally:
        with suppress(psutil.Error):
            process.terminate()
            process.wait(_GRACE_S)
        for each in family | {process}:  # a replica may be in the middle of a long job
            with suppress(psutil.Error):
                each.kill()
        process.wait()
    return launched, Memory(total, largest)
