"""The Prefect server that a run reports to."""

from collections.abc import Iterator
from contextlib import contextmanager

from locket import lock_file
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

_DRAIN_S = 10  # for logs and events that are still on their way


@contextmanager
def prefect_server() -> Iterator[None]:
    """The configured server, or else Prefect's embedded one for as long as this lasts."""
    settings = get_current_settings()
    if settings.api.url:
        yield
        return
    from prefect.server.api.server import SubprocessASGIServer

    server = SubprocessASGIServer()
    settings.home.mkdir(parents=True, exist_ok=True)
    try:
        # Two servers that build or upgrade the same database at once both fail.
        with lock_file(settings.home / "cauce-start.lock"):
            server.start()
        with temporary_settings({PREFECT_API_URL: server.api_url}):
            try:
                yield
            finally:
                APILogWorker.drain_all(timeout=_DRAIN_S)
                EventsWorker.drain_all(timeout=_DRAIN_S)
    finally:
        server.stop()
