"""Among decisions of the same cost: water is kept, and no energy is sent both ways. A stage lasts 1000 h."""

import numpy as np
import pytest

from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_tables
from cauce.model.sddp.gap import GapTarget
from cauce.model.sddp.money_floor import money_floor
from cauce.model.simulation.batches import simulation_requests
from cauce.model.simulation.hourly import hourly_requests, simulate_hours
from tests.support.cases import make_case, random_case, toml
from tests.support.small import Operated, dam, plant, rows
from tests.support.solving import Study, total

DAY = "name,share,day\nsun,0.5,d\nnight,0.5,d"
SUN = {
    "blocks": DAY,
    "renewables": "name,node,capacity_mw,profile\nPV,A,900,p",
    "profiles": "block,p\nsun,1\nnight,0",
}


def river(m3s):
    return rows(*({"year": 2001, "period": month, "River": m3s} for month in range(1, 13)))


@pytest.fixture(params=["glpk", "highs", "foresight"])
def run(request):
    def operated(*arguments, **tables):
        found = Operated(*arguments, solver=request.param.replace("foresight", "auto"), **tables)
        if request.param == "foresight":
            study = found.study
            joined, plan = prepare(study.problem, "auto", 1e-9), study.candidates.mandatory_plan()
            found.tables = scenario_tables(joined, plan, scenarios_of(study.case, study.problem))
            assert found.tables["scenarios"]["operation_cost"].mean() == pytest.approx(found.cost, abs=1e-3)
        return found

    return operated


def test_one_reservoir_spills_only_when_full_and_its_water_is_worth_exactly_nothing(run):
    """The turbine takes 10 of 30 m³/s, so 72 hm³ are left over in each stage. Gas gives 90 MW at 10."""
    found = run(4, hydro=rows(dam(turbine=10, size=300, initial=100, station="River")), inflows=river(30))
    assert found.column("reservoirs", "storage_hm3") == [172, 244, 300, 300]
    assert found.column("reservoirs", "spilled_hm3") == [0, 0, 16, 72]
    assert np.abs(found.tables["reservoirs"]["water_value_per_hm3"]).max() < 1e-9
    assert (found.trained, found.cost) == pytest.approx((3.6e6, 3.6e6), rel=1e-12)


def test_water_stays_upstream(run):
    upper = dam("Upper", turbine=10, size=300, initial=100, station="River", turbine_to="Lower")
    found = run(2, hydro=rows(upper, dam("Lower", production=3, turbine=10, size=90_000, initial=5)), inflows=river(30))
    assert found.column("reservoirs", "storage_hm3", plant="Upper") == [172, 244]
    assert found.column("reservoirs", "spilled_hm3") == [0] * 4


def test_water_is_kept_in_a_stage_with_integers(run):
    thermal = rows(plant("Gas", 100, 10, min_mw=20, commitment="stage"))
    found = run(
        2, thermal=thermal, hydro=rows(dam(turbine=10, size=300, initial=100, station="River")), inflows=river(30)
    )
    assert found.column("reservoirs", "storage_hm3") == [172, 244]
    assert np.abs(found.tables["reservoirs"]["water_value_per_hm3"]).max() < 1e-9


def test_water_is_kept_hour_by_hour():
    settings = toml(2, step="day", horizon="", rest='[inflows]\nmodel = "independent"\n[hourly]\nscenarios = 1')
    hydro = rows(dam(turbine=10, size=300, initial=100, station="River"))
    case = make_case(settings, demand="A\n100", thermal=rows(plant("Gas", 100, 10)), hydro=hydro, inflows=river(30))
    study = Study(case)
    (order,) = hourly_requests(
        case, study.problem, simulation_requests(study.problem, study.operate().estimate.policy_settings, 1)
    )
    stored = simulate_hours(order, study.policy)["hourly_reservoirs"]["storage_hm3"]
    assert stored.tolist() == pytest.approx([100 + 20 * 0.0864, 100 + 40 * 0.0864])


