"""A run's progress events. They go to Prefect's log, and to a listener in the same thread, such as the terminal."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from prefect.exceptions import MissingContextError
from prefect.logging import get_logger, get_run_logger

from ...config.errors import Finding
from ...model.sddp.run_state import ConvergenceStep
from ..report.digits import figure


@dataclass(frozen=True)
class Notice:
    """Something about the run that should stay on the screen."""

    text: str
    warning: bool = False

    def __str__(self) -> str:
        return self.text


class Heading(Notice):
    """A notice that opens another run or another part of one."""


RunEvent = str | ConvergenceStep | Finding | Notice  # a new step, an iteration's bounds, or a message
_listener: ContextVar[Callable[[RunEvent], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[RunEvent], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(event: RunEvent) -> None:
    try:
        logger = get_run_logger()
    except MissingContextError:  # in a hook, after the flow has ended
        logger = get_logger("cauce")
    if isinstance(event, ConvergenceStep):
        decimals = 0 if abs(event.upper_bound) >= 1e4 else 2
        lower, upper = figure(event.lower_bound, decimals), figure(event.upper_bound, decimals)
        bounds = f"bounds {lower} and {upper} ({event.basis}), gap {event.gap:.2%}"
        logger.info("%s iteration %d: %s", event.loop, event.iteration, bounds)
    else:
        logger.log(logging.WARNING if getattr(event, "warning", False) else logging.INFO, "%s", event)
    if listener := _listener.get():
        listener(event)


def warn(text: str) -> None:
    announce(Notice(text, warning=True))
