"""Numbered tests are those of the actor types in docs/reference/simsee.md."""

import pandas as pd
import pytest
from pytest import approx

from tests.support.acting import Acting, blocks, by_hour, by_month
from tests.support.small import dam, limit, plant, project, rows

TWO = {"nodes": "name\nA\nB", "thermal": rows(plant("Gas", 100, 10), plant("Oil", 100, 50, node="B"))}


def link(name="Tie", start="A", end="B", capacity=10, **more):
    return {"name": name, "from_node": start, "to_node": end, "capacity_mw": capacity, "reverse_capacity_mw": 0} | more


def market(price, name="Abroad", capacity=30, **more):
    return {"name": name, "node": "A", "capacity_mw": capacity, "price_per_mwh": price} | more


def test_01_each_node_has_its_own_balance_and_price():
    run = Acting(**TWO, demand="A,B\n60,20")
    assert run.cost == approx(1000 * (60 * 10 + 20 * 50))
    assert run.column("balance", "marginal_cost_per_mwh") == [10, 50]


def test_02_a_link_delivers_nine_of_ten_megawatts():
    run = Acting(**TWO, demand="B\n20", links=rows(link(loss_pu=0.1, cost_per_mwh=2)))
    assert run.column("flows", "arriving_mwh") == [9000]
    assert run.cost == approx(1000 * (10 * (10 + 2) + 11 * 50))


def test_twin_links_share_a_limit():
    twins = rows(limit("flow", "Tie|Twin", "block", max=15))
    run = Acting(**TWO, demand="B\n20", links=rows(link(), link("Twin")), limits=twins)
    assert run.cost == approx(1000 * (15 * 10 + 5 * 50))


def test_a_link_closes_while_its_signal_is_negative():
    signal = {"indices": "period,permit\n1,0\n2,-1\n3,2", "drivers": "table,name,column,series,how\n"}
    signal["drivers"] += "links,Tie,capacity_mw,permit,gate"
    run = Acting(3, **TWO, demand="B\n20", links=rows(link()), **signal)
    assert run.column("flows", "sent_mwh") == [10_000, 0, 10_000]


@pytest.mark.parametrize(("threshold", "sent"), [(13_000, 0), (14_000, 10_000)])
def test_a_link_closes_in_the_simulation_when_water_is_expensive(threshold, sent):
    """A hm³ saves 278 MWh of A's oil in February, or 13,889. In January, the link takes A's spare gas to B."""
    run = Acting(
        2,
        **TWO | {"thermal": pd.concat([TWO["thermal"], rows(plant("Peaker", 100, 50))])},
        demand=by_month(50, 150).assign(B=[20, 0]),
        hydro=rows(dam(size=100, initial=36)),
        links=rows(link()),
        link_conditions=f"link,reservoir,max_water_value_per_hm3\nTie,Lake,{threshold}",
    )
    assert run.column("flows", "sent_mwh") == [sent, 0]
    assert run.cost - run.trained == approx(40 * (10_000 - sent), abs=1e-3)


def interruptible(**more):
    """A owes B 10 MW, which B's own plant makes for 5. In May, June and July, A has none to spare."""
    rule = {"link": "Tie", "firm_mw": 10, "notice_stages": 2, "outage_stages": 3, "cooldown_stages": 2} | more
    return {
        "nodes": "name\nA\nB",
        "thermal": rows(plant("Gas", 100, 10), plant("Coal", 100, 5, node="B")),
        "demand": by_month(*[50] * 4, *[100] * 3, *[50] * 5).assign(B=10),
        "links": rows(link()),
        "link_conditions": rows(rule),
    }


def test_03_an_interruption_is_ordered_two_stages_ahead():
    run = Acting(9, **interruptible(order_cost=200_000))  # more than the 150,000 that three ordinary months save
    assert run.column("interruptions", "ordered_pu") == [0, 0, 1, 0, 0, 0, 0, 0, 0]
    assert run.column("flows", "sent_mwh") == [10_000] * 4 + [0] * 3 + [10_000] * 2
    assert run.cost == approx(1000 * (6 * 60 * 10 + 3 * (100 * 10 + 10 * 5)) + 200_000)


def test_orders_wait_for_the_cooldown_and_count_from_before_the_study():
    run = Acting(12, **interruptible(ordered_stages_ago=1, order_cost=1) | {"demand": "A,B\n50,10"})
    assert run.cost == approx(1000 * (6 * 600 + 6 * 550) + 1)
    opened = run.tables["interruptions"]["open_pu"].round(6).tolist()
    assert (opened[:8], sum(opened)) == ([0, 1, 1, 1, 0, 0, 0, 0], 6)


def test_24_a_market_buys_and_sells_at_one_price():
    run = Acting(
        2,
        demand="A\n60",
        markets=rows(market(4, export_capacity_mw=4000)),
        changes="table,name,column,value,period\nmarkets,Abroad,price_per_mwh,25,2",
    )
    assert run.power("Abroad") == [30, -40]
    assert run.cost == approx(1000 * (30 * 4 + 30 * 10 + 100 * 10 - 40 * 25))


