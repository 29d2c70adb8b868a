"""The flows' task runner."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, TypeVar

from dask.base import annotate
from distributed import Client
from prefect import Task, get_client
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect_dask.task_runners import DaskTaskRunner

from .cluster_keys import key_of
from .connect import check_choice, check_scheduler, check_workers
from .events import warn
from .local_cluster import local_cluster
from .lost_workers import watching_workers
from .overhead import settings_built_once
from .preload import VALIDATING_WORKER

Result = TypeVar("Result")


@contextmanager
def on_dask(workers: int | None, scheduler: str | None) -> Iterator[Client]:
    """Give the running flow's DaskTaskRunner its cluster: the one at `scheduler`, or else one started for the run.

    A flow's runner is made before its parameters are known, but it connects only when first used.
    """
    context = FlowRunContext.get()
    runner = context and context.task_runner
    if not isinstance(runner, DaskTaskRunner):
        raise TypeError("Cauce's flows need a DaskTaskRunner")
    check_choice(workers, scheduler)
    with ExitStack() as stack:
        # Without a URL in the settings that they are sent, workers would each start an embedded server of their own.
        api = str(get_client(sync_client=True).api_url)
        if (get_current_settings().api.url or "").rstrip("/") != api.rstrip("/"):  # new settings are slow to build
            stack.enter_context(temporary_settings({PREFECT_API_URL: api}))
        stack.enter_context(settings_built_once())
        if scheduler:
            check_scheduler(scheduler)
            runner.address = scheduler
        elif runner == DaskTaskRunner():
            runner.address = stack.enter_context(local_cluster(workers)).wait()
        if key := runner.address and key_of(runner.address):
            runner.client_kwargs["security"] = key
        client = _client_of(runner)
        stack.callback(client.close)
        # Every task is a new one. To see whether it is, Dask would pickle its arguments several times over.
        client.submit = partial(client.submit, pure=False)
        if other_libraries := check_workers(client, api):
            warn(f"some workers have other libraries, so their numbers may differ: {', '.join(other_libraries)}")
        stack.enter_context(watching_workers(client))
        yield client


def _client_of(runner: DaskTaskRunner) -> Any:
    """Whatever its own address, a runner connects to the scheduler of the current client, such as the caller's own."""
    if not (runner.address and _has_current_client()):
        return runner.client
    with Client(runner.address, **runner.client_kwargs | {"set_as_default": False}) as chosen, chosen.as_current():
        return runner.client


def _has_current_client() -> bool:
    try:
        return bool(Client.current())
    except ValueError:
        return False


def run_on_validating_worker(task: Task[..., Result], *arguments: Any) -> Result:
    """Prefer the worker that has imported Great Expectations, or else always the same one."""
    context: Any = FlowRunContext.get()
    client = context.task_runner.client
    workers = client.scheduler_info(n_workers=-1)["workers"]
    ready = [address for address, worker in workers.items() if worker["name"] == VALIDATING_WORKER]
    for preferred in ready or sorted(workers)[:1]:
        with annotate(workers=[preferred], allow_other_workers=True):
            future: Any = task.submit(*arguments)
        while preferred in client.nthreads():
            future.wait(timeout=1)
            if future.wrapped_future.done():
                return future.result()
        future.wrapped_future.cancel()  # Dask would not give it to a worker that joins after all were lost
    return task.submit(*arguments).result()
