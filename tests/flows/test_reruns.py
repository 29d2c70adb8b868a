"""Running again: the cache, repeats, warm starts, stored policies, sweeps, and notifications."""

import json
import shutil

import pytest
from prefect import get_client
from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.blocks.webhook import Webhook
from prefect.client.schemas.filters import ArtifactFilter, FlowRunFilter

from cauce import flows
from cauce.model.sddp.run_state import ConvergenceStep
from cauce.tasks.runtime.events import Notice, listening
from cauce.tasks.store.database.connection import connect
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support import oracle
from tests.support.cases import LAKE_WITH, LAKE_WITHOUT, random_case, write_case
from tests.support.processes import listener, until

SETTINGS, TABLES = random_case(12, gap=0.01)


@pytest.fixture(scope="module")
def original(tmp_path_factory, scheduler):
    folder = tmp_path_factory.mktemp("original")
    return folder, flows.plan(write_case(folder / "río", SETTINGS, **TABLES), folder / "out", scheduler=scheduler)


@pytest.fixture
def again(original, tmp_path, scheduler):
    """Runs a flow on a copy of the original's results, with some tables replaced. Returns the run and what was said."""
    shutil.copytree(original[0] / "out", tmp_path / "out")

    def run(flow, tables=None, subject=None, **options):
        case, heard = write_case(tmp_path / "case", SETTINGS, **TABLES | (tables or {})), []
        with listening(heard.append):
            done = flow(subject or case, tmp_path / "out", scheduler=scheduler, **options)
        notices = "\n".join(str(event) for event in heard if isinstance(event, Notice))
        return done, notices, sum(isinstance(event, ConvergenceStep) for event in heard)

    return run


def rows(out, run, table="generation"):
    with connect(out) as connection:
        query = f"select * exclude (run_id) from {table} where run_id = ? order by all"
        return connection.execute(query, [run.run_id]).fetchall()


def flow_run_of(folder, run):
    return RunFolder.find(folder, run.run_id).record()["flow_runs"][-1]


def test_prefect_shows_the_validation_the_convergence_and_the_plan(original):
    folder, run = original
    ours = {"any_": [flow_run_of(folder / "out", run)]}
    with get_client(sync_client=True) as client:
        shown = client.read_artifacts(artifact_filter=ArtifactFilter(flow_run_id=ours))
        (flow_run,) = client.read_flow_runs(flow_run_filter=FlowRunFilter(id=ours))
    tables = {artifact.key: json.loads(artifact.data) for artifact in shown if artifact.type == "table"}
    assert flow_run.name == f"rio {run.run_id}"
    assert tables["rio-validation"][0]["result"] == "valid"
    assert [row["iteration"] for row in tables["rio-convergence"]] == [*range(run.iterations, 0, -1)]
    assert [row["project"] for row in tables["rio-plan"]] == run.plan["project"].tolist()


def test_with_nothing_changed_the_solve_is_reused(original, again, tmp_path):
    run, said, iterations = again(flows.plan)
    assert (iterations, run.cached_from, run.upper_bound) == (0, original[1].run_id, original[1].upper_bound)
    assert "fit is reused" in said
    shutil.rmtree(tmp_path / "out" / "runs" / run.cached_from)
    assert rows(tmp_path / "out", run) == rows(tmp_path / "out", original[1]) != []
    assert len(RunFolder.find(tmp_path / "out", run.run_id).read("generation")) == len(rows(tmp_path / "out", run))

    ours = FlowRunFilter(id={"any_": [flow_run_of(tmp_path / "out", run)]})
    with get_client(sync_client=True) as client:

        def cached():
            return {task.name for task in client.read_task_runs(flow_run_filter=ours) if task.state_name == "Cached"}

        until(lambda: cached() == {"fit-inflows", "solve"})


def test_a_repeat_solves_again_to_identical_numbers(original, again, tmp_path):
    first = original[1]
    run, said, iterations = again(flows.rerun, subject=first.run_id[-6:])
    assert (run.repeats, run.cached_from, iterations) == (first.run_id, None, first.iterations)
    assert "identical" in said
    assert "reused" not in said
    assert rows(tmp_path / "out", run) == rows(tmp_path / "out", first)
    kept = RunFolder.find(tmp_path / "out", run.run_id).record()
    assert (kept["settings"]["seed"], kept["settings"]["expansion"]["gap"]) == (12, 0.01)
    assert {"cauce", "pyomo", "swiglpk", "highspy", "numpy"} <= kept["versions"].keys()


def test_a_new_fuel_price_reuses_the_fit_and_none_of_the_cuts(original, again):
    costlier = {"changes": "table,name,column,value\nthermal,Coal,cost_per_mwh,70"}
    run, said, iterations = again(flows.operate, costlier, warm_start="latest")
    assert "fit is reused" in said
    assert f"no cut of run {original[1].run_id} is sure to hold" in said
    assert "stage 4 (2031-02-01) differs in the costs" in said
    assert (run.cached_from, run.started_from, iterations > 0) == (None, None, True)
    with pytest.raises(flows.InputError, match="trained for another system"):
        again(flows.operate, costlier, policy=original[1].run_id)


