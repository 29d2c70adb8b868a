"""Telling a run's course to Prefect's log, and to whoever watches from the same thread."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from prefect.exceptions import MissingContextError
from prefect.logging import get_logger, get_run_logger

from ...config.errors import Finding
from ...model.sddp.run_state import ConvergenceStep


@dataclass(frozen=True)
class Notice:
    """Something about the run that should stay on the screen."""

    text: str
    warning: bool = False

    def __str__(self) -> str:
        return self.text


class Heading(Notice):
    """It opens another run."""


RunEvent = str | ConvergenceStep | Finding | Notice  # what the run turns to, an iteration's bounds, or a remark
_watcher: ContextVar[Callable[[RunEvent], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def listening(watcher: Callable[[RunEvent], None]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def announce(news: RunEvent) -> None:
    try:
        logger = get_run_logger()
    except MissingContextError:  # in a hook, after the flow has ended
        logger = get_logger("cauce")
    if isinstance(news, ConvergenceStep):
        bounds = f"bounds {news.lower_bound:.6g} and {news.upper_bound:.6g} ({news.basis}), gap {news.gap:.3%}"
        logger.info("%s iteration %d: %s", news.loop, news.iteration, bounds)
    else:
        logger.log(logging.WARNING if getattr(news, "warning", False) else logging.INFO, "%s", news)
    if watcher := _watcher.get():
        watcher(news)


def warn(text: str) -> None:
    announce(Notice(text, warning=True))
