"""Served flows and clusters, as the separate programs that an office would run."""

import datetime as dt
import os
import re
import signal
from contextlib import ExitStack
from functools import partial
from inspect import signature
from pathlib import Path
from uuid import uuid4
from zoneinfo import ZoneInfo

import httpx
import pytest
import yaml
from distributed import Client, Security
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.flows import load_flow_from_entrypoint
from prefect.states import Cancelled, Crashed, Failed, Pending, Running, Scheduled

from cauce import flows
from cauce.flows.serving import deployment_of
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.runtime.connect import ClusterError, check_workers
from cauce.tasks.runtime.interrupted_runs import resume_interrupted
from cauce.tasks.runtime.timetable import Timetable
from cauce.tasks.store.database.listing import all_runs
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, ROOT, make_case, write_case
from tests.support.processes import Guard, family, free_port, listener, posix_only, started, survivors, until
from tests.support.solving import Study

pytestmark = posix_only


def answers(client, url):
    try:
        return client.get(url).is_success
    except httpx.TransportError:
        return False


def tls_settings(folder):
    made, (certificate, key) = Security.temporary(), (folder / "certificate.pem", folder / "key.pem")
    certificate.write_text(made.tls_ca_file)
    key.write_text(made.tls_client_key)
    env = {
        "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
        "DASK_DISTRIBUTED__COMM__TLS__CA_FILE": str(certificate),
    }
    for role in ("CLIENT", "SCHEDULER", "WORKER"):
        env |= {
            f"DASK_DISTRIBUTED__COMM__TLS__{role}__CERT": str(certificate),
            f"DASK_DISTRIBUTED__COMM__TLS__{role}__KEY": str(key),
        }
    return env


def test_the_compose_file_s_services(tmp_path, prefect_home):
    """Their own commands, on loopback and with TLS. The worker may not touch the served flow's folder."""
    services = yaml.safe_load((ROOT / "compose.yaml").read_text(encoding="utf-8"))["services"]
    office, guard, ports = tmp_path / "office", Guard(tmp_path / "guard"), (free_port(), free_port())
    case, out, api = write_case(office / "case", LAKE_SETTINGS, **LAKE), office / "results", f"127.0.0.1:{ports[0]}/api"
    here = {"0.0.0.0": "127.0.0.1", "tcp://scheduler": "tls://127.0.0.1", "//prefect:": "//127.0.0.1:"}
    here |= {"/work": str(office), "/var/lib/prefect": prefect_home, "4200": ports[0], "8786": ports[1]}
    tls = tls_settings(tmp_path)

    def local(text):
        return re.sub("|".join(map(re.escape, here)), lambda found: str(here[found[0]]), text)

    with ExitStack() as stack:

        def start(name, *more, folder=None, **env):
            env |= {key: local(value) for key, value in services[name].get("environment", {}).items()}
            command, folder = [*map(local, services[name]["entrypoint"]), *more], tmp_path / (folder or name)
            return stack.enter_context(started(command, folder, {"PREFECT_HOME": str(folder)} | tls | env))

        webhook, received = stack.enter_context(listener())
        server = start("prefect")
        start("scheduler", "--protocol=tls")
        worker = start("worker", "--host=127.0.0.1", **guard.env, CAUCE_TEST_HIDDEN=str(office))
        doomed = start("worker", "--host=127.0.0.1", folder="doomed")
        until(lambda: all("Registered to" in each.log() or each.poll() is not None for each in (worker, doomed)))
        assert worker.poll() is None
        until(is_up := partial(answers, stack.enter_context(httpx.Client(trust_env=False)), f"http://{api}/health"))
        serving = start("serve", f"--notify={webhook}", folder="office")
        until(lambda: "Ctrl-C" in serving.log() or serving.poll() is not None)
        client = stack.enter_context(SyncPrefectClient(f"http://{api}"))
        deployment = client.read_deployment_by_name("plan/case")

        def state(run):
            return client.read_flow_run(run.id).state

        # Two runs fall due together. The first is killed, and the case is edited before the second starts.
        first, second = (client.create_flow_run_from_deployment(deployment.id) for _ in range(2))
        until(lambda: [*out.glob("runs/*/checkpoint.json")] or received)
        assert state(first).is_running()
        assert state(second).is_scheduled()
        (case / "projects.csv").write_text(LAKE["projects"].replace("60", "30"))
        family(serving)[-1].kill()
        killed = RunFolder.of_flow_run(out, str(first.id)).run_id

        # The second loses a worker for good, and Prefect's server is killed and started again while it runs.
        until(lambda: len([*out.glob("runs/*/checkpoint.json")]) == 2)
        for member in (*family(doomed), *family(server)):
            member.kill()
        server.wait()
        start("prefect", folder="prefect-again")
        until(is_up, every=0.5)
        until(lambda: received and state(second).is_final(), every=0.5)
        assert state(second).is_completed(), state(second).message
        assert (received[0][1]["event"], received[0][1]["run_id"]) == ("crashed", killed)
        assert [row["status"] for row in all_runs(out)] == ["completed", "killed"]

        client.set_flow_run_state(first.id, Scheduled(name="AwaitingRetry"))  # what the UI's Retry button does
        until(lambda: state(first).is_completed(), every=0.5)
        edited, resumed = all_runs(out)
        assert (resumed["run_id"], resumed["attempts"], edited["attempts"]) == (killed, 2, 1)
        # Halving the project's cost saves half of its 1,000,000.
        assert [resumed["upper_bound"], edited["upper_bound"]] == pytest.approx([LAKE_WITH, LAKE_WITH - 500_000])
        study = Study(make_case(LAKE_SETTINGS, **LAKE), replicas=2, gap=1e-7)
        assert (resumed["lower_bound"], resumed["lp_solves"]) == (
            study.polished().target.lower_bound,
            study.progress.solves,
        )
        assert guard.guarded()
        assert guard.refusals() == []

        # A worker whose Cauce is another.
        (old := tmp_path / "old" / "cauce-0.0.1.dist-info").mkdir(parents=True)
        (old / "METADATA").write_text("Metadata-Version: 2.1\nName: cauce\nVersion: 0.0.1\n")
        stale = start("worker", "--host=127.0.0.1", folder="old", PYTHONPATH=str(old.parent))
        until(lambda: "Registered to" in stale.log())
        certificate, key = str(tmp_path / "certificate.pem"), str(tmp_path / "key.pem")
        security = Security(
            require_encryption=True, tls_ca_file=certificate, tls_client_cert=certificate, tls_client_key=key
        )
        dask = stack.enter_context(Client(f"tls://127.0.0.1:{ports[1]}", security=security, set_as_default=False))
        with pytest.raises(ClusterError, match=r"has another Cauce: 0\.0\.1"):
            check_workers(dask, f"http://{api}")


