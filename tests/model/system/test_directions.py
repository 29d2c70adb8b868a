"""Links, pipelines and batteries whose two directions have different terms. A stage lasts 1000 h."""

import numpy as np
import pytest

from cauce.model.inputs.fuel_network import delivered_prices
from cauce.model.system.pricing.penalties import derive_penalties
from tests.support.acting import Acting, blocks, case_of
from tests.support.cases import make_case, random_case
from tests.support.gas_cases import PIPELINES, piped
from tests.support.small import HALVES, plant, project, rows
from tests.support.solving import Study
from tests.support.whole_tree import assert_brackets

TIE = {"name": "Tie", "from_node": "A", "to_node": "B", "capacity_mw": 200, "loss_pu": 0.1, "cost_per_mwh": 2}
CHANGES = "table,name,column,value,block,how\nthermal,East,capacity_mw,0,lo,\nthermal,West,capacity_mw,0,hi,"


def exchange(changes="", **reverse):
    """A sends B its 72 MW in the first half of the stage, and B sends A as much in the second. Power costs 10."""
    return {
        "nodes": "name\nA\nB",
        "blocks": HALVES,
        "demand": "block,A,B\nhi,0,72\nlo,72,0",
        "thermal": rows(plant("East", 200, 10), plant("West", 200, 10, node="B")),
        "links": rows(TIE | reverse),
        "changes": CHANGES + changes,
    }


def test_a_link_loses_and_pays_by_direction():
    run = Acting(**exchange(reverse_loss_pu=0.2, reverse_cost_per_mwh=5))
    # 72 / 0.9 = 80 MW go forward, and 72 / 0.8 = 90 MW go back.
    assert run.column("flows", "sent_mwh") == [500 * 80, -500 * 90]
    assert run.column("flows", "lost_mwh") == [500 * 8, 500 * 18]
    assert run.column("flows", "cost") == [500 * 80 * 2, 500 * 90 * 5]
    assert run.cost == pytest.approx(500 * (80 * 12 + 90 * 15))


@pytest.mark.parametrize(
    ("reverse", "change", "tolls"),
    [
        ({}, "cost_per_mwh,3,,set", (3, 3)),
        ({}, "reverse_cost_per_mwh,3,,multiply", (2, 6)),
        ({"reverse_cost_per_mwh": 0}, "cost_per_mwh,3,,set", (3, 0)),
    ],
)
def test_a_blank_reverse_toll_follows_the_forward_one(reverse, change, tolls):
    run = Acting(**exchange(f"\nlinks,Tie,{change}", **reverse))
    assert run.column("flows", "cost") == [500 * 80 * toll for toll in tolls]


def test_a_reverse_toll_takes_drivers_and_noise():
    run = Acting(
        **exchange(),
        indices="toll\n2",
        drivers="table,name,column,series\nlinks,Tie,reverse_cost_per_mwh,toll",
        noise="table,name,column,std\nlinks,Tie,reverse_cost_per_mwh,1",
        rest="[uncertainty]\nprice_outcomes = 2",
    )
    tolls = run.tables["flows"].assign(toll=lambda flows: (flows["cost"] / 40_000).round(6)).groupby("block")["toll"]
    assert tolls.agg(set).to_dict() == {"hi": {2}, "lo": {(2 - 1) * 2, (2 + 1) * 2}}


def test_default_penalties_are_above_a_reverse_toll():
    assert derive_penalties(case_of(**exchange(reverse_cost_per_mwh=5000))).unserved_per_mwh == 10 * 5000


def test_a_pipeline_loses_and_pays_by_direction():
    run = piped(pipelines=f"{PIPELINES},reverse_loss_pu,reverse_cost_per_unit\nMain,City,Well,100,0.2,4,0.5,10")
    # 100 units an hour leave the well at 20 + 10, and 50 arrive. Oil gives the other 50 MW at 90.
    assert run.cost == pytest.approx(1000 * (100 * 30 + 50 * 90))
    assert delivered_prices(run.study.case, {"Gas": 0.0}) == {"Gas": 30 / 0.5}


def shifting(**battery):
    """Gas at 10 has 50 MW to spare in one half of the stage, and oil at 50 gives 50 MW in the other."""
    cell = {"name": "Cell", "node": "A", "capacity_mw": 20, "max_storage_mwh": 100_000} | battery
    return {"thermal": rows(plant("Gas", 100, 10), plant("Oil", 100, 50)), "batteries": rows(cell), **blocks(50, 150)}


@pytest.mark.parametrize(("limit", "charge"), [(None, 20), (8, 8), (45, 40)])
def test_a_battery_charges_to_its_own_limit(limit, charge):
    # Half of the charge is stored, so 40 MW of it fill the 20 MW of discharge.
    run = Acting(**shifting(charge_capacity_mw=limit, charge_efficiency_pu=0.5))
    assert run.column("battery_flows", "charged_mwh") == [500 * charge, 0]
    assert run.column("battery_flows", "delivered_mwh") == [0, 500 * charge / 2]


@pytest.mark.parametrize("share", [0, 0.5])
def test_the_charge_limit_follows_the_share_built(share):
    run = Acting(**shifting(charge_capacity_mw=8, charge_efficiency_pu=0.5), projects=project("Cell"), plan=[share])
    assert run.column("battery_flows", "charged_mwh") == [500 * 8 * share, 0]


def test_a_battery_s_reserve_is_its_discharge_and_the_charge_that_it_can_stop():
    reserves = "name,rule,members,extra_mw\nR,demand,Cell,1"
    run = Acting(**shifting(charge_capacity_mw=8, charge_efficiency_pu=0.5), reserves=reserves)
    assert run.column("reserves", "held_mw") == [20 + 8, 20 - 4]


@pytest.mark.parametrize("seed", range(2))
def test_benders_equals_the_whole_tree(seed):
    settings, tables = random_case(seed, stages=3)
    losses = np.random.default_rng(seed).uniform(0, 0.3, 2)
    tables["links"] = rows(
        TIE | {"name": "Old", "capacity_mw": 15, "reverse_loss_pu": losses[0], "reverse_cost_per_mwh": 9},
        TIE | {"from_node": "B", "to_node": "A", "capacity_mw": 40, "reverse_loss_pu": losses[1]},
    )
    tables["batteries"] = "name,node,capacity_mw,charge_capacity_mw,max_storage_mwh\nCell,B,30,6,5000"
    tables["projects"] += "\nCell,20,15,continuous,0"
    tables["projects"] = tables["projects"].replace(" ", "")
    study = Study(make_case(settings, **tables), gap=1e-6)
    assert_brackets(study.plan(), study.whole_tree().cost)
