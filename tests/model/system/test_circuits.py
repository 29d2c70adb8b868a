"""Circuits, their losses, systems and areas. A stage lasts 1000 h, so 1 MW at 1 a MWh costs 1000."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_tables
from tests.support.small import HALVES, Operated, limit, plant, rows

CIRCUITS = "name,from_node,to_node,reactance_pu,capacity_mw"


def triangle(direct_mw=40, **tables):
    """Cheap at A and expensive at B serve 90 MW at C. Of a MW from A, 2/3 go by AC; of a MW from B, 1/3 does."""
    usual = {
        "nodes": "name,area\nA,West\nB,West\nC,East",
        "demand": "C\n90",
        "thermal": rows(plant("Cheap", 200, 10), plant("Dear", 200, 40, node="B")),
        "circuits": f"{CIRCUITS}\nAB,A,B,0.1,100\nBC,B,C,0.1,100\nAC,A,C,0.1,{direct_mw}",
    }
    return Operated(**usual | tables)


def sent(run, line):
    return pytest.approx((run.tables["flows"].query("line == @line")["sent_mwh"] / 1000).tolist(), abs=1e-6)


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_a_full_circuit_parts_the_prices(solver):
    """2a/3 + b/3 = 40 and a + b = 90, so a = 30. One more MW at C takes 2 from B and 1 less from A: 80 - 10."""
    run = triangle(solver=solver)
    assert run.cost == pytest.approx(1000 * (30 * 10 + 60 * 40))
    assert run.column("flows", "sent_mwh") == [-10_000, 50_000, 40_000]
    assert run.column("balance", "marginal_cost_per_mwh") == [10, 40, 70]


def test_parallel_circuits_share_by_reactance_and_islands_stand_alone():
    """The short one takes 3/4 of what is sent and is full at 30, so 40 arrive. C and D are an island."""
    circuits = f"{CIRCUITS},reverse_capacity_mw\nShort,B,A,0.1,99,30\nLong,A,B,0.3,99,\nFar,C,D,0.2,99,"
    thermal = rows(plant("Cheap", 200, 10), plant("Dear", 200, 40, node="B"), plant("Own", 50, 25, node="C"))
    run = Operated(nodes="name\nA\nB\nC\nD", demand="B,D\n100,20", thermal=thermal, circuits=circuits)
    assert run.column("flows", "sent_mwh") == [-30_000, 10_000, 20_000]
    assert run.column("balance", "marginal_cost_per_mwh") == [10, 40, 25, 25]


def test_a_link_beside_circuits_obeys_no_second_law():
    """It carries 30, and the other 60 put 40 on AC."""
    run = triangle(links="name,from_node,to_node,capacity_mw\nDC,A,C,30")
    assert run.power("Cheap") == [90]
    assert sent(run, "DC") == [30]


def test_a_circuit_out_of_service_ties_no_angles():
    """With AC out in February, all 90 MW go through B. At 0 MW with its law kept, none could leave A."""
    run = triangle(stages=2, changes="table,name,column,value,period\ncircuits,AC,capacity_mw,0,2")
    assert run.power("Cheap") == [30, 90]
    assert sent(run, "AB") == [-10, 90]


@pytest.mark.parametrize(("share", "cheap"), [(0, 90), (1, 30)])
def test_a_candidate_ties_angles_only_once_built(share, cheap):
    run = triangle(projects="name,investment_millions,life_years\nAC,0,10", plan=[share])
    assert run.power("Cheap") == [cheap]


def test_forced_outages_derate_a_circuit_or_open_it():
    """Derated to 32 MW, 2a/3 + b/3 = 32 gives a = 6. Drawn, it is out a fifth of the time, when A gives all 90."""
    outages = "name,rate_pu\nAC,0.2"
    assert triangle(outages=outages).power("Cheap") == [6]
    drawn = triangle(outages=outages, settings='[uncertainty]\noutages = "sample"')
    assert drawn.trained == pytest.approx(1000 * (0.8 * (30 * 10 + 60 * 40) + 0.2 * 90 * 10))
    assert set(drawn.tables["generation"].query("plant == 'Cheap'")["energy_mwh"].round()) == {30_000, 90_000}


def test_a_systems_demand_is_spread_over_its_nodes():
    """Shares of 1 and 3; in the low block C's is 1. B has 5 MW of its own too."""
    changes = "table,name,column,value,block\nnodes,C,demand_share,1,lo"
    nodes = "name,system,demand_share\nA,North,\nB,North,1\nC,North,3"
    run = triangle(100, nodes=nodes, demand="North,B\n80,5", blocks=HALVES, changes=changes)
    assert run.column("balance", "demand_mwh") == [500 * mw for mw in (0, 0, 25, 45, 60, 40)]


def test_limits_on_a_sum_of_flows_and_on_an_area():
    """What leaves A is AB + AC. What East imports is all that its own plant does not give."""
    run = triangle(100, limits=rows(limit("flow", "AB|AC", "block", max=50)))
    assert run.power("Cheap") == [50]
    assert run.column("limit_sums", "marginal_cost_per_unit") == [10 - 40]
    thermal = rows(plant("Cheap", 200, 10), plant("Local", 200, 70, node="C"))
    for rule in (limit("net_import", "East", "block", max=65), limit("net_export", "West", "stage", max=65_000)):
        assert triangle(100, thermal=thermal, limits=rows(rule)).power("Local") == [25]
    run = triangle(100, thermal=thermal, limits=rows(limit("net_export", "East", "block", min=-20)))
    assert run.power("Local") == [70]


