"""Workers that are silent, that run out of memory, or that have too little of it from the start."""

import ctypes
import os
import signal
import time

import dask.config
import pytest
from distributed import Client
from distributed.core import Status

from cauce import flows
from cauce.model.sddp.run_state import ConvergenceStep
from cauce.tasks.runtime import lost_workers
from cauce.tasks.runtime.connect import ClusterError
from cauce.tasks.runtime.events import listening
from cauce.tasks.runtime.local_cluster import local_cluster
from cauce.tasks.runtime.memory_need import replica_need
from cauce.tasks.store.database.listing import all_runs
from tests.support.cases import make_case, random_case, write_case
from tests.support.processes import posix_only
from tests.support.solving import Study

pytestmark = posix_only
SETTINGS, TABLES = random_case(3, model="par", stages=5, openings=3, gap=1e-3)


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path / "case", SETTINGS, **TABLES)


@pytest.fixture
def one_worker(cluster):
    """A cluster that the test may ruin. Its worker comes from the fork server that `cluster` has started."""
    with dask.config.set({"distributed.scheduler.worker-ttl": "1s"}), local_cluster(1) as local:
        local.wait()
        with Client(local.cluster, set_as_default=False) as client:
            yield client


def test_a_worker_that_is_silent_during_a_long_solve_is_not_restarted(one_worker):
    """Dask would restart it after its `worker-ttl` and ten heartbeats, which is 5 s."""

    def solve():
        ctypes.PyDLL(None).sleep(7)  # like GLPK, it lets no other thread of Python run
        return os.getpid()

    pid = one_worker.cluster.workers[0].pid
    assert one_worker.submit(solve).result(timeout=60) == pid


def lose_the_worker(client):
    os.kill(client.cluster.workers[0].pid, signal.SIGKILL)
    client.cluster.scale(0)


def pause_the_worker(client):
    client.run(lambda dask_worker: setattr(dask_worker, "status", Status.paused))


@pytest.mark.parametrize(("strike", "message"), [(lose_the_worker, "none came back"), (pause_the_worker, "paused")])
def test_a_run_without_a_usable_worker_fails_and_says_what_to_lower(
    case, tmp_path, one_worker, monkeypatch, strike, message
):
    monkeypatch.setattr(lost_workers, "NEW_WORKER_S", 2)
    monkeypatch.setattr(lost_workers, "_CHECK_EVERY_S", 0.2)
    struck = []

    def strike_in_training(event):
        if isinstance(event, ConvergenceStep) and not struck:
            strike(one_worker)
            struck.append(time.monotonic())

    advice = rf"{message}.*lower --workers, operation\.replicas"
    with listening(strike_in_training), pytest.raises(ClusterError, match=advice) as failure:
        flows.operate(case, tmp_path, scheduler=one_worker.scheduler.address)
    assert time.monotonic() - struck[0] < 45
    assert "cauce rerun" in failure.value.__notes__[0]
    (row,) = all_runs(tmp_path)
    assert (row["status"], row["error"]) == ("failed", str(failure.value))


def test_the_only_worker_is_replaced_while_it_validates(lake, one_worker):
    def die_in_the_next_task(dask_worker):
        dask_worker.executors["default"].submit = lambda *_, **__: os._exit(1)

    pid = one_worker.cluster.workers[0].pid
    one_worker.run(die_in_the_next_task)
    assert flows.validate(lake, scheduler=one_worker.scheduler.address).case_name == "test"
    assert one_worker.cluster.workers[0].pid != pid


def limit_memory(cluster, monkeypatch, limit):
    """As `dask worker --memory-limit` tells the scheduler."""
    for worker in cluster.scheduler.workers.values():
        monkeypatch.setattr(worker, "memory_limit", int(limit))


def test_openings_that_cannot_fit_are_refused_before_they_are_drawn(case, tmp_path, cluster, monkeypatch):
    """Each of 4 stages has 10,000 openings of at least 100 bytes, and a worker has 50 replicas: 0.2 GB."""
    limit_memory(cluster, monkeypatch, 1e8)
    monkeypatch.setattr("cauce.flows.shared_steps.compile_stages", None)
    overrides = ["inflows.openings=10000", "operation.replicas=100"]
    with pytest.raises(ClusterError, match=r"has 0\.10 GB, and would hold 50 of them\..* or lower inflows\.openings"):
        flows.operate(case, tmp_path, overrides=overrides, scheduler=cluster.scheduler_address)


def test_replicas_that_cannot_fit_are_refused_and_cuts_that_may_not_are_warned_of(case, tmp_path, cluster, monkeypatch):
    need, heard = replica_need(Study(make_case(SETTINGS, **TABLES)).problem).total, []
    limit_memory(cluster, monkeypatch, 2.5 * need)
    with pytest.raises(ClusterError, match=r"would hold 3 of them\..*at most 2, or lower the number of stages"):
        flows.operate(case, tmp_path, overrides=["operation.replicas=6"], scheduler=cluster.scheduler_address)
    limit_memory(cluster, monkeypatch, need + 2000)
    with listening(heard.append):
        assert flows.operate(case, tmp_path, scheduler=cluster.scheduler_address).converged
    assert sum("memory may run out" in str(event) for event in heard) == 1