def test_new_project_costs_keep_every_cut(original, again):
    cheaper = {"projects": TABLES["projects"].replace(",40,", ",80,")}  # the dam is repaid over twice the years
    run, said, _ = again(flows.plan, cheaper, warm_start=original[1].run_id)
    best = oracle.optimum(SETTINGS, TABLES | cheaper)
    assert run.started_from == original[1].run_id
    assert "may not hold" not in said
    assert run.lower_bound <= best * (1 + 1e-9) <= run.upper_bound * (1 + 2e-9)
    assert run.converged
    assert run.lp_solves < original[1].lp_solves


def test_a_stored_policy_is_only_simulated(original, again, tmp_path):
    run, _, iterations = again(flows.operate, policy="latest")
    assert (iterations, run.method, run.lp_solves, run.gap) == (0, "simulation", None, None)
    assert (run.simulated_cost, run.investment_cost) == (original[1].simulated_cost, original[1].investment_cost)
    assert rows(tmp_path / "out", run) == rows(tmp_path / "out", original[1])


SWEEP = """
format = 1
[variants.base]
[variants."dear gas"]
set.name = "Lake O'Hara"
changes = [{ table = "thermal", name = "Gas", column = "cost_per_mwh", value = 15, from_date = 2030-02-01 }]
"""


def test_a_sweep_stores_its_variants_as_sub_flows(cauce, lake, tmp_path, scheduler):
    (tmp_path / "sweep.toml").write_text(SWEEP)
    done = cauce("sweep", lake, "sweep.toml", "--flow", "operate", "--scheduler", scheduler)
    assert done.exit_code == 0, done.stderr
    stored = json.loads(cauce("runs", "--json").stdout)[::-1]
    assert [(row["variant"], row["case_name"]) for row in stored] == [("base", "test"), ("dear gas", "Lake O'Hara")]
    # In the second stage gas gives 50 GWh or 10, now at 5 more.
    assert [row["upper_bound"] for row in stored] == pytest.approx([LAKE_WITHOUT, LAKE_WITHOUT + 30_000 * 5])
    assert stored[0]["sweep"] == stored[1]["sweep"]
    assert "2,950,000" in done.stdout
    folder = RunFolder.find(tmp_path / "results", "latest")
    assert b"Gas,cost_per_mwh,15,,2030-02-01" in folder.files().changes.content
    with get_client(sync_client=True) as client:
        assert client.read_flow_run(folder.record()["flow_runs"][0]).parent_task_run_id


def test_a_sweep_checks_every_variant_before_it_solves_any(cauce, lake, tmp_path, scheduler):
    (tmp_path / "sweep.toml").write_text(SWEEP.replace('"Gas"', '"Gaz"').replace("set.name", "set.operation.gap"))
    done = cauce("sweep", lake, "sweep.toml", "--scheduler", scheduler)
    assert done.exit_code == 2
    assert "variant 'dear gas', change 1, column name, value 'Gaz'" in done.stderr
    assert "variant 'dear gas', set operation.gap" in done.stderr
    assert not (tmp_path / "results").exists()


def test_who_is_notified_of_what(lake, tmp_path, scheduler):
    with listener() as (address, received):
        Webhook(url=f"{address}/block").save("office", overwrite=True)
        chat = CustomWebhookNotificationBlock(name="chat", url=f"{address}/chat", json_data={"text": "{{body}}"})
        chat.save("chat", overwrite=True)
        targets, heard = [f"{address}/broken", f"{address}/plain", "webhook/office", "custom-webhook/chat"], []
        options = {"scheduler": scheduler, "notify": targets}
        assert flows.plan(lake, tmp_path, **options).upper_bound == pytest.approx(LAKE_WITH)
        assert received == []

        with listening(heard.append):
            run = flows.plan(lake, tmp_path, overrides=["expansion.max_iterations=1"], **options)
        told = dict(received)
        assert told["/plain"] == told["/block"]
        assert (told["/plain"]["event"], told["/plain"]["run_id"]) == ("unconverged", run.run_id)
        assert f"a gap of {run.gap:.2%}" in told["/chat"]["text"]
        assert Notice("notification 1 could not be delivered (500)", warning=True) in heard

        (lake / "demand.csv").write_text("A\nlots\n")
        with pytest.raises(flows.InputError):
            flows.plan(lake, tmp_path, **options)
        assert dict(received)["/plain"]["event"] == "failed"
        assert "demand.csv, row 2" in dict(received)["/chat"]["text"]
    with pytest.raises(flows.InputError, match="notification or webhook block"):
        flows.plan(lake, tmp_path, scheduler=scheduler, notify=["slack-webhook/nobody"])