def test_serve_starts_a_server_with_its_ui_and_its_schedule(lake, tmp_path, prefect_home):
    guard = Guard(tmp_path / "guard")
    command = ["cauce", "serve", lake, "--cron", "30 6 * * mon", "--timezone", "America/Bogota", "--port", "0"]
    command += ["--notify", f"http://127.0.0.1:{free_port()}/TOKEN"]
    with started(command, tmp_path / "run", guard.env | {"PREFECT_HOME": prefect_home}) as serving:
        until(lambda: "Ctrl-C" in serving.log() or serving.poll() is not None)
        origin = re.search(r"UI: (http://127\.0\.0\.1:\d+)", serving.log())[1]
        shown = httpx.get(origin, headers={"accept": "text/html"}, follow_redirects=True, trust_env=False)
        assert "<title>Prefect" in shown.text
        kept = Path(re.search(r"password is in (.+), which", serving.log())[1])
        password = kept.read_text(encoding="utf-8")
        assert password not in serving.log()
        assert kept.stat().st_mode & 0o777 == 0o600
        assert httpx.post(f"{origin}/api/deployments/filter", trust_env=False).status_code == 401
        with SyncPrefectClient(f"{origin}/api", auth_string=password) as client:
            assert "TOKEN" not in str(client.read_deployment_by_name("plan/lake").parameters)
            due = min(run.expected_start_time for run in until(client.read_flow_runs, every=0.5))
        assert f"{due.astimezone(dt.UTC):%w %H:%M}" == "1 11:30"  # Bogotá is five hours behind
        assert f"{due.astimezone(ZoneInfo('America/Bogota')):%Y-%m-%d} 06:30" in serving.log()
        members = family(serving)
        assert {found.laddr.ip for member in members for found in member.net_connections()} == {"127.0.0.1"}
        os.kill(serving.pid, signal.SIGTERM)
        assert serving.wait(60) == 0
    assert not survivors(members)
    assert not kept.exists()
    assert guard.refusals() == []


