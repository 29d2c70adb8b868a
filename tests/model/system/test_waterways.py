"""Waterways and junctions. Stages have 1000 h, demand is 100 MW, and gas costs 10: each MW of water saves 10,000."""

import pytest

from tests.support.acting import Acting, blocks, case_of
from tests.support.solving import Study, total
from tests.support.validation import assert_findings

HYDRO = (
    "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3,turbine_to,spill_to\n"
)
# Two rivers. Weak has 50 m³/s and yields 0.2; Strong has none and would yield 1.
APART = {"hydro": HYDRO + "Weak,A,R,0.2,100,0,0,,\nStrong,A,,1,100,0,0,,", "known_inflows": "R\n50"}


def cost_with(megawatts):
    return pytest.approx((100 - megawatts) * 10_000)


@pytest.mark.parametrize(("spill_to", "megawatts"), [("", 20 + 50 * 0.5), ("Sea", 20 + 20 * 0.5)])
def test_spill_can_leave_the_system(spill_to, megawatts):
    hydro = HYDRO + f"Top,A,R,1,20,0,0,Low,{spill_to}\nLow,A,,0.5,100,0,0,,"
    assert Acting(hydro=hydro, junctions="name\nSea", known_inflows="R\n50").cost == cost_with(megawatts)


@pytest.mark.parametrize(
    ("columns", "cells", "megawatts"),
    [
        ("max_m3s", "", 50),
        ("max_m3s", "30", 30 + 20 * 0.2),
        ("max_m3s,loss_pu", "30,0.1", 27 + 20 * 0.2),
        ("max_m3s,pump_mw_per_m3s,node", "30,0.3,A", 30 - 9 + 20 * 0.2),
        ("max_m3s,pump_mw_per_m3s,node", "30,0.9,A", 50 * 0.2),  # 1 - 0.9 is less than it yields at home
        ("max_m3s,cost_per_hm3", "30,1000", 30 + 20 * 0.2 - 30 * 3.6 * 1000 / 10_000),
    ],
)
def test_a_waterway_carries_water_to_where_it_yields_more(columns, cells, megawatts):
    run = Acting(waterways=f"name,takes_from,flows_to,{columns}\nCanal,Weak,Strong,{cells}", **APART)
    assert run.cost == cost_with(megawatts)


@pytest.mark.parametrize(("least", "penalty", "taken"), [(20, "", 20), (20, 500, 0), (20, 600, 20), (70, "", 50)])
def test_a_minimum_flow_is_met_if_its_penalty_is_more_than_the_water_yields(least, penalty, taken):
    """A hm³ yields 0.2 / 0.0036 MWh at 10, which is 556. The default is 1.1 times the deficit's 1000 in place of 10."""
    run = Acting(waterways=f"name,takes_from,min_m3s,min_penalty_per_hm3\nTown,Weak,{least},{penalty}", **APART)
    assert run.column("waterway_flows", "taken_hm3") == [3.6 * taken]
    missed = 3.6 * (least - taken) * (penalty or 1100 * 0.2 / 0.0036)
    assert run.cost == pytest.approx((100 - 0.2 * (50 - taken)) * 10_000 + missed)


def test_a_junction_branches_and_its_water_has_the_value_of_the_open_route():
    run = Acting(
        hydro=HYDRO + "Weak,A,,0.2,100,0,0,,\nStrong,A,,1,100,0,0,,",
        junctions="name,station,flows_to\nFork,R,Bend\nBend,,Weak",
        waterways="name,takes_from,flows_to,max_m3s\nCanal,Fork,Strong,30",
        known_inflows="R\n50",
    )
    assert run.cost == cost_with(30 + 20 * 0.2)
    assert run.column("junction_flows", "onward_hm3") == [72, 72]
    assert run.column("junction_flows", "water_value_per_hm3") == [0.2 / 0.0036 * 10] * 2


def test_a_junction_cannot_move_water_between_blocks():
    """Demand is 0 and then 100, for 500 h each. Only the second block's 50 m³/s can be used."""
    hydro = HYDRO.strip() + ",regulation_pu\nStrong,A,,1,100,0,0,,,1"
    run = Acting(hydro=hydro, junctions="name,station,flows_to\nFork,R,Strong", known_inflows="R\n50", **blocks(0, 100))
    assert run.cost == pytest.approx(50 * 500 * 10)


