"""The flows on a real Prefect server and Dask cluster, and what they store."""

import ssl
import time
from unittest.mock import patch

import certifi
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from prefect import Flow, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect_dask import DaskTaskRunner

from cauce import flows
from cauce.model.lp.recovery import SolveError
from cauce.model.system.compiling import regime_stages as variants
from cauce.tasks.steps.planner import DaskPlanner
from cauce.tasks.store.database.connection import connect, list_runs
from tests.support.cases import LAKE_WITH, LAKE_WITHOUT, make_case, random_case, write_case
from tests.support.solving import Study, total

RANDOM = random_case(7, model="par", stages=13, openings=4, gap=0.03, sun_scenarios=2)


@pytest.fixture(scope="module")
def planned(tmp_path_factory, scheduler):
    """A run on a tree too large to enumerate, and a way to query it."""
    folder = tmp_path_factory.mktemp("planned")
    case = write_case(folder / "case", RANDOM[0], **RANDOM[1])
    with patch.object(variants, "_PART_SIZE", 1):  # so that each worker writes some of the stages
        run = flows.plan(case, folder, scheduler=scheduler, overrides=["operation.scenarios=60", "operation.lanes=3"])

    def query(sql):
        with connect(folder) as connection:
            return connection.execute(sql).df()

    return run, query


def test_the_public_names():
    assert {"Fault", "InputError", "Run", "Validation"} <= set(flows.__all__)
    for flow in (getattr(flows, name) for name in ("validate", "inflows", "operate", "plan", "rerun", "sweep")):
        assert flow.name in flows.__all__
        assert isinstance(flow, Flow)
        assert isinstance(flow.task_runner, DaskTaskRunner)


def test_three_replicas_on_two_workers_give_the_numbers_of_three_replicas_in_one_process(planned):
    run, _ = planned
    study = Study(make_case(RANDOM[0], **RANDOM[1]), replicas=3, gap=0.03)
    outcome = study.polished()
    assert run.converged
    assert (run.lower_bound, run.upper_bound, run.lp_solves) == (
        outcome.target.lower_bound,
        total(outcome),
        study.progress.solves,
    )


def test_energy_balances_in_the_stored_results(planned):
    error, rows = planned[1]("""
        with parts as (
            select scenario, stage, block, node, energy_mwh as mwh from generation
            union all select scenario, stage, block, node, deficit_mwh - demand_mwh from balance
            union all select scenario, stage, block, from_node, -leaving_mwh from flows
            union all select scenario, stage, block, to_node, arriving_mwh from flows
            union all select scenario, stage, block, asset, -amount from violations where limit_name = 'surplus')
        select max(abs(left_over)), count(*)
        from (select sum(mwh) as left_over from parts group by scenario, stage, block, node)
        """).iloc[0]
    assert rows == 60 * 13 * 2 * 2
    assert error < 1e-3


def test_water_balances_in_the_stored_results(planned):
    query = planned[1]
    water = query("select * from reservoirs order by scenario, stage").set_index(["plant", "scenario", "stage"])
    slack = query("select asset as plant, scenario, stage, amount from violations where limit_name = 'water_shortfall'")
    water["slack"] = slack.set_index(["plant", "scenario", "stage"])["amount"].reindex(water.index, fill_value=0)
    top, dam, low = (water.loc[name] for name in ("Top", "Dam", "Low"))
    upstream = {"Top": 0, "Dam": top.turbined_hm3, "Low": top.spilled_hm3 + dam.turbined_hm3 + dam.spilled_hm3}
    initial = make_case(RANDOM[0], **RANDOM[1]).tables["hydro"].set_index("name")["initial_storage_hm3"]
    for name, plant in (("Top", top), ("Dam", dam), ("Low", low)):
        before = plant.storage_hm3.groupby("scenario").shift(fill_value=initial[name])
        after = before + plant.inflow_hm3 + plant.slack + upstream[name] - plant.turbined_hm3 - plant.spilled_hm3
        assert np.abs(after - plant.storage_hm3).max() < 1e-5
    drawn = query("""
        select inflow_m3s * 0.0036 * sum(hours) as hm3 from synthetic_inflows join stages using (stage)
        where station = 'Up' group by scenario, stage, inflow_m3s order by scenario, stage""")
    assert top.inflow_hm3.tolist() == pytest.approx(drawn["hm3"].tolist())


