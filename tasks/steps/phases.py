"""Telling, at regular times, which phase a run is in and how long that has left."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field

from ..runtime.events import announce

TELL_EVERY_S = 20.0


@dataclass
class Phase:
    name: str
    seconds_left: Callable[[], float | None] = lambda: None
    is_limit: bool = False  # whether that time is the most that it may take, and not a prediction
    detail: str = ""
    started: float = field(default_factory=lambda: time.monotonic())

    def __str__(self) -> str:
        parts = [self.detail, f"{duration(time.monotonic() - self.started)} so far"]
        if (left := self.seconds_left()) is not None and left >= 1:
            parts.append(f"{'at most' if self.is_limit else 'about'} {duration(left)} left")
        return f"{self.name}: {', '.join(filter(None, parts))}"


_phases: ContextVar[list[Phase] | None] = ContextVar("phases", default=None)  # each is a part of the one before


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def countdown(seconds: float) -> Callable[[], float]:
    end = time.monotonic() + seconds
    return lambda: end - time.monotonic()


@contextmanager
def telling_phases(every_s: float = TELL_EVERY_S) -> Iterator[None]:
    """From a thread of its own, since the flow's thread waits for each step."""
    phases: list[Phase] = []
    token, ended = _phases.set(phases), threading.Event()

    def tell() -> None:
        while not ended.wait(every_s):
            for phase in phases[-1:]:
                announce(str(phase))

    thread = threading.Thread(target=copy_context().run, args=(tell,), name="phases", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
        _phases.reset(token)


def begin_phase(name: str, seconds_left: Callable[[], float | None] = lambda: None, *, is_limit: bool = False) -> Phase:
    """Announce the phase that follows the one under way."""
    announce(name)
    phase = Phase(name, seconds_left, is_limit)
    if (phases := _phases.get()) is not None:
        phases[:] = [phase]
    return phase


class Batches:
    """A phase whose work comes in batches. Its time is as predicted at first, and then follows their speed."""

    def __init__(self, name: str, seconds: float) -> None:
        self._phase = begin_phase(name, countdown(seconds))
        self._done_before: int | None = None  # by an earlier attempt

    def reach(self, done: int, *, of: int, at_once: int) -> None:
        if self._done_before is None:
            self._done_before = done
        self._phase.detail = f"{done} of {of} batches done"
        if (since := done - self._done_before) and since % at_once == 0:
            self._phase.seconds_left = countdown((time.monotonic() - self._phase.started) * (of - done) / since)


@contextmanager
def during(name: str, seconds: float | None = None) -> Iterator[None]:
    """A step within the phase, predicted to take `seconds`. It is told of only if it is under way at a regular time."""
    phases = _phases.get() or []
    phases.append(Phase(name, countdown(seconds)) if seconds else Phase(name))
    try:
        yield
    finally:
        phases.pop()
