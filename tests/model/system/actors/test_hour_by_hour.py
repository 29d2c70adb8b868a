"""A policy trained by blocks, simulated over every hour."""

import numpy as np
from pytest import approx

from cauce.model.simulation.batches import simulation_requests
from cauce.model.simulation.hourly import hourly_requests, simulate_hours
from cauce.tasks.store.schema import RESULT_TABLES
from tests.support.acting import Acting, by_hour
from tests.support.cases import make_case
from tests.support.library_case import library_case
from tests.support.small import dam, plant, rows
from tests.support.solving import Study

WEEKS = {"step": "week", "horizon": 'blocks = "net_load"\nblock_count = 3', "demand": None}
DAYS = np.resize([50] * 12 + [150] * 12, 14 * 24)
GAS_AND_OIL = rows(plant("Gas", 100, 10), plant("Oil", 100, 50))


def hourly(study, outcome):
    orders = hourly_requests(
        study.case, study.problem, simulation_requests(study.problem, outcome.estimate.policy_settings, 200)
    )
    (tables,) = (simulate_hours(order, study.policy) for order in orders)
    for name, table in tables.items():
        assert set(table.columns) == {field.name for field in RESULT_TABLES[name].fields} - {"run_id"}
    return tables


def test_hours_show_what_a_battery_can_really_move():
    battery = "name,node,capacity_mw,max_storage_mwh\nCell,A,50,100"
    run = Acting(
        2, **WEEKS, rest="[hourly]\nscenarios = 1", hourly=by_hour(A=DAYS), thermal=GAS_AND_OIL, batteries=battery
    )
    tables = hourly(run.study, run.outcome)
    assert run.cost == approx(14 * 2400 * 10)
    assert tables["hourly_costs"]["operation_cost"].item() == approx(14 * (1900 * 10 + 500 * 50))
    assert tables["hourly_balance"]["demand_mwh"].tolist() == approx(DAYS)
    assert str(tables["hourly_balance"]["time"].iloc[-1]) == "2030-01-14 23:00:00"
    assert tables["hourly_storage"]["storage"].agg(["min", "max"]).tolist() == approx([0, 100], abs=1e-6)


def test_the_policy_s_water_values_hold_and_each_scenario_meets_its_own_inflows_and_states():
    """Water is kept for the second week, whose oil is more expensive. Blocks lose nothing here, so the costs agree."""
    run = Acting(
        2,
        **WEEKS,
        rest="[hourly]\nscenarios = 3\nto_date = 2030-01-07",
        hourly=by_hour(A=DAYS),
        thermal=GAS_AND_OIL,
        hydro=rows(dam(size=100, initial=5, station="River")),
        inflows="year,period,River\n2001,1,0\n2001,2,0\n2002,1,3\n2002,2,1",
        states="name\ncalm\nbusy",
        transitions="to_state,probability_pu\ncalm,0.5\nbusy,0.5",
        changes="""
            table,name,column,value,how,period,state
            thermal,Oil,cost_per_mwh,80,,2,
            demand,,A,0.9,multiply,,calm""",
    )
    tables, blocks = hourly(run.study, run.outcome), run.tables["scenarios"]["operation_cost"]
    assert tables["hourly_reservoirs"]["turbined_hm3"].tolist() == approx([0] * 3, abs=1e-9)
    assert tables["hourly_costs"]["operation_cost"].tolist() == approx(blocks[:3].tolist())
    assert blocks[:3].nunique() == 3


def test_starts_and_least_times_count_by_the_hour_and_from_stage_to_stage():
    """The unit cannot run at 20 MW. Of each day's two spells of 100 MW, only that across midnight lasts five hours."""
    load = np.resize([100] * 3 + [20] * 7 + [100] * 4 + [20] * 8 + [100] * 2, 48)
    terms = {"min_mw": 100, "commitment": "block", "min_up_hours": 5, "startup_cost": 30, "initial_units": 1}
    run = Acting(
        2,
        **WEEKS | {"step": "day"},
        rest="[hourly]\nscenarios = 1\ngap = 0.0",
        hourly=by_hour(A=load),
        thermal=rows(plant("Unit", 100, **terms), plant("Oil", 100, 50)),
    )
    tables = hourly(run.study, run.outcome)
    assert tables["hourly_commitment"]["committed_pu"].tolist() == approx(([1] * 3 + [0] * 19 + [1] * 2) * 2)
    assert tables["hourly_stages"]["operation_cost"].tolist() == approx([50 * (15 * 20 + 400) + 30] * 2)
    assert (tables["hourly_stages"]["relaxed_cost"] < tables["hourly_stages"]["operation_cost"]).all()


def test_every_option_runs_hour_by_hour_and_keeps_the_energy_of_its_blocks():
    settings, tables = library_case(1, 'blocks = "days"\nday_blocks = 2', stages=2)
    settings = settings.replace('"month"', '"day"') + "[hourly]\nscenarios = 1\ngap = 0.1"
    study = Study(make_case(settings, **tables), gap=0.01)
    outcome = study.operate(np.ones(study.problem.plan_shape))
    fine, coarse = hourly(study, outcome), study.tables(outcome, 1)
    for table, column in (("renewable_energy", "available_mwh"), ("balance", "demand_mwh")):
        assert fine[f"hourly_{table}"][column].sum() == approx(coarse[table][column].sum())
