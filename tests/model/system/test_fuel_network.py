"""Fuel networks. A unit of gas has 10 GJ and a MWh takes 10, so a unit an hour is a MW. A stage lasts 1000 h."""

import pytest

from tests.support.gas_cases import PIPELINES, SOURCES, piped
from tests.support.small import limit, plant, project, rows

PLANTS_PAY = '[network]\nfuel_costs = "plants"'


def test_a_full_pipeline_gives_gas_the_price_of_oil():
    run = piped()
    assert run.cost == pytest.approx(1000 * (100 * 24 + 20 * 90))
    assert run.column("pipeline_flows", "lost_units") == [20_000]
    assert run.column("fuel_deliveries", "taken_units") == [80_000]
    assert run.column("fuel_balance", "marginal_cost_per_unit") == [20, 90]


def test_a_pipeline_works_in_reverse_to_its_own_limit():
    run = piped(pipelines=f"{PIPELINES},reverse_capacity_units_per_hour\nMain,City,Well,0,0.2,4,50")
    assert run.power("Turbine") == [40]
    assert run.column("pipeline_flows", "sent_units") == [-50_000]


def test_other_demand_gives_way_tier_by_tier():
    """Of the city's 50, a fifth goes without at 60, which is less than oil; the rest at 500 does not."""
    run = piped(fuel_demand="City\n50", fuel_deficit="depth_pu,cost_per_unit\n0.8,500\n0.2,60")
    assert run.power("Turbine") == [40]
    assert run.missed == {"fuel_deficit": (10_000, 600_000, "soft")}
    assert run.column("fuel_balance", "deficit_units") == [0, 10_000]


def test_demand_without_tiers_comes_before_power():
    run = piped(fuel_demand="City\n70", thermal=rows(plant("Turbine", 100)))
    assert run.missed == {"deficit": (90_000, 90_000_000, "soft")}


def test_a_plant_draws_from_two_nodes_and_two_fuels():
    """30 at the well cost 20, 40 of the city's 80 cost 30, and piped diesel at 50 a MWh beats oil."""
    run = piped(
        fuels="name,energy_gj_per_unit\nGas,10\nDiesel,40",
        thermal_fuels="plant,fuel,heat_rate_gj_per_mwh\nTurbine,Gas,10\nTurbine,Diesel,10",
        fuel_nodes="name,fuel\nWell,Gas\nCity,Gas\nDepot,Diesel",
        fuel_sources=f"{SOURCES}\nField,Well,500,20\nRefinery,Depot,99,200",
        fuel_offtakes="plant,fuel_node,max_units_per_hour\nTurbine,Well,30\nTurbine,City,40\nTurbine,Depot,",
    )
    assert run.column("fuel_deliveries", "taken_units") == [30_000, 40_000, 7_500]
    assert run.cost == pytest.approx(1000 * (30 * 20 + 40 * 30 + 30 * 50))


def test_either_the_network_or_the_plants_pay():
    """At the plants' 45, only a token is paid for each of the 100 produced and piped: 0.001 for a MWh of gas."""
    fuels = "name,energy_gj_per_unit,price_per_unit\nGas,10,45"
    assert piped(fuels=fuels).cost == pytest.approx(1000 * (100 * 24 + 20 * 90))
    token = 2 * 100 * 0.001 * 10 / 3.6
    assert piped(fuels=fuels, settings=PLANTS_PAY).cost == pytest.approx(1000 * (80 * 45 + 20 * 90 + token), rel=1e-9)


def test_a_terminal_buys_under_the_fuels_contract():
    """The 15,000 paid for at 100 are drawn, at 2 for regasification."""
    run = piped(
        fuel_sources=f"{SOURCES},buys\nField,Well,500,20,\nTerminal,City,50,2,true",
        fuel_contracts="name,fuel,take_or_pay_units,price_per_unit,term_stages\nCargo,Gas,15000,100,1",
    )
    assert run.cost == pytest.approx(1000 * (100 * 24 + 15 * 102 + 5 * 90))


def test_minima_are_kept_or_reported():
    expensive = f"{SOURCES},min_units_per_hour\nField,Well,500,200,"
    assert piped(fuel_sources=expensive + "25").power("Turbine") == [20]
    assert piped(
        fuel_sources=expensive, pipelines=f"{PIPELINES},min_units_per_hour\nMain,Well,City,100,0.2,4,50"
    ).power("Turbine") == [40]
    flared = piped(fuel_sources=expensive + "130").missed["fuel_surplus"]
    starved = piped(thermal=rows(plant("Turbine", 100, must_run=True))).missed["fuel_node_shortfall"]
    assert (flared[::2], starved[::2]) == ((30_000, "hard"), (20_000, "hard"))


@pytest.mark.parametrize(
    ("quantity", "member", "most"), [("fuel_produced", "Field", 50), ("fuel_flow", "Main", 50), ("fuel", "Gas", 40)]
)
def test_limits_reach_the_network(quantity, member, most):
    assert piped(limits=rows(limit(quantity, member, "year", max=1000 * most))).power("Turbine") == [40]


@pytest.mark.parametrize(
    ("asset", "share", "megawatts"), [("Main", 0.5, 100 * 10 / 3.6), ("Field", 0.1, 500 * 10 / 3.6)]
)
def test_pipelines_and_fields_are_built_in_shares(asset, share, megawatts):
    run = piped(projects=project(asset), plan=[share])
    assert run.power("Turbine") == [40]
    assert run.study.candidates.capacity_mw[0] == pytest.approx([megawatts])
