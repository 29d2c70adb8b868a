"""Reserves for the loss of one unit, a line or a renewable plant. A stage lasts 1000 h."""

import numpy as np
import pytest

from tests.support.acting import Acting, blocks, case_of
from tests.support.cases import make_case, random_case
from tests.support.small import dam, plant, rows
from tests.support.solving import Study
from tests.support.whole_tree import assert_brackets, random_plan

OUTSIDE = "name,rule,members\nR,outside,Oil"
PROJECT = "name,investment_millions,life_years,decision,units,staging_pct\nGas,0,10,"


def gas_and_oil(oil_mw=200, **gas):
    return rows(plant("Gas", 120, 10, **gas), plant("Oil", oil_mw, 50))


def required(run):
    return run.column("reserves", "required_mw")


@pytest.mark.parametrize(
    ("gas", "outages", "loss"),
    [
        ({}, None, 60),
        ({"units": 4}, None, 60 / 4),
        ({"units": 4, "maintenance_units": 1}, None, 60 / 3),
        ({"units": 4, "maintenance_units": 4}, None, 0),
        ({}, "name,rate_pu,units\nGas,0,3", 60 / 3),
        ({"units": 4}, "name,rate_pu\nGas,0.25", 60 / 4),  # all four run, derated
        ({"units": 4, "commitment": "stage", "min_mw": 120}, None, 30),  # two are on
    ],
)
def test_a_plant_outside_the_group_loses_one_unit(gas, outages, loss):
    assert required(Acting(thermal=gas_and_oil(**gas), demand="A\n60", reserves=OUTSIDE, outages=outages)) == [loss]


def test_a_small_reserve_limits_the_output_of_each_unit():
    # Oil has 40 MW and gives 130 - gas, so gas / 4 <= 40 - (130 - gas) needs gas >= 120: the plant can run in full.
    run = Acting(thermal=gas_and_oil(40, units=4), demand="A\n130", reserves=OUTSIDE)
    assert run.cost == pytest.approx(1000 * (120 * 10 + 10 * 50))
    assert run.missed == {}


def test_a_plant_inside_the_group_covers_its_own_unit():
    thermal = rows(plant("Gas", 120, 10, units=4), plant("Oil", 100, 50))
    run = Acting(thermal=thermal, reserves="name,rule,members\nR,inside,Gas")
    # Three units of 30 MW must be able to give all that the four give.
    assert (run.power("Gas"), run.power("Oil"), required(run)) == ([90], [10], [30])


def test_a_hydro_plant_has_units_too():
    hydro = {"hydro": rows(dam(station="S", units=5)), "known_inflows": "S\n100"}
    run = Acting(reserves="name,rule,members\nR,inside,Lake", **hydro)
    assert (run.power("Lake"), required(run)) == ([80], [20])


@pytest.mark.parametrize("commitment", ["stage", "block"])
def test_more_units_are_committed_to_make_each_loss_smaller(commitment):
    thermal = gas_and_oil(20, units=4, commitment=commitment, no_load_cost_per_hour=40)
    run = Acting(thermal=thermal, reserves=OUTSIDE, **blocks(54, 48))
    # Two units could give the 54 or 48 MW, but would lose 27 or 24, and oil has 20. Three lose 18 and 16.
    assert required(run) == [18, 16]
    assert run.cost == pytest.approx(1000 * (51 * 10 + 3 * 10))
    assert run.trained < run.cost


def test_a_committed_member_loses_a_whole_unit_with_its_reserve():
    thermal = rows(plant("Gas", 120, 10, units=4, commitment="stage", no_load_cost_per_hour=40))
    run = Acting(thermal=thermal, demand="A\n50", reserves="name,rule,members\nR,inside,Gas")
    # Two units of 30 MW must remain for the 50 MW, so three are on.
    assert run.column("commitment", "committed_pu") == [0.75]
    assert (required(run), run.column("reserves", "held_mw")) == ([30], [40])


@pytest.mark.parametrize(
    ("decision", "gas", "share", "loss"),
    [
        ("binary,,", {}, 0, 0),
        ("binary,,", {}, 1, 100 / 4),
        ("continuous,,", {}, 0.5, 60 / 4),
        ("integer,2,", {}, 0, 0),
        ("integer,2,", {}, 0.5, 60 / 2),
        ("integer,2,", {}, 1, 100 / 2),  # on the safe side of 100 / 4
        ("integer,2,", {"commitment": "stage"}, 0, 0),
        ("integer,2,", {"commitment": "stage"}, 0.5, 60 / 2),
        ("integer,2,", {"commitment": "stage"}, 1, 100 / 4),
    ],
)
def test_a_project_loses_a_unit_of_what_is_built(decision, gas, share, loss):
    run = Acting(thermal=gas_and_oil(units=4, **gas), reserves=OUTSIDE, projects=PROJECT + decision, plan=[share])
    assert required(run) == [loss]


@pytest.mark.parametrize(("built", "losses"), [(1, [30, 100 / 4]), (0, [0, 0])])
def test_a_staged_entry_loses_one_of_the_units_that_have_arrived(built, losses):
    run = Acting(2, thermal=gas_and_oil(units=4), reserves=OUTSIDE, projects=PROJECT + "binary,,50|50", plan=[built])
    assert required(run) == losses


