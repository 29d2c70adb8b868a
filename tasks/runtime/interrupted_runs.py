"""The runs that an earlier `cauce serve` left unfinished, because it was stopped, killed or lost its power."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import AwaitingRetry, Completed, Crashed

from ..shell import shell_word
from ..store.runs.run_folder import RunFolder

MOST_STARTS = 5  # of one run, which may itself be what brings the machine down
_STOPPED_WITH_RUNNER = "Runner is shutting down"  # Prefect's message; any other cancellation is a person's
_OF_THIS_START = ("workers", "scheduler", "notify")  # the earlier values may no longer work


def resume_interrupted(deployment: UUID, parameters: Mapping[str, Any]) -> Iterator[str]:
    """Put them back in the queue, ahead of later runs. Yields what to tell the user.

    No other process may be serving this deployment into this results folder.
    """
    out = Path(parameters["out"])
    with get_client(sync_client=True) as client:
        for run in _candidates(client, deployment):
            assert run.state
            folder = RunFolder.of_flow_run(out, str(run.id))
            is_done = folder and folder.is_complete and folder.is_published
            if run.parameters.get("out") != str(out) or (folder and folder.is_running):
                continue
            if run.state.is_final() and (is_done or not folder):
                continue
            if is_done:
                client.set_flow_run_state(run.id, Completed(), force=True)
            elif run.run_count >= MOST_STARTS:
                message = f"It was interrupted {run.run_count} times, so it is not started again"
                message += f". To resume it: cauce rerun {folder.run_id} --out {shell_word(out)}" if folder else ""
                client.set_flow_run_state(run.id, Crashed(message=message), force=True)
                yield f"{run.name}: {message}"
            else:
                kept = {name: value for name, value in run.parameters.items() if name not in _OF_THIS_START}
                renewed = {name: parameters[name] for name in _OF_THIS_START if name in parameters}
                client.update_flow_run(run.id, parameters=kept | renewed)
                client.set_flow_run_state(run.id, AwaitingRetry(scheduled_time=run.expected_start_time), force=True)
                yield f"{run.name}: It was interrupted, and will be resumed"


def _candidates(client: SyncPrefectClient, deployment: UUID) -> list[FlowRun]:
    """Those that Prefect still takes to be under way, and the last one to start if it crashed or was stopped."""
    ours = DeploymentFilter.model_validate({"id": {"any_": [deployment]}})
    under_way = FlowRunFilter.model_validate({"state": {"type": {"any_": [StateType.PENDING, StateType.RUNNING]}}})
    started = FlowRunFilter.model_validate({"start_time": {"is_null_": False}})
    last = client.read_flow_runs(
        deployment_filter=ours, flow_run_filter=started, sort=FlowRunSort.START_TIME_DESC, limit=1
    )
    return [*client.read_flow_runs(deployment_filter=ours, flow_run_filter=under_way), *filter(_was_cut_short, last)]


def _was_cut_short(run: FlowRun) -> bool:
    state = run.state
    return bool(state and (state.is_crashed() or _STOPPED_WITH_RUNNER in (state.message or "")))