def test_a_battery_cycles_only_as_far_as_it_pays(run):
    """It holds 240 MWh, of which 0.9 reach each night of January and February. The sun to spare is free."""
    battery = (
        "name,node,capacity_mw,max_storage_mwh,charge_efficiency_pu,discharge_efficiency_pu\nCell,A,100,240,0.9,0.9"
    )
    found = run(2, batteries=battery, **SUN)
    assert found.column("battery_flows", "delivered_mwh", block="sun") == [0, 0]
    assert found.column("battery_flows", "charged_mwh", block="night") == [0, 0]
    assert found.column("battery_flows", "delivered_mwh", block="night") == [216 * 31, 216 * 28]
    assert np.abs(found.tables["balance"].query("block == 'sun'")["marginal_cost_per_mwh"]).max() < 1e-12


def test_pumps_links_and_markets_go_one_way_at_a_time(run):
    found = run(
        2,
        nodes="name\nA\nB",
        demand="A,B\n100,20",
        hydro=rows(
            dam("Top", turbine=50, size=1, turbine_to="Pool", pump_from="Pool", max_pump_m3s=50, pump_mw_per_m3s=1.3),
            dam("Pool", production=0, turbine=1, size=50, initial=20),
        ),
        links="name,from_node,to_node,capacity_mw,loss_pu\nTie,A,B,200,0.05",
        markets="name,node,capacity_mw,export_capacity_mw,price_per_mwh\nAbroad,B,5,5,4",
        **SUN,
    )
    pumping, trades, flows = (found.tables[name] for name in ("pumping", "trades", "flows"))
    assert pumping["pumped_hm3"].max() > 1
    assert pumping[["pumped_hm3", "generated_mwh"]].min(axis=1).max() < 1e-6
    assert trades[["imported_mwh", "exported_mwh"]].min(axis=1).max() < 1e-6
    assert flows["lost_mwh"].tolist() == pytest.approx((0.05 * flows["sent_mwh"].abs()).tolist())


def test_the_stored_scenarios_of_a_whole_tree_cost_what_its_estimate_did_far_from_the_optimum():
    settings, tables = random_case(2, stages=5, gap=0.2)
    study = Study(make_case(settings, **tables), gap=0.2)
    outcome = study.operate(np.ones(study.problem.plan_shape))
    assert study.tables(outcome)["scenarios"]["operation_cost"].mean() == pytest.approx(outcome.estimate.cost, rel=1e-9)


@pytest.mark.parametrize(("deficit", "floor"), [(500, 100), (1e9, 200)])
def test_the_floor_of_the_gap_is_a_millionth_of_a_blackout(deficit, floor):
    """200,000 MWh, at the deficit's price or at 100 times the thermal cost."""
    tiers = f"depth_pu,cost_per_mwh\n0.1,{deficit}\n0.9,{4 * deficit}"
    case = make_case(toml(2), demand="A\n100", deficit=tiers, thermal=rows(plant("Gas", 100, 10)))
    assert money_floor(case) == pytest.approx(floor)


def test_the_floor_counts_only_around_zero():
    assert GapTarget(0.0, 0.01, money_floor=1000).gap_at(1.0, 1.0) == pytest.approx(0.002)
    assert GapTarget(-2500.0, 0.01, money_floor=1000).gap_at(-2000.0, 0.0) == pytest.approx(0.25)


def test_revenues_that_cancel_the_costs_do_not_end_training_early():
    """10 MW are exported at 118. The water, 20 GWh, is kept for the second stage's gas at 14 in place of 10.

    So the total is 110 x (10 + 14) x 1000 - 20,000 x 14 - 2 x 10,000 x 118 = 0, from flows of millions.
    """
    case = make_case(
        toml(2),
        demand="A\n100",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal=rows(plant("Gas", 200, 10)),
        changes="table,name,column,value,from_date\nthermal,Gas,cost_per_mwh,14,2030-02-01",
        hydro=rows(dam(size=72, initial=72)),
        markets="name,node,capacity_mw,export_capacity_mw,price_per_mwh\nAbroad,A,0,10,118",
    )
    outcome = Study(case, gap=0.01).operate()
    assert outcome.converged
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((0, 0), abs=2)
