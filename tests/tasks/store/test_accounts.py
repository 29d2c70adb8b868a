"""The views of payments outside the dispatch, against arithmetic."""

import pytest

from tests.support.acting import blocks, case_of
from tests.support.queries import rows_of
from tests.support.small import plant, rows
from tests.support.storing import store


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """December 2030 and January 2031, each of 500 windy hours and 500 calm ones.

    While it is windy the farm gives 70 of its 80 MW: 40 at home, 10 to B and 20 abroad, and energy is free. When it is
    calm A needs 130 MW: 50 from gas at 10, 30 from abroad at 25 + 2, and 50 from oil at 300.
    """
    case = case_of(
        2,
        start="2030-12-01",
        **blocks(40, 120) | {"demand": "block,A,B\nk0,40,10\nk1,120,10"},
        nodes="name\nA\nB",
        links="name,from_node,to_node,capacity_mw\nTie,A,B,20",
        thermal=rows(plant("Gas", 50, 10), plant("Oil", 100, 300)),
        renewables="name,node,capacity_mw,profile\nFarm,A,100,wind",
        profiles="block,wind\nk0,0.8\nk1,0",
        markets="name,node,capacity_mw,export_capacity_mw,price_per_mwh,import_spread_per_mwh,export_spread_per_mwh\n"
        "Abroad,A,30,20,25,2,16",
        payments="asset,capacity_per_mwh,energy_per_mwh\nGas,20,4\nFarm,5,60\nTie,,1",
        indices="year,prices\n2030,1\n2031,1.5",
        drivers="table,name,column,series,how\npayments,Gas,capacity_per_mwh,prices,index",
        spot_limits="node,floor_per_mwh,cap_per_mwh\n,7,250\nB,,100",
    )
    out = tmp_path_factory.mktemp("accounts")
    return rows_of(out, store(out, case, "operate"))


def test_spot_prices_have_a_floor_and_a_cap(ask):
    assert ask("select spot_price_per_mwh from spot_prices where stage = 1 order by node, block") == [
        (7,),
        (250,),
        (0,),
        (100,),
    ]


def test_payments_follow_their_index_and_stay_out_of_the_cost(ask):
    assert ask("select asset, year, capacity_payment, energy_payment from asset_payments order by all") == [
        *(("Farm", year, 5 * 80 * 500, 60 * 70 * 500) for year in (2030, 2031)),
        ("Gas", 2030, 20 * 50 * 1000, 4 * 50 * 500),
        ("Gas", 2031, 30 * 50 * 1000, 4 * 50 * 500),
        *(("Tie", year, 0, 10 * 1000) for year in (2030, 2031)),
    ]
    assert ask("select sum(present_value) from cost_breakdown") == [(1000 * (500 + 30 * 27 + 50 * 300 - 20 * 9),)]


def test_the_investment_gradient(ask):
    margin = 25_000 * (300 - 10 - 4)
    query = "select spot_revenue, gradient, gradient_pu, cumulative_gradient from investment_gradient"
    assert ask(f"{query} where plant = 'Gas' order by year") == [
        (25_000 * 250, margin - 1e6, margin / 1e6 - 1, margin - 1e6),
        (25_000 * 250, margin - 1.5e6, margin / 1.5e6 - 1, 2 * margin - 2.5e6),
    ]


def test_exports_settle_at_the_local_price_plus_their_spread(ask):
    assert ask("select * exclude (run_id, market, year) from market_settlements where year = 2030") == [
        (15_000, 10_000, 15_000 * 27, 10_000 * 9, 10_000 * 16, 15_000 * 2 + 10_000 * (25 - 16))
    ]