def test_a_schedule_goes_on_after_serve_is_killed_in_mid_run(lake, tmp_path, prefect_home, scheduler):
    out, password = tmp_path / "results", "owner:chosen"
    command = ["cauce", "serve", lake, "--cron", "0 6 1 1 *", "--out", out, "--port", port := free_port()]
    env = {"PREFECT_HOME": prefect_home, "PREFECT_SERVER_API_AUTH_STRING": password}
    with SyncPrefectClient(f"http://127.0.0.1:{port}/api", auth_string=password) as client:
        with started([*command, "--workers", "1"], tmp_path / "first", env) as serving:
            until(lambda: "Ctrl-C" in serving.log() or serving.poll() is not None)
            deployment = client.read_deployment_by_name("plan/lake")
            first = client.create_flow_run_from_deployment(deployment.id)
            until(lambda: [*out.glob("runs/*/checkpoint.json")])
            members = family(serving)
            serving.kill()
            assert not survivors(members)
        assert [row["status"] for row in all_runs(out)] == ["killed"]

        with started([*command, "--scheduler", scheduler], tmp_path / "again", env) as serving:
            until(lambda: "will be resumed" in serving.log() or serving.poll() is not None)
            second = client.create_flow_run_from_deployment(deployment.id)
            until(lambda: client.read_flow_run(second.id).state.is_final(), every=0.5)
            assert client.read_flow_run(first.id).state.is_completed()
    assert [(row["status"], row["attempts"]) for row in all_runs(out)] == [("completed", 1), ("completed", 2)]
    assert [row["upper_bound"] for row in all_runs(out)] == pytest.approx([LAKE_WITH] * 2)


@pytest.mark.parametrize(
    ("states", "then"),
    [
        ([Pending()], "AwaitingRetry"),
        ([Running(), Crashed()], "AwaitingRetry"),
        ([Running(), Cancelled(message="Runner is shutting down.")], "AwaitingRetry"),
        ([Running(), Cancelled(message="By a person")], "Cancelled"),
        ([Running(), Failed()], "Failed"),
        ([Running(), Scheduled()] * 4 + [Running()], "Crashed"),
    ],
)
def test_which_runs_a_new_serve_resumes(lake, tmp_path, api_url, states, then):
    options = {"out": str(tmp_path / "results"), "workers": 3}
    deployment = deployment_of("plan", lake, Timetable("0 6 1 1 *", "UTC"), f"case-{uuid4()}", options)
    deployment.concurrency_limit = 1  # as the first release made it
    deployed = deployment.apply()
    with get_client(sync_client=True) as client:
        run = client.create_flow_run_from_deployment(deployed)
        for state in states:
            client.set_flow_run_state(run.id, state.fresh_copy(), force=True)
        folder = RunFolder.create(tmp_path / "results", "run", read_files(lake), Request("plan", "lake"))
        folder.note(flow_runs=[str(run.id)])
        again = deployment_of("plan", lake, Timetable("0 6 1 1 *", "UTC"), deployment.name, options | {"workers": 2})
        assert client.read_deployment(again.apply()).global_concurrency_limit is None
        list(resume_interrupted(deployed, again.parameters))
        run = client.read_flow_run(run.id)
    assert (run.state.name, run.parameters["workers"]) == (then, 2 if then == "AwaitingRetry" else 3)


def test_the_work_pool_file_names_a_flow_and_its_parameters():
    (deployment,) = yaml.safe_load((ROOT / "prefect.yaml").read_text(encoding="utf-8"))["deployments"]
    assert load_flow_from_entrypoint(deployment["entrypoint"]) is flows.plan
    signature(flows.plan.fn).bind(**deployment["parameters"])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--cron", "weekly"], "expected minute, hour, day, month and weekday"),
        (["--cron", "0 6 31 2 *"], "--cron"),
        (["--cron", "0 25 * * *"], "bad hour"),
        (["--cron", "0 6 * * 1", "--timezone", "America/Bogata"], "did you mean 'America/Bogota'"),
    ],
)
def test_a_bad_schedule_is_reported_at_once(cauce, lake, words, message):
    done = cauce("serve", lake, *words)
    assert done.exit_code == 2
    assert message in done.stderr
