"""Each part of the stage model, in a case where it binds. Stages last 1000 h, so 1 m³/s is 3.6 hm³."""

import numpy as np
import pytest

from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, LAKE_WITHOUT, make_case, toml
from tests.support.solving import Study, operated, total

DEFICIT = "depth_pu,cost_per_mwh\n1,1000"
THERMAL = "name,node,capacity_mw,min_mw,cost_per_mwh\n"
HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s,"
HYDRO += "min_storage_hm3,max_storage_hm3,initial_storage_hm3,turbine_to,spill_to\n"


def by(table, key, column):
    return table.groupby(key, observed=True)[column].sum().to_dict()


def test_the_reservoir():
    study = Study(make_case(LAKE_SETTINGS, **LAKE))
    assert total(study.operate()) == pytest.approx(LAKE_WITHOUT)
    outcome = study.plan()
    assert total(outcome) == pytest.approx(LAKE_WITH)
    assert study.candidates.table(outcome.plan).iloc[0, :5].tolist() == [
        "New",
        2030,
        1,
        40,
        pytest.approx(1e6),
    ]


def test_merit_order_minimum_output_and_blocks():
    thermal = THERMAL + "Cheap,A,50,0,10\nDear,A,100,20,30"
    case = make_case(
        blocks="name,share\nhi,0.25\nlo,0.75", demand="block,A\nhi,100\nlo,40", thermal=thermal, deficit=DEFICIT
    )
    cost, tables = operated(case)
    assert cost == pytest.approx(250 * (50 * 10 + 50 * 30) + 750 * (20 * 10 + 20 * 30))
    assert by(tables["balance"], "block", "marginal_cost_per_mwh") == pytest.approx({"hi": 30, "lo": 10})


def test_a_node_s_own_deficit_tiers_come_before_the_general_ones():
    deficit = "node,depth_pu,cost_per_mwh\n,0.2,100\n,0.8,500\nB,0.9,700"
    cost, tables = operated(make_case(nodes="name\nA\nB", demand="A,B\n10,10", deficit=deficit))
    assert by(tables["violations"], "asset", "cost") == pytest.approx(
        {"A": 1000 * (2 * 100 + 8 * 500), "B": 1000 * (9 * 700 + 1 * 100)}
    )
    assert cost == pytest.approx(10_600_000)


def test_demand_beyond_the_tiers_costs_ten_times_the_most_expensive_price():
    _, tables = operated(make_case(demand="A\n10", deficit="depth_pu,cost_per_mwh\n0.3,200"))
    assert by(tables["violations"], "limit_name", "cost") == pytest.approx(
        {"deficit": 3000 * 200, "unserved": 7000 * 2000}
    )


def test_output_that_nothing_can_take_is_a_priced_surplus():
    _, tables = operated(make_case(demand="A\n10", thermal=THERMAL + "Must,A,50,30,5", deficit=DEFICIT))
    assert by(tables["violations"], "limit_name", "amount") == pytest.approx({"surplus": 20_000})


def test_revenues_make_the_future_cost_negative():
    case = make_case(toml(3), demand="A\n10", thermal=THERMAL + "Waste,A,10,0,-5", deficit=DEFICIT)
    assert operated(case)[0] == pytest.approx(3 * 10_000 * -5)


@pytest.mark.parametrize(("ends", "sent"), [("A,B,50,5", 50), ("B,A,5,50", -50), ("B,A,50,", -50)])
def test_a_link_s_limit_loss_and_toll_apply_to_the_power_sent(ends, sent):
    links = f"name,from_node,to_node,capacity_mw,reverse_capacity_mw,loss_pu,cost_per_mwh\nL,{ends},0.1,2"
    thermal = THERMAL + "Far,A,500,0,10\nNear,B,500,0,100"
    cost, tables = operated(
        make_case(nodes="name\nA\nB", demand="B\n80", thermal=thermal, links=links, deficit=DEFICIT)
    )
    assert cost == pytest.approx(1000 * (50 * (10 + 2) + (80 - 45) * 100))
    assert tables["flows"].iloc[0][["sent_mwh", "lost_mwh"]].tolist() == pytest.approx([1000 * sent, 5000])


