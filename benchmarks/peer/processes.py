"""Running a command on some cores, and weighing its memory."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

from ..whole_run import memory_bytes

_LOOK_EVERY_S, _GRACE_S = 0.5, 3
_WEIGHING_PU = 0.01  # of a core: adding up shared pages is slow, and must not hold back what it measures


@dataclass(frozen=True)
class Memory:
    """Peaks, in bytes."""

    total: int  # of all the command's processes
    largest: int  # resident in any one of them


def follow(command: Sequence[str | Path], cores: int, log: Path, enough: Callable[[], bool]) -> tuple[float, Memory]:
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