def test_a_pump_lifts_water_back_when_energy_is_cheap():
    """In the first block, gas at 10 pumps 20 m³/s with 25 MW. In the second, that water replaces 20 MW of deficit."""
    run = Acting(
        hydro=HYDRO + "Top,A,,1,100,500,0,Low,\nLow,A,,0,0,500,200,,",
        waterways="name,takes_from,flows_to,max_m3s,pump_mw_per_m3s,node\nLift,Low,Top,20,1.25,A",
        changes="table,name,column,value,block\nwaterways,Lift,max_m3s,0,b2",
        blocks="name,share\nb1,0.5\nb2,0.5",
        demand="block,A\nb1,0\nb2,150",
    )
    assert run.cost == pytest.approx(500 * (25 * 10 + 100 * 10 + 30 * 1000))


def test_a_limit_adds_up_waterways_and_releases():
    limits = "name,quantity,members,weights,per,max,kind\nPermit,waterway_flow|turbined,Canal|Weak,1|1,block,35,hard"
    run = Acting(waterways="name,takes_from,flows_to,max_m3s\nCanal,Weak,Strong,30", limits=limits, **APART)
    assert run.cost == cost_with(30 + 5 * 0.2)


@pytest.mark.parametrize(("millions", "is_built"), [(28, True), (30, False)])
def test_a_waterway_is_built_if_it_pays(millions, is_built):
    """It gains 30 · 0.8 MW, or 240,000. One month of its ten years costs a 120th: 28.8 million breaks even."""
    study = Study(
        case_of(
            waterways="name,takes_from,flows_to,max_m3s\nCanal,Weak,Strong,30",
            projects=f"name,investment_millions,life_years\nCanal,{millions},10",
            **APART,
        )
    )
    outcome = study.plan()
    assert outcome.plan.sum() == is_built
    assert total(outcome) == pytest.approx(900_000 + is_built * (millions * 1e6 / 120 - 240_000))


def test_a_groups_stored_energy_has_a_final_value():
    """Top's 72 hm³ yield 1.5 through both plants, and Low's 72 yield 0.5: 30 and 10 GWh.

    The first 25 GWh are worth more than gas, and are kept. The other 15 are used.
    """
    run = Acting(
        hydro=HYDRO + "Top,A,,1,100,500,72,Bend,\nLow,A,,0.5,100,500,72,,",
        junctions="name,flows_to\nBend,Low",
        final_energy_values="name,plants,value_per_mwh,up_to_mwh\nample,Top|Low,4,\nscarce,Low|Top,30,25000",
    )
    assert run.cost == pytest.approx((100_000 - 15_000) * 10 - 25_000 * 30)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"waterways": "name,takes_from,flows_to\nC,Weak,Strung"}, {"waterways 2 flows_to": "Strong"}),
        ({"junctions": "name\nWeak"}, {"junctions 2 name": "a hydro plant has this name"}),
        ({"junctions": "name,flows_to\nDry,Weak"}, {"junctions 2 name": "warning no water reaches"}),
        (
            {"waterways": "name,takes_from,flows_to\nC,Weak,Strong\nD,Strong,Weak"},
            {"waterways 2 flows_to": "needs pump_mw_per_m3s"},
        ),
        (
            {"waterways": "name,takes_from,flows_to,pump_mw_per_m3s\nC,Weak,Strong,1"},
            {"waterways 2 node": "a pump needs it", "waterways 2 max_m3s": "a pump needs it"},
        ),
        (
            {
                "hydro": HYDRO + "Top,A,R,1,100,0,0,Low,\nLow,A,,0.5,100,0,0,,",
                "waterways": "name,takes_from,flows_to,max_m3s,pump_mw_per_m3s,node\nLift,Low,Top,20,0.9,A",
            },
            {"waterways 2 pump_mw_per_m3s": "expected at least 1,"},
        ),
        (
            {
                "waterways": "name,takes_from,flows_to\nC,Weak,Strong",
                "projects": "name,investment_millions,life_years,fixed_om_per_kw_year\nC,1,10,5",
            },
            {"waterways 2 max_m3s": "a project", "projects 2 fixed_om_per_kw_year": "no kW"},
        ),
        (
            {"final_energy_values": "name,plants,value_per_mwh,up_to_mwh\na,Weak|Wek,1,5\nb,Weak|Wek,2,"},
            {"final_energy_values 2 plants": "no hydro plant", "final_energy_values 3 value_per_mwh": "at most 1"},
        ),
    ],
)
def test_input_errors(tables, expected):
    assert_findings(expected, **APART | tables)