def test_the_stored_costs_add_up(planned):
    run, query = planned
    ((spent,),) = query("""
        select sum(cost * discount_factor) / 60 from (
            select stage, cost from generation union all select stage, cost from flows
            union all select stage, cost from violations union all select stage, spill_cost from reservoirs)
        join (select distinct stage, discount_factor from stages) using (stage)""").to_numpy()
    assert spent == pytest.approx(run.simulated_cost, rel=1e-9)
    assert query("select * from plan")["investment_cost"].sum() == pytest.approx(run.investment_cost)
    assert run.upper_bound == pytest.approx(run.investment_cost + run.operation_cost)
    assert run.gap == pytest.approx((run.upper_bound + run.upper_bound_ci95 - run.lower_bound) / run.upper_bound)
    assert query("select * from history_costs")["operation_cost"].mean() == pytest.approx(run.history_cost)
    last = query("select * from convergence order by iteration").iloc[-1]
    assert last[["iteration", "gap", "basis", "lp_solves"]].tolist() == [
        run.iterations,
        run.gap,
        "estimate",
        run.lp_solves,
    ]


def test_prefect_sees_the_pipeline_and_both_workers_do_its_tasks(lake, tmp_path, scheduler):
    with Client(scheduler, set_as_default=False) as dask, get_client(sync_client=True) as client:

        def executed():
            return dask.run(lambda dask_worker: dask_worker.state.executed_count)

        before = executed()
        with patch.object(variants, "_PART_SIZE", 1):
            run = flows.plan(lake, tmp_path, scheduler=scheduler)
        assert all(count > before[worker] for worker, count in executed().items())
        (latest,) = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)
        expected = {"read", "validate", "fit-inflows", "compile-stages", "sddp-1", "benders-1", "simulate-1", "store"}
        expected |= {"write-stages-1", "write-stages-2"}
        names, deadline = set(), time.monotonic() + 60
        while not expected <= names and time.monotonic() < deadline:  # the server records tasks a moment later
            time.sleep(0.5)
            names = {
                task.name for task in client.read_task_runs(flow_run_filter=FlowRunFilter(id={"any_": [latest.id]}))
            }
    assert expected <= names
    assert [run.lower_bound, run.upper_bound] == pytest.approx([LAKE_WITH] * 2)
    assert (run.lanes, run.upper_bound_ci95, run.simulated_cost_ci95) == (2, 0, 0)


def test_workers_still_verify_certificates(scheduler):
    def inspect():
        ssl.create_default_context().check_hostname = False  # as Prefect does when it is told not to verify
        contexts = ssl.create_default_context(), ssl.create_default_context(cafile=certifi.where())
        return [context.check_hostname for context in contexts]

    with Client(scheduler, set_as_default=False) as dask:
        assert [*dask.run(inspect).values()] == [[True, True]] * 2


def test_operate_builds_only_what_it_is_given(lake, tmp_path, scheduler):
    (tmp_path / "built.csv").write_text("project,year\nNew,2030\n")
    costs = [
        flows.operate(lake, tmp_path, plan=plan, scheduler=scheduler).upper_bound
        for plan in (None, tmp_path / "built.csv")
    ]
    assert costs == pytest.approx([LAKE_WITHOUT, LAKE_WITH])
    assert [run["upper_bound"] for run in list_runs(tmp_path)] == costs[::-1]


def test_inflows_stores_the_series_that_plan_simulates(planned, tmp_path, scheduler):
    case = write_case(tmp_path / "case", RANDOM[0], **RANDOM[1])
    flows.inflows(case, tmp_path, scheduler=scheduler, overrides=["operation.scenarios=60"])
    sql = "select * exclude (run_id) from synthetic_inflows order by all"
    with connect(tmp_path) as connection:
        pd.testing.assert_frame_equal(connection.execute(sql).df(), planned[1](sql))
        assert connection.execute(
            "select count(*) from inflow_checks join inflow_model using (station, period)"
        ).fetchone() == (24,)


def test_bad_input_is_raised_before_anything_is_stored(lake, tmp_path, scheduler):
    (lake / "demand.csv").write_text("A\nlots\n")
    with pytest.raises(flows.InputError) as raised:
        flows.plan(lake, tmp_path / "out", scheduler=scheduler)
    assert [(finding.file, finding.row, finding.value) for finding in raised.value.faults] == [
        ("demand.csv", 2, "lots")
    ]
    assert not (tmp_path / "out").exists()


def test_a_failed_solve_is_stored_with_its_program(lake, tmp_path, scheduler, monkeypatch):
    def fail(*_):
        raise SolveError("Stage 2, opening 1,", ("Lake water balance",), "min\n")

    monkeypatch.setattr(DaskPlanner, "train", fail)
    with pytest.raises(SolveError):
        flows.operate(lake, tmp_path, scheduler=scheduler)
    (run,) = list_runs(tmp_path)
    assert run["status"] == "failed"
    assert "Lake water balance" in run["error"]
    assert (tmp_path / "runs" / run["run_id"] / "failed.lp").read_text(encoding="utf-8") == "min\n"