def quadratic(run):
    """Each row of `flows` with a resistance: its stored loss in MW, and r · f² / 100."""
    flows = run.tables["flows"].merge(
        run.study.case.tables["circuits"][["name", "resistance_pu"]], left_on="line", right_on="name"
    )
    hours = 1000 / flows["block"].nunique()
    return flows["lost_mwh"].to_numpy() / hours, (
        flows["resistance_pu"] * (flows["sent_mwh"] / hours) ** 2
    ).to_numpy() / 100


def lossy(thermal, demand="B\n100", **more):
    """One circuit that loses f² / 1000. To deliver 100 MW, f - f² / 2000 = 100: f = 1000 - √800,000 = 105.57."""
    circuits = f"{CIRCUITS},resistance_pu\nAB,A,B,0.3,200,0.1"
    return Operated(nodes="name\nA\nB", demand=demand, thermal=rows(*thermal), circuits=circuits, **more)


FLOW = 1000 - np.sqrt(800_000)
LOST = FLOW**2 / 1000


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_each_end_supplies_half_the_loss(solver):
    """A MW more at B takes (1 + f / 1000) / (1 - f / 1000) at A, with f that of a tangent within 10%."""
    run = lossy([plant("Gas", 200, 10)], solver=solver)
    flow = run.tables["flows"].iloc[0]
    assert flow["lost_mwh"] == pytest.approx(1000 * LOST, rel=0.01)
    assert flow["arriving_mwh"] == pytest.approx(100_000)
    assert run.cost == run.trained == pytest.approx(10 * (100_000 + flow["lost_mwh"]))
    price = run.tables["balance"]["marginal_cost_per_mwh"].iloc[1]
    assert 10 * (1000 + 0.9 * FLOW) / (1000 - 0.9 * FLOW) < price < 10 * (1000 + 1.1 * FLOW) / (1000 - 1.1 * FLOW)


def test_small_and_large_losses_are_within_one_per_cent():
    demands = np.geomspace(0.5, 170, 40)
    blocks = pd.DataFrame({"name": [f"b{at}" for at in range(40)], "share": 1 / 40})
    demand = pd.DataFrame(
        {"block": blocks["name"], "A": demands * (np.arange(40) % 2), "B": demands * (1 - np.arange(40) % 2)}
    )
    changes = pd.DataFrame(
        {
            "table": "thermal",
            "name": ["East", "West"] * 20,
            "column": "capacity_mw",
            "value": 0,
            "block": blocks["name"],
        }
    )
    run = lossy([plant("West", 200, 10), plant("East", 200, 10, node="B")], demand, blocks=blocks, changes=changes)
    stored, true = quadratic(run)
    assert np.sign(run.tables["flows"]["sent_mwh"]).tolist() == [1, -1] * 20
    assert stored == pytest.approx(true, rel=0.01)


@pytest.mark.parametrize(("solver", "commitment"), [("glpk", None), ("highs", None), ("glpk", "stage")])
def test_losses_do_not_inflate_under_a_negative_price(solver, commitment):
    """Training would burn all 40 MW that the circuit can lose, for the subsidy. The penalty leaves no trace."""
    run = lossy([plant("Subsidised", 200, -25, commitment=commitment)], solver=solver)
    stored, true = quadratic(run)
    assert stored == pytest.approx(true, rel=0.01)
    assert run.cost == pytest.approx(-25_000 * (100 + stored[0]))
    assert run.column("balance", "marginal_cost_per_mwh") == [-25, -25]
    assert run.trained == pytest.approx(-25_000 * 140)
    assert run.column("relaxed_costs", "operation_cost") == [-25_000 * 140]


def test_foresight_has_the_same_losses():
    subsidy = "table,name,column,value,period\nthermal,Gas,cost_per_mwh,-25,2"
    run = lossy([plant("Gas", 200, 10)], stages=2, rate=0.5, changes=subsidy)
    problem = run.study.problem
    tables = scenario_tables(
        prepare(problem, "auto", 1e-9), np.zeros(problem.plan_shape), scenarios_of(run.study.case, problem)
    )
    assert tables["flows"]["lost_mwh"].tolist() == pytest.approx([1000 * LOST] * 2, rel=0.01)
    assert tables["scenarios"]["operation_cost"].mean() == pytest.approx(run.cost)
    assert tables["relaxed_costs"]["operation_cost"].mean() == pytest.approx(run.trained)


def test_losses_hide_neither_a_surplus_nor_free_energy():
    forced = lossy([plant("Forced", 130, 0, must_run=True)])
    stored, true = quadratic(forced)
    assert stored == pytest.approx(true, rel=0.01)
    assert forced.tables["violations"]["amount"].sum() == pytest.approx(1000 * (30 - stored[0]))
    assert quadratic(lossy([plant("Free", 130, 0)]))[0] == pytest.approx([LOST], rel=0.01)
