"""A flow on a schedule: a Prefect deployment, and the process that starts its runs."""

import asyncio
import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from inspect import signature
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
from locket import LockError, lock_file
from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterId
from prefect.client.schemas.objects import State
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from ..config.errors import Finding, InputError, suggest
from ..tasks.runtime.artifacts import slug
from ..tasks.runtime.interrupted_runs import resume_interrupted
from ..tasks.runtime.notifications import check_targets
from ..tasks.runtime.served import as_serving_process
from ..tasks.runtime.timetable import Timetable
from ..tasks.runtime.webhooks import without_addresses
from ..tasks.store.database.connection import check_writable
from ..tasks.store.runs.durable import refusing_unwritable
from .catalogue import STUDIES

_POLL_S = 5  # how often Prefect's server is asked for runs that are due, and for their states


def deployment_of(
    flow_name: str, case: Path, timetable: Timetable, name: str | None, options: dict[str, Any]
) -> RunnerDeployment:
    """`options` are the flow's parameters, with whole paths. Each run reads the case afresh."""
    if flow_name not in STUDIES:
        raise InputError([Finding("--flow", "unknown flow" + suggest(flow_name, STUDIES), value=flow_name)])
    flow = STUDIES[flow_name].flow
    case_parameter, *accepted = signature(flow.fn).parameters
    options = {key: value for key, value in options.items() if value}
    if unused := [key for key in options if key not in accepted]:
        flags = ("--set" if key == "overrides" else f"--{key.replace('_', '-')}" for key in unused)
        raise InputError([Finding(flag, f"the flow {flow_name} has no use for it") for flag in flags])
    if "notify" in options:
        check_targets(options["notify"])
        options["notify"] = without_addresses(options["notify"])
    name = slug(name or case.name)
    with get_client(sync_client=True) as client, suppress(ObjectNotFound):
        other = client.read_deployment_by_name(f"{flow.name}/{name}")
        if (source := other.parameters.get(case_parameter)) != str(case) and any(at.active for at in other.schedules):
            raise InputError([Finding("--name", f"this deployment already serves {source}; give another", value=name)])
    return RunnerDeployment.from_flow(
        flow,
        name=name,
        schedule=timetable.schedule(),
        paused=False,
        parameters={case_parameter: str(case), **options},
        # `serve` itself starts one run at a time. The server's limit would end a run whose lease it had lost in a
        # restart, and would keep the slot of one that was killed.
        concurrency_limit=None,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )


def serve(deployment: RunnerDeployment, ready: Callable[[], None], say: Callable[[str], None]) -> None:
    """Resume the deployment's interrupted runs, and start its new ones. Stopping also pauses its schedule."""

    async def work() -> None:
        runner = Runner(name=deployment.name, query_seconds=_POLL_S, prefetch_seconds=0, limit=1)
        deployed = await runner.aadd_deployment(deployment)
        ready()
        for line in await asyncio.to_thread(list, resume_interrupted(deployed, deployment.parameters)):
            say(line)
        following = asyncio.create_task(_follow(deployed, say))
        try:
            await runner.start()
        finally:
            following.cancel()

    with _only_serving_process(deployment, say), as_serving_process():
        asyncio.run(work())


@contextmanager
def _only_serving_process(deployment: RunnerDeployment, say: Callable[[str], None]) -> Iterator[None]:
    """A second process for the same deployment and results folder waits, and takes over when the first ends."""
    out = Path(deployment.parameters["out"])
    with refusing_unwritable(out):
        out.mkdir(parents=True, exist_ok=True)
    check_writable(out)
    path = out / f".serving-{deployment.flow_name}-{deployment.name}.lock"
    try:
        (lock := lock_file(path, timeout=0)).acquire()
    except LockError:
        say(f"Another process is serving {deployment.flow_name}/{deployment.name} into {out}. Waiting until it ends.")
        (lock := lock_file(path, timeout=float("inf"), retry_period=1)).acquire()
    try:
        yield
    finally:
        lock.release()


async def _follow(deployed: UUID, say: Callable[[str], None]) -> None:
    """Print a line whenever a run starts or ends."""
    since, seen = dt.datetime.now(dt.UTC), {}
    ours = DeploymentFilter(id=DeploymentFilterId(any_=[deployed]))
    async with get_client() as client:
        while True:
            await asyncio.sleep(_POLL_S)
            with suppress(httpx.HTTPError):
                runs = await client.read_flow_runs(deployment_filter=ours, sort=FlowRunSort.START_TIME_DESC, limit=200)
                for run in reversed(runs):
                    state = run.state
                    if not state or state.timestamp <= since or seen.get(run.id) == state.id:
                        continue
                    if state.is_running() or state.is_final():
                        seen[run.id] = state.id
                        say(_state_line(run.name, state))


def _state_line(name: str, state: State) -> str:
    line = f"{state.timestamp.astimezone():%Y-%m-%d %H:%M:%S}  {name}: {state.name}"
    return f"{line}. {state.message}" if state.is_failed() or state.is_crashed() else line