def test_renewables_follow_their_scenarios_and_are_curtailed():
    case = make_case(
        demand="A\n50",
        thermal=THERMAL + "Gas,A,50,0,10",
        renewables="name,node,capacity_mw,profile\nWind,A,100,w",
        profiles="scenario,w\ncalm,0.2\ngale,0.9",
    )
    cost, tables = operated(case)
    assert cost == pytest.approx((30_000 * 10 + 0) / 2)
    assert sorted(tables["generation"].query("plant == 'Wind'")["energy_mwh"]) == pytest.approx([20_000, 50_000])


def test_turbined_and_spilled_water_take_their_own_routes():
    hydro = HYDRO + "Top,A,S,1,30,0,0,0,Left,Right\nLeft,A,,2,100,0,0,0,,\nRight,A,,0.5,100,0,0,0,,"
    _, tables = operated(make_case(demand="A\n500", deficit=DEFICIT, hydro=hydro, known_inflows="S\n50"))
    assert by(tables["generation"], "plant", "energy_mwh") == pytest.approx({"Top": 30e3, "Left": 60e3, "Right": 10e3})
    # One more hm³ at the top is spilled and yields 0.5 / 0.0036 MWh on the right, each saving 1000.
    assert by(tables["reservoirs"], "plant", "water_value_per_hm3")["Top"] == pytest.approx(0.5 / 0.0036 * 1000)


def test_storage_limits_bind_at_the_end_of_a_stage():
    case = make_case(
        toml(2),
        demand="period,A\n1,0\n2,100",
        thermal=THERMAL + "Gas,A,100,0,10",
        hydro=HYDRO + "Lake,A,S,1,100,36,180,36,,",
        known_inflows="period,S\n1,70\n2,0",
    )
    cost, tables = operated(case)
    assert tables["reservoirs"]["storage_hm3"].tolist() == pytest.approx([180, 36])
    assert cost == pytest.approx((100 - (180 - 36) / 3.6) * 1000 * 10)


@pytest.mark.parametrize(("share", "energy"), [(0, 50), (0.5, 50 + 2 * 20), (1, 50 + 2 * 40)])
def test_water_passes_the_unbuilt_part_of_a_dam(share, energy):
    case = make_case(
        demand="A\n500",
        deficit=DEFICIT,
        hydro=HYDRO + "Dam,A,S,2,40,0,0,0,Low,\nLow,A,,1,100,0,0,0,,",
        known_inflows="S\n50",
        projects="name,investment_millions,life_years,decision\nDam,0,10,continuous",
    )
    assert operated(case, np.array([[share]], float))[0] == pytest.approx((500 - energy) * 1000 * 1000)


def test_a_negative_inflow_and_a_minimum_that_cannot_be_met_are_violations():
    case = make_case(
        toml(2),
        demand="A\n0",
        deficit=DEFICIT,
        hydro=HYDRO + "Pond,A,S,1,10,0,0,0,,\nLake,A,,1,10,0,100,10,,",
        known_inflows="period,S\n1,-5\n2,0",
        changes="table,name,column,value,period\nhydro,Lake,min_storage_hm3,30,2",
    )
    amounts = by(operated(case)[1]["violations"], "limit_name", "amount")
    assert amounts == pytest.approx({"water_shortfall": 18, "min_storage": 20})


def test_discounting_changes_and_additional_years():
    case = make_case(
        toml(24, horizon="stage_hours = 1000\ndiscount_rate = 0.2\ntail_stages = 3"),
        demand="year,A\n2030,1\n2031,2",
        thermal=THERMAL + "Gas,A,50,0,10",
        changes="table,name,column,value,from_date,to_date\nthermal,Gas,cost_per_mwh,30,2031-02-01,2031-02-28",
    )
    last_year = [20, 60, *[20] * 10]
    costs = [10] * 12 + last_year + last_year[:3]
    assert operated(case)[0] == pytest.approx(sum(1000 * cost / 1.2 ** (t / 12) for t, cost in enumerate(costs)))


def test_known_inflows_replace_the_random_ones():
    case = make_case(LAKE_SETTINGS, **LAKE, known_inflows="year,period,River\n2030,2,80")
    # 60 + 80 GWh of water against 200 of demand, and gas covers the other 60.
    assert operated(case)[0] == pytest.approx(60_000 * 10)


def test_a_plan_with_no_projects_is_the_operation():
    tables = {name: table for name, table in LAKE.items() if name != "projects"}
    # The new plant simply exists: 1200 thousand, as worked out beside the case.
    assert total(Study(make_case(LAKE_SETTINGS, **tables)).plan()) == pytest.approx(1_200_000)