def test_25_a_market_follows_a_weekly_profile():
    """The price is 8, and 10 more on working days from 18:00, when exports are cut from 800 to 16 MW."""
    days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
    week = pd.DataFrame([(day, hour) for day in days for hour in range(24)], columns=["day", "hour"])
    expensive = (week["hour"] >= 18) & ~week["day"].isin(["sat", "sun"])
    run = Acting(
        7,
        step="day",
        start="2030-01-07",
        horizon='blocks = "days"\nday_blocks = 4',
        demand="A\n60",
        markets=rows(market(8, export_capacity_mw=800)),
        day_curves=week.assign(adder=10 * expensive, room=1 - 0.98 * expensive),
        drivers="""
            table,name,column,series,how
            markets,Abroad,price_per_mwh,adder,add
            markets,Abroad,export_capacity_mw,room,multiply""",
    )
    assert run.energy("Abroad") == [180, 180, 180, -96] * 5 + [180] * 8
    assert run.cost == approx(138 * (30 * 8 + 30 * 10) + 30 * (76 * 10 - 16 * 18))


def test_27_spreads_a_cut_off_and_a_cap():
    terms = {
        "import_spread_per_mwh": 3,
        "export_spread_per_mwh": 2,
        "cutoff_price_per_mwh": 40,
        "price_cap_per_mwh": 60,
    }
    prices = "table,name,column,value,block\n" + "\n".join(
        f"markets,Abroad,price_per_mwh,{price},k{at}" for at, price in enumerate([6, 8, 11, 50, 90])
    )
    run = Acting(**blocks(50, 50, 50, 110, 50), markets=rows(market(0, **terms)), changes=prices)
    # It imports at 6 + 3, but not at 8 + 3, and does not export at 11 - 2. At 50 it cannot import, even in a deficit.
    assert run.energy("Abroad") == [6000, 0, 0, 0, -6000]
    assert run.cost == approx(200 * (30 * 9 + 200 + 500 + 500 + 1000 + 10 * 1000 + 800 - 30 * (60 - 2)))


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_an_import_link_is_a_project(share):
    run = Acting(markets=rows(market(4)), projects=project("Abroad"), plan=[share])
    assert run.cost == approx(1000 * (100 * 10 - 30 * share * 6))


def test_prices_follow_weighted_indices():
    run = Acting(
        2,
        indices="period,oil,wages\n1,1,1\n2,1.5,1.1",
        drivers="""
            table,name,column,series,how,weight
            thermal,Gas,cost_per_mwh,oil,index,0.6
            thermal,Gas,cost_per_mwh,wages,index,0.3""",
    )
    assert run.column("generation", "cost") == [1e6, 1e6 * (0.6 * 1.5 + 0.3 * 1.1 + 0.1)]


GAS = {
    "fuels": "name,unit,energy_gj_per_unit,price_per_unit\nGas,m3,0.036,0.2\nOil,m3,36,900",
    "thermal": rows(plant("Unit", 100)),
    "thermal_fuels": "plant,fuel,heat_rate_gj_per_mwh\nUnit,Gas,7.2",  # 200 m³ a MWh
}
PIPED = GAS | {
    "fuel_nodes": "name,fuel\nField,Gas\nCity,Gas",
    "fuel_sources": "name,fuel_node,capacity_units_per_hour,cost_per_unit\nWell,Field,50000,0.1\nPort,City,50000,0.3",
    "fuel_offtakes": "plant,fuel_node\nUnit,City",
}


def test_30_a_fuel_s_heating_value_sets_what_is_burnt():
    run = Acting(**GAS)
    assert run.column("fuel_use", "burnt_units") == [100_000 * 200]
    assert run.cost == approx(100_000 * 200 * 0.2)


def test_31_each_fuel_node_has_its_own_balance():
    assert Acting(**PIPED).cost == approx(100_000 * 200 * 0.3)


def test_32_a_pipeline_joins_two_fuel_nodes():
    pipe = "name,from_node,to_node,capacity_units_per_hour,loss_pu,cost_per_unit\nPipe,Field,City,10000,0.1,0.01"
    assert Acting(**PIPED, pipelines=pipe).cost == approx(1000 * (10_000 * 0.11 + 11_000 * 0.3))


def test_33_a_supplier_limits_its_flow_and_its_mean_flow():
    flows = limit("fuel_bought", "Gas", "block", max=16_000), limit("fuel_bought", "Gas", "stage", "Mean", max=12e6)
    oil = rows(plant("Unit", 100), plant("Oil", 100, 90))
    dear_peak = "table,name,column,value,block\nthermal,Oil,cost_per_mwh,120,k0"
    run = Acting(**GAS | blocks(100, 100) | {"thermal": oil}, limits=rows(*flows), changes=dear_peak)
    assert run.energy("Unit") == [500 * 80, 500 * 40]


def test_34_fuel_demand_from_a_base_year_and_yearly_volumes():
    year = by_hour("2021-01-01", City=[1, 3] * 4380)
    run = Acting(
        **PIPED | {"demand": "A\n0"}, horizon="", hourly=year, growth="series,year,annual_total\nCity,2030,8760000"
    )
    assert run.cost == approx(744 * 1000 * 0.3)


def test_35_a_plant_shares_its_time_between_two_fuels():
    fuels = "plant,fuel,heat_rate_gj_per_mwh,capacity_mw\nUnit,Gas,7.2,50\nUnit,Oil,9,"
    run = Acting(**GAS | {"thermal_fuels": fuels}, demand="A\n80")
    # gas / 50 + oil / 100 <= 1 and gas + oil = 80.
    assert run.cost == approx(1000 * (20 * 200 * 0.2 + 60 * 0.25 * 900))


def test_36_a_plant_is_limited_by_its_fuel_s_flow():
    run = Acting(**PIPED | {"fuel_offtakes": "plant,fuel_node,max_units_per_hour\nUnit,City,18000"})
    assert run.cost == approx(1000 * (18_000 * 0.3 + 10 * 1000))
