"""Telling a run's course to Prefect's log, and to whoever watches from the same thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from prefect import get_run_logger

from ..config.faults import Fault
from ..model.sddp.progress import Step

News = str | Step | Fault  # what the run turns to, an iteration's bounds, or a warning
_watcher: ContextVar[Callable[[News], None] | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Callable[[News], None]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tell(news: News) -> None:
    logger = get_run_logger()
    if isinstance(news, Step):
        bounds = f"bounds {news.lower_bound:.6g} and {news.upper_bound:.6g} ({news.basis}), gap {news.gap:.3%}"
        logger.info("%s iteration %d: %s", news.loop, news.iteration, bounds)
    else:
        (logger.warning if isinstance(news, Fault) else logger.info)("%s", news)
    if watcher := _watcher.get():
        watcher(news)
