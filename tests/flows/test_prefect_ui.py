"""What Prefect's UI is given to show of a run."""

import json
import time
from graphlib import TopologicalSorter

from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter

from cauce import flows
from cauce.tasks.store.runs.run_folder import RunFolder


def upstream_of(task):
    return {source.id for sources in task.task_inputs.values() for source in sources}


def recorded_tasks(client, flow_runs):
    """By id. The server records them a little after they end, and not in their order."""
    deadline = time.monotonic() + 60
    while True:
        found = client.read_task_runs(flow_run_filter=FlowRunFilter(id=flow_runs))
        tasks = {task.id: task for task in found if task.state and task.state.is_completed()}
        is_whole = any(task.name == "store" for task in tasks.values()) and len(tasks) == len(found)
        if (is_whole and all(upstream_of(task) <= tasks.keys() for task in found)) or time.monotonic() > deadline:
            return tasks
        time.sleep(0.5)


def test_a_run_has_its_edges_its_figures_and_a_link_to_its_report(lake, tmp_path, scheduler):
    run = flows.plan(lake, tmp_path / "out", scheduler=scheduler)
    ours = {"any_": RunFolder.find(tmp_path / "out", run.run_id).record()["flow_runs"]}
    with get_client(sync_client=True) as client:
        shown = {
            each.key: each.data for each in client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id=ours))
        }
        tasks = recorded_tasks(client, ours)

    upstream = {task.id: upstream_of(task) for task in tasks.values()}
    ancestors = {}
    for at in TopologicalSorter(upstream).static_order():  # which fails on a circle
        ancestors[at] = upstream[at].union(*(ancestors[parent] for parent in upstream[at]))
    ids = {task.name: task.id for task in tasks.values()}
    assert [tasks[at].name for at in upstream if not upstream[at]] == ["read"]
    assert ancestors[ids["store"]] == tasks.keys() - {ids["store"]}
    assert upstream[ids["validate"]] == {ids["read"]}
    assert {ids[name] for name in ("fit-inflows", "compile-stages", "sddp-1")} <= ancestors[ids["simulate-1"]]
    assert upstream[ids["report"]] >= {at for name, at in ids.items() if name.startswith("simulate-")}

    # The arithmetic is beside `LAKE`.
    last = json.loads(shown["lake-convergence"])[0]
    assert (last["lower_bound"], last["upper_bound"], last["gap"]) == ("2,200,000", "2,200,000", "0.00%")
    assert [(row["year"], row["investment_cost"]) for row in json.loads(shown["lake-plan"])] == [(2030, "1,000,000")]
    assert f"[Open the report]({run.report.as_uri()})" in shown["lake-report"]
