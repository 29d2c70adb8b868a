"""Failures of real processes. A run that is resumed after one ends with the numbers of a run that had none."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest
from distributed import Client

from cauce import flows
from cauce.model.sddp.run_state import ConvergenceStep
from cauce.tasks.runtime.connect import ClusterError, naming_lost_scheduler
from cauce.tasks.runtime.events import listening
from cauce.tasks.runtime.replicas import ReplicaLost
from cauce.tasks.steps import disk
from cauce.tasks.steps.sddp import train_policy
from cauce.tasks.store.database.connection import DATABASE, connect, list_runs
from cauce.tasks.store.database.listing import all_runs
from cauce.tasks.store.runs.checkpoint import read_checkpoint
from cauce.tasks.store.runs.damage import damaged_checkpoint
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support import oracle
from tests.support.cases import LAKE_WITH, make_case, random_case, write_case
from tests.support.processes import (
    Guard,
    during_sub_run,
    family,
    forked,
    free_port,
    kill_before_commit,
    posix_only,
    signal_in_sub_run,
    started,
    survivors,
    until,
    while_writing,
)
from tests.support.solving import Study, total

pytestmark = posix_only
SETTINGS, TABLES = random_case(7, model="par", stages=10, openings=4, gap=0.03)
SETTINGS = SETTINGS.replace("[operation]", "[operation]\nlanes = 2\nscenarios = 110")  # three batches, and the history


@pytest.fixture(scope="module")
def undisturbed():
    """The same study in this process, with no checkpoint."""
    study = Study(make_case(SETTINGS, **TABLES), replicas=2, gap=0.03)
    outcome = study.polished()
    costs = study.tables(outcome, 110)["scenarios"]["operation_cost"]
    return outcome.target.lower_bound, total(outcome), study.progress.solves, costs.mean()


def numbers(row):
    return row["lower_bound"], row["upper_bound"], row["lp_solves"], row["simulated_cost"]


def contents(out, run_id):
    with connect(out) as connection:
        tables = ("runs", "plan", "generation", "reservoirs", "convergence")
        return [
            connection.execute(f"from {name} where run_id = ? order by all", [run_id]).fetchall() for name in tables
        ]


def test_a_run_struck_again_and_again_loses_one_checkpoint_interval_each_time(
    lake, tmp_path, scheduler, api_url, undisturbed
):
    out, case = tmp_path / "out", write_case(tmp_path / "case", SETTINGS, **TABLES)
    earlier = flows.operate(lake, out, scheduler=scheduler).run_id
    before = contents(out, earlier)

    def attempt(inject_failure, *command):
        words = [*(command or ("rerun", "latest")), "--out", out, "--scheduler", scheduler]
        status, said = forked(words, api_url, tmp_path / "log", inject_failure)
        checkpoint = read_checkpoint(RunFolder.find(out, "latest"))
        return status, all_runs(out)[0]["status"], len(checkpoint.run_state.steps), checkpoint.batches, said

    assert attempt(partial(signal_in_sub_run, 2, signal.SIGKILL), "plan", case)[:3] == (-9, "killed", 1)
    run_id = all_runs(out)[0]["run_id"]
    resume = f"cauce rerun {run_id} --out {out}"
    (case / "demand.csv").unlink()  # the run has its own copy
    assert attempt(partial(while_writing, "planes/*.parquet", 2))[:3] == (-9, "killed", 2)
    assert attempt(partial(while_writing, "checkpoint.json", 2))[:3] == (-9, "killed", 3)

    *ended, _, said = attempt(partial(signal_in_sub_run, 5, signal.SIGTERM))
    assert ended == [1, "interrupted", 4]
    assert resume in said
    assert "Traceback" not in said

    if Path("/dev/full").exists():
        status, listed, _, batches, said = attempt(partial(while_writing, "generation/*.parquet", 2, Path("/dev/full")))
        assert (status, listed, batches) == (1, "failed", 1)
        assert "error: there is no room to write" in said
        assert resume in said
        for name in ("reservoirs", "inflow_model"):  # of the batch that was stored, and of the fit
            (path, *_) = RunFolder.find(out, run_id).parts(name)
            path.write_bytes(path.read_bytes()[:-20])

    status, listed, *_ = attempt(kill_before_commit)
    assert (status, listed) == (-9, "completed")
    assert [row["run_id"] for row in list_runs(out) if row["status"] == "completed"] == [earlier]
    assert contents(out, earlier) == before

    run = flows.rerun(run_id, out, scheduler=scheduler)
    assert [row["run_id"] for row in list_runs(out)] == [run_id, earlier]
    assert numbers(list_runs(out)[0]) == numbers(run.row()) == undisturbed
    with connect(out) as connection:
        assert connection.execute("select count(*) from latest.reservoirs").fetchone() == (110 * 10 * 3,)
        iterations = connection.execute("select list(iteration order by iteration) from latest.convergence").fetchone()
    assert iterations == ([*range(1, run.iterations + 1)],)


def test_ctrl_c_leaves_a_checkpoint_and_no_process_and_nothing_went_beyond_loopback(tmp_path, scheduler, undisturbed):
    """From nothing: the command starts its own server and workers, in an office whose proxy does not answer."""
    proxy = f"127.0.0.1:{free_port()}"
    office = {"http_proxy": f"http://{proxy}", "https_proxy": f"http://{proxy}", "all_proxy": f"socks5://{proxy}"}
    office |= {"no_proxy": "", "NO_PROXY": ""}
    case, out, guard = write_case(tmp_path / "case", SETTINGS, **TABLES), tmp_path / "out", Guard(tmp_path / "guard")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, and so would the command
    command = ["cauce", "plan", case, "--out", out, "--workers", "1"]
    with started(command, tmp_path / "run", guard.env | office) as process:
        until(lambda: "benders 2" in process.log() or process.poll() is not None)
        members = family(process)
        sockets = [found for member in members for found in member.net_connections()]
        assert all_runs(out)[0]["status"] == "running"
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
    assert not survivors(members)
    assert any(found.status == psutil.CONN_LISTEN for found in sockets)
    assert {address.ip for found in sockets for address in (found.laddr, found.raddr) if address} == {"127.0.0.1"}
    assert guard.guarded() >= 3  # the command, the server and the worker
    assert guard.refusals() == []

    (row,) = all_runs(out)
    assert row["status"] == "interrupted"
    assert f"cauce rerun {row['run_id']}" in process.log()
    assert "Traceback" not in process.log()
    heard = []
    with listening(heard.append):
        run = flows.rerun(row["run_id"], out, scheduler=scheduler)
    assert next(event.iteration for event in heard if isinstance(event, ConvergenceStep)) >= 2
    assert (run.run_id, run.attempts) == (row["run_id"], 2)
    assert numbers(run.row()) == undisturbed  # begun on one worker, and ended on two


def test_a_worker_killed_during_a_sub_run(tmp_path, cluster, monkeypatch):
    settings, tables = random_case(13, gap=1e-2)
    victim, heard = cluster.workers[1].pid, []
    monkeypatch.setattr(train_policy, "submit", during_sub_run(3, lambda: os.kill(victim, signal.SIGKILL)))
    with listening(heard.append):
        run = flows.plan(
            write_case(tmp_path / "case", settings, **tables), tmp_path, scheduler=cluster.scheduler_address
        )
    cluster.wait_for_workers(2, timeout=120)
    assert any("worker was lost" in str(event) for event in heard)
    study = Study(make_case(settings, **tables), replicas=2, gap=1e-2)
    assert (run.upper_bound, run.lp_solves) == (total(study.polished()), study.progress.solves)
    assert run.lower_bound <= oracle.optimum(settings, tables) * (1 + 1e-9) <= run.upper_bound * (1 + 2e-9)


def test_replicas_that_drop_cuts_say_so_and_are_rebuilt_as_they_were(tmp_path, scheduler, monkeypatch):
    settings, tables = random_case(3, model="par", stages=5, openings=3, gap=1e-6)
    settings, heard = settings.replace("[operation]", "[operation]\nplanes_gb = 1e-9\nmax_iterations = 45"), []
    submit, lost = train_policy.submit, []

    def lose_the_replicas_once(number, *arguments):
        if number == 2 and not lost:
            lost.append(number)
            raise ReplicaLost("lost for the test")
        return submit(number, *arguments)

    monkeypatch.setattr(train_policy, "submit", lose_the_replicas_once)
    with listening(heard.append):
        run = flows.operate(write_case(tmp_path / "case", settings, **tables), tmp_path, scheduler=scheduler)
    assert lost
    assert sum("old cuts are being dropped" in str(event) for event in heard) == 1
    assert "Simulating the policy" in heard
    study = Study(make_case(settings, **tables), replicas=2, gap=1e-6)
    assert (run.upper_bound, run.lp_solves) == (total(study.operate(iterations=45)), study.progress.solves)


def test_runs_that_end_while_an_analyst_holds_the_database_are_stored_once(
    cauce, lake, tmp_path, scheduler, api_url, monkeypatch
):
    monkeypatch.setattr(disk, "DATABASE_TIMEOUT_S", 0.5)
    out = tmp_path / "results"
    out.mkdir()
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold, out / DATABASE], **pipes) as analyst:
        analyst.stdout.readline()
        done = cauce("plan", lake, "--scheduler", scheduler)
        assert done.exit_code == 0
        assert "cauce runs publish --out results" in done.stderr
        assert "2,200,000" in done.stdout
        assert [row["status"] for row in json.loads(cauce("runs", "--json").stdout)] == ["completed"]

    # Two more end together, and each finds the others waiting.
    words = ["plan", lake, "--out", out, "--scheduler", scheduler]
    with ThreadPoolExecutor() as pool:
        ends = pool.map(lambda name: forked(words, api_url, tmp_path / name), ("first", "second"))
    assert [status for status, _ in ends] == [0, 0]
    assert "No run" in cauce("runs", "publish").stdout
    assert [row["upper_bound"] for row in list_runs(out)] == pytest.approx([LAKE_WITH] * 3)
    with connect(out) as connection:
        assert connection.execute("select count(*) from plan").fetchone() == (3,)


def test_a_damaged_run_is_not_reused(lake, tmp_path, scheduler):
    first, heard = flows.operate(lake, tmp_path, scheduler=scheduler), []
    (path, *_) = RunFolder.find(tmp_path, first.run_id).parts("generation")
    path.write_bytes(path.read_bytes()[:-20])
    with listening(heard.append):
        second = flows.operate(lake, tmp_path, scheduler=scheduler)
    assert (second.cached_from, second.published, second.upper_bound) == (None, True, first.upper_bound)
    assert any(f"run {first.run_id} is not reused" in str(event) for event in heard)


def test_a_schedule_s_warm_start_goes_on_past_a_damaged_policy(tmp_path, scheduler):
    settings, tables = random_case(3, model="par", stages=3, openings=2, gap=0.05)
    case, heard = write_case(tmp_path / "case", settings, **tables), []
    first = flows.operate(case, tmp_path, scheduler=scheduler)
    folder = RunFolder.find(tmp_path, first.run_id)
    assert damaged_checkpoint(folder) is None
    for path in (folder.path / "planes" / "000001.parquet", folder.path / "checkpoint.json"):
        path.write_bytes(path.read_bytes()[:-20])
        assert damaged_checkpoint(folder) == path
    with listening(heard.append):
        second = flows.operate(case, tmp_path, scheduler=scheduler, warm_start="latest")
    assert (second.started_from, second.lp_solves, second.upper_bound) == (None, first.lp_solves, first.upper_bound)
    assert any(f"{path} is damaged, so training starts from nothing" in str(event) for event in heard)


@pytest.mark.parametrize("out", ["a-file", "a-file/results", "/proc", "/proc/results"])
def test_an_unusable_results_folder_is_refused_before_solving(lake, tmp_path, scheduler, out):
    """Nobody can write in /proc, not even the administrator that the tests may run as."""
    if out.startswith("/proc") and not Path("/proc").is_dir():
        pytest.skip("this system has no /proc")
    (tmp_path / "a-file").touch()
    heard = []
    with listening(heard.append), pytest.raises(flows.InputError, match="results cannot be written here"):
        flows.operate(lake, tmp_path / out, scheduler=scheduler)
    assert "Building the stages" not in map(str, heard)


def test_only_a_lost_scheduler_is_blamed(scheduler):
    with Client(scheduler, set_as_default=False) as client:
        with pytest.raises(ValueError, match="invalid literal"), naming_lost_scheduler(client):
            client.submit(int, "lots").result()
        client.close()  # as Dask does when it has failed to connect again
        with pytest.raises(ClusterError, match="scheduler was lost"), naming_lost_scheduler(client):
            client.submit(int, "1").result()


def test_an_unreachable_server_or_scheduler_is_reported_before_anything_starts(cauce, lake, tmp_path, monkeypatch):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from cauce.tasks.runtime import connect as checks

    monkeypatch.setattr(checks, "_CONNECT_S", 0.5)
    nobody = f"127.0.0.1:{free_port()}"
    with temporary_settings({PREFECT_API_URL: f"http://{nobody}/api"}):
        no_server = cauce("plan", lake)
    no_scheduler = cauce("plan", lake, "--scheduler", f"tcp://{nobody}")
    assert (no_server.exit_code, no_scheduler.exit_code) == (1, 1)
    assert f"error: the Prefect server at http://{nobody}/api cannot be used" in no_server.stderr
    assert f"error: the Dask scheduler at tcp://{nobody} cannot be reached" in no_scheduler.stderr
    assert not (tmp_path / "results").exists()
