"""What Prefect's UI is given to show of a run."""

import json
import time

from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter

from cauce import flows
from cauce.tasks.store.runs.run_folder import RunFolder


def test_a_run_has_its_edges_its_figures_and_a_link_to_its_report(lake, tmp_path, scheduler):
    run = flows.plan(lake, tmp_path / "out", scheduler=scheduler)
    ours = {"any_": RunFolder.find(tmp_path / "out", run.run_id).record()["flow_runs"]}
    with get_client(sync_client=True) as client:
        shown = {
            each.key: each.data for each in client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id=ours))
        }
        deadline = time.monotonic() + 60
        while True:  # the server records the tasks a little later
            tasks = client.read_task_runs(flow_run_filter=FlowRunFilter(id=ours))
            names = {task.id: task.name for task in tasks}
            edges = {task.name: {names.get(at.id) for ats in task.task_inputs.values() for at in ats} for task in tasks}
            if ("store" in edges and None not in set().union(*edges.values())) or time.monotonic() > deadline:
                break
            time.sleep(0.5)

    def ancestors(name):
        return edges[name].union(*map(ancestors, edges[name]))

    assert [name for name, upstream in edges.items() if not upstream] == ["read"]
    assert ancestors("store") == edges.keys() - {"store"}
    assert edges["validate"] == {"read"}
    assert {"fit-inflows", "compile-stages", "sddp-1"} <= ancestors("simulate-1")
    assert edges["report"] == {name for name in edges if name.startswith("simulate-")}

    # The arithmetic is beside `LAKE`.
    last = json.loads(shown["lake-convergence"])[0]
    assert (last["lower_bound"], last["upper_bound"], last["gap"]) == ("2,200,000", "2,200,000", "0.00%")
    assert [(row["year"], row["investment_cost"]) for row in json.loads(shown["lake-plan"])] == [(2030, "1,000,000")]
    assert f"[Open the report]({run.report.as_uri()})" in shown["lake-report"]