def gas_and_loss(tables):
    gas = tables["generation"].query("plant == 'Gas'")["energy_mwh"].to_numpy() / 1000
    return set(zip(gas.round(6).tolist(), tables["reserves"]["required_mw"].round(6), strict=True))


def test_units_under_repair_do_not_share_the_output():
    outages = "name,rate_pu,repair_days\nGas,0.5,10"
    run = Acting(2, thermal=gas_and_oil(units=3), demand="A\n60", reserves=OUTSIDE, outages=outages)
    # Three, two, one or none of the units of 40 MW work.
    assert gas_and_loss(run.tables) == {(60, 20), (60, 30), (40, 40), (0, 0)}


def test_sampled_outages_never_leave_the_reserve_short():
    terms = {"outages": "name,rate_pu\nGas,0.5", "rest": '[uncertainty]\noutages = "sample"\nopenings = 8'}
    study = Study(case_of(thermal=gas_and_oil(units=3), demand="A\n60", reserves=OUTSIDE, **terms))
    # As (output + 40 for each unit out) / 3. The true losses are 20, 30, 40 and 0.
    expected = {(60, 20), (60, round(100 / 3, 6)), (40, 40), (0, 40)}
    assert gas_and_loss(study.tables(study.operate())) == expected


def importing(line, **tables):
    """A has 100 MW of demand and 130 of oil at 50, which holds the reserve. B has gas at 10."""
    thermal = rows(plant("Gas", 200, 10, node="B"), plant("Oil", 130, 50))
    usual = {"nodes": "name\nA\nB", "thermal": thermal, "reserves": "name,rule,nodes,covers\nR,outside,A,Tie"}
    return Acting(**usual | line | tables)


LINK = "name,from_node,to_node,capacity_mw,loss_pu\nTie,"


@pytest.mark.parametrize("ends", ["A,B", "B,A"])
def test_a_link_loses_what_it_delivers(ends):
    assert required(importing({"links": f"{LINK}{ends},50,0.2"})) == [40]


@pytest.mark.parametrize("ends", ["A,B", "B,A"])
def test_a_circuit_inside_the_protected_nodes_is_covered_either_way(ends):
    circuit = {"circuits": f"name,from_node,to_node,capacity_mw,reactance_pu\nTie,{ends},50,0.1"}
    assert required(importing(circuit, reserves="name,rule,members,covers\nR,demand,Oil,Tie")) == [50]


def test_a_link_that_exports_needs_no_reserve():
    thermal = rows(plant("Oil", 130, 50))
    assert required(importing({"links": f"{LINK}A,B,50,0"}, thermal=thermal, demand="A,B\n10,20")) == [0]


@pytest.mark.parametrize(("poles", "imported"), [(1, 30), (2, 60)])
def test_the_reserve_limits_what_each_pole_of_a_link_imports(poles, imported):
    thermal = rows(plant("Gas", 200, 10, node="B"), plant("Oil", 100, 50), plant("Standby", 30, 90))
    reserves = "name,rule,members,nodes,covers\nR,demand,Standby,A,Tie"
    outages = f"name,rate_pu,units\nTie,0,{poles}"
    run = importing({"links": f"{LINK}B,A,100,0"}, thermal=thermal, reserves=reserves, outages=outages)
    assert run.cost == pytest.approx(1000 * (imported * 10 + (100 - imported) * 50))


@pytest.mark.parametrize(("covers", "wind", "reserve"), [("", 80, 10), ("Wind", 30, 30)])
def test_wind_is_curtailed_to_what_the_reserve_covers(covers, wind, reserve):
    run = Acting(
        thermal=rows(plant("Gas", 100, 10), plant("Standby", 30, 90)),
        renewables="name,node,capacity_mw,profile\nWind,A,100,wind",
        profiles="wind\n0.8",
        outages="name,rate_pu,units\nWind,0,20",
        reserves=f"name,rule,members,demand_pu,covers\nR,demand,Standby,0.1,{covers}",
    )
    assert (run.power("Wind"), required(run)) == ([wind], [reserve])


def test_a_market_loses_its_import():
    markets = "name,node,capacity_mw,price_per_mwh\nAbroad,A,35,1"
    assert required(Acting(markets=markets, reserves="name,rule,covers\nR,demand,Abroad")) == [35]


@pytest.mark.parametrize("seed", range(3))
def test_sddp_and_benders_equal_the_whole_tree(seed):
    settings, tables = random_case(seed, stages=3)
    tables["thermal"] = rows(
        plant("Coal", 60, 20, node="B", units=3, commitment="stage", min_mw=20),
        plant("Oil", 40, 150, units=2),
        plant("Gas", 60, 60, node="B", units=4, maintenance_units=1),
    )
    tables["outages"] = "name,rate_pu,units\nTop,0.1,3\nDam,0,2\nTie,0.05,2"
    tables["reserves"] = """
        name,rule,members,nodes,covers,penalty_per_mwh
        North,inside,,A,Old|Tie,150
        South,outside,Gas|Low,B,Solar|Tie,120"""
    study = Study(make_case(settings, **tables), gap=1e-6)
    plan = random_plan(study, np.random.default_rng(seed))
    assert_brackets(study.operate(plan), study.whole_tree(plan).cost)
    assert_brackets(study.plan(), study.whole_tree().cost)
