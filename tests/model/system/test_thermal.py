"""Thermal plants, fuels and emissions, each in a case where it binds."""

import pandas as pd
import pytest

from tests.support.cases import make_case, toml
from tests.support.small import HALVES, Operated, limit, plant, project, rows

FUELS = """
    name,unit,energy_gj_per_unit,price_per_unit,co2_t_per_unit,so2_t_per_unit
    Coal,t,25,50,2.5,0.01
    Oil,m3,40,400,3,0"""
BURNS = "plant,fuel,heat_rate_gj_per_mwh\nSteam,Coal,10"  # 0.4 t of coal and 1 t of CO2 a MWh, at 20
STEAM = {"thermal": rows(plant("Steam", 100, 3), plant("Peak", 100, 90)), "fuels": FUELS, "thermal_fuels": BURNS}


def test_cost_from_fuel_price_energy_content_heat_rate_and_upkeep():
    run = Operated(**STEAM)
    assert run.cost == pytest.approx(100_000 * (50 / 25 * 10 + 3))
    assert run.column("fuel_use", "burnt_units") == [40_000]
    assert run.column("fuel_use", "energy_gj") == [1_000_000]
    assert run.column("fuel_supply", "cost", fuel="Coal") == [40_000 * 50]


def test_segments_are_loaded_in_order_and_burn_by_their_own_heat_rate():
    segments = "plant,depth_pu,heat_rate_pu,cost_per_mwh\nSteam,0.5,1,0\nSteam,0.3,1.5,2\nSteam,0.2,5,2"
    run = Operated(**STEAM, thermal_segments=segments)
    # The segments cost 23, 35 and 105, so the last gives way to the peaker.
    assert run.cost == pytest.approx(1000 * (50 * 23 + 30 * 35 + 20 * 90))
    assert run.column("fuel_use", "burnt_units") == [1000 * 0.4 * (50 + 30 * 1.5)]


def test_a_minimum_output_spans_segments():
    thermal = rows(plant("Gas", 100, 10), plant("Old", 50, 30, min_mw=40))
    run = Operated(thermal=thermal, thermal_segments="plant,depth_pu,cost_per_mwh\nOld,0.5,0\nOld,0.5,8")
    assert run.cost == pytest.approx(1000 * (25 * 30 + 15 * 38 + 60 * 10))


@pytest.mark.parametrize("segments", [None, "plant,depth_pu\nOld,0.5\nOld,0.5"])
def test_a_must_run_plant_gives_all_but_its_reserve_while_it_must(segments):
    run = Operated(
        2,
        thermal=rows(plant("Gas", 100, 10), plant("Old", 50, 30, must_run="true", reserve_mw=5)),
        thermal_segments=segments,
        changes="table,name,column,value,period\nthermal,Old,must_run,0,2",
    )
    assert run.power("Old") == [45, 0]


def test_several_fuels_share_the_capacity():
    burns = "plant,fuel,heat_rate_gj_per_mwh,capacity_mw,cost_per_mwh\nSteam,Coal,10,50,0\nSteam,Oil,5,,1"
    run = Operated(**STEAM | {"thermal_fuels": burns, "demand": "A\n80", "thermal": rows(plant("Steam", 100, 3))})
    # coal / 50 + oil / 100 <= 1 and coal + oil = 80 leave 20 MW for coal.
    assert run.cost == pytest.approx(1000 * (20 * 23 + 60 * (400 / 40 * 5 + 3 + 1)))
    assert run.column("fuel_use", "burnt_units") == [20_000 * 0.4, 60_000 / 8]


def test_a_change_can_name_one_fuel_of_a_plant():
    burns = BURNS + "\nSteam,Oil,5"
    changes = "table,name,column,value\nthermal_fuels,Steam|Coal,heat_rate_gj_per_mwh,30"
    assert Operated(**STEAM | {"thermal_fuels": burns}, changes=changes).cost == pytest.approx(100_000 * (50 + 3))


@pytest.mark.parametrize(("quantity", "member"), [("fuel", "Coal"), ("fuel_bought", "Coal"), ("plant_fuel", "Steam")])
def test_fuel_limits_for_the_stage_and_for_the_hour(quantity, member):
    tables = STEAM | {"blocks": HALVES, "demand": "block,A\nhi,100\nlo,20"}
    by_stage = Operated(**tables, limits=rows(limit(quantity, member, "stage", max=20_000)))
    assert by_stage.cost == pytest.approx(50_000 * 23 + 10_000 * 90)
    assert by_stage.column("limit_sums", "marginal_cost_per_unit") == [-(90 - 23) / 0.4]
    by_hour = Operated(**tables, limits=rows(limit(quantity, member, "block", max=20)))
    assert by_hour.power("Steam") == [50 / 2, 20 / 2]
    assert by_hour.column("limit_sums", "amount") == [20, 8]


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_commitment_by_block_is_relaxed_in_training_and_enforced_in_the_simulation(solver):
    thermal = rows(plant("Unit", 100, 10, min_mw=40, commitment="block", start_cost=200_000), plant("Peak", 100, 50))
    run = Operated(solver=solver, thermal=thermal, blocks=HALVES, demand="block,A\nhi,80\nlo,30")
    # Relaxed, the start is spread over 100 MW and 500 h: 4 a MWh. Whole, the unit cannot go down to 30 MW.
    assert run.trained == pytest.approx(500 * 110 * 14)
    assert run.column("relaxed_costs", "operation_cost") == [500 * 110 * 14]
    assert run.cost == pytest.approx(200_000 + 500 * (80 * 10 + 30 * 50))
    assert run.column("commitment", "committed_pu") == [1, 0]
    assert run.column("balance", "marginal_cost_per_mwh") == [10, 50]


def test_commitment_by_stage_holds_in_every_block():
    unit = plant("Unit", 100, 20, min_mw=40, commitment="stage", start_cost=100_000)
    run = Operated(
        thermal=rows(unit, plant("Base", 50, 5), plant("Peak", 100, 50)), blocks=HALVES, demand="block,A\nhi,120\nlo,50"
    )
    assert run.cost == pytest.approx(100_000 + 500 * (70 * 20 + 50 * 5 + 40 * 20 + 10 * 5))


@pytest.mark.parametrize(("demand", "cost"), [(30, 100_000 + 30_000 * 10), (15, 15_000 * 50)])
def test_the_built_share_of_a_plant_is_committed_as_a_whole(demand, cost):
    thermal = rows(plant("Unit", 100, 10, min_mw=40, commitment="stage", start_cost=200_000), plant("Peak", 100, 50))
    assert Operated(thermal=thermal, demand=f"A\n{demand}", projects=project("Unit"), plan=[0.5]).cost == pytest.approx(
        cost
    )


def contract(**terms):
    """10,000 t of coal make 25,000 MWh."""
    usual = {"name": "Deal", "fuel": "Coal", "take_or_pay_units": 10_000, "price_per_unit": 30, "term_stages": 2}
    return STEAM | {"fuel_contracts": rows(usual | terms)}


def test_take_or_pay_is_paid_whether_it_is_drawn_or_not():
    run = Operated(2, **contract(), demand="A\n10")
    assert run.cost == pytest.approx(10_000 * 30 + 20_000 * 3)
    assert run.column("fuel_supply", "stock_units", source="Deal") == [6000, 2000]


def test_paid_fuel_is_kept_for_the_most_expensive_stage_then_the_extra_and_the_market_follow():
    more_expensive = "table,name,column,value,period\nfuels,Coal,price_per_unit,100,2"
    run = Operated(2, **contract(max_units=15_000, extra_price_per_unit=70), demand="A\n50", changes=more_expensive)
    assert run.column("fuel_supply", "supplied_units", source="Deal") == [0, 15_000]
    assert run.cost == pytest.approx(10_000 * 30 + 5000 * 70 + 20_000 * 50 + 5000 * 100 + 100_000 * 3)


def test_a_contract_s_hourly_limit():
    run = Operated(2, **contract(max_units_per_hour=3), demand="A\n50")
    assert run.column("fuel_supply", "supplied_units", source="Deal") == [3000, 3000]


def test_renewal_and_carry_over():
    terms = contract(term_stages=1, start="2030-02-01", renewals=1, carry_over_pu=0.25)
    run = Operated(4, **terms, demand="period,A\n1,10\n2,5\n3,50\n4,10")
    # The first term leaves 8000 t, of which 2000 pass on. A tonne kept saves a quarter of 50, so it is used.
    assert run.column("fuel_supply", "supplied_units", source="Deal") == [2000, 12_000]
    assert run.cost == pytest.approx(2 * 10_000 * 30 + (4000 + 8000 + 4000) * 50 + 75_000 * 3)


@pytest.mark.parametrize(
    ("step", "stages"),
    [
        ("month", {"2029-11-01": -2, "2029-11-02": -1, "2030-01-01": 0, "2030-01-02": 1}),
        ("week", {"2029-12-17": -2, "2029-12-18": -1, "2029-12-31": 0, "2030-01-08": 1}),
        ("day", {"2029-12-30": -2, "2030-01-03": 2}),
    ],
)
def test_a_date_falls_to_the_first_stage_that_starts_on_or_after_it(step, stages):
    axis = make_case(toml(3, step)).axis
    assert {date: axis.first_stage_from(pd.Timestamp(date)) for date in stages} == stages


def test_a_term_that_began_before_the_study_is_already_paid():
    run = Operated(2, **contract(start="2029-11-01", term_stages=3, drawn_units=7000), demand="A\n50")
    assert run.cost == pytest.approx((40_000 - 3000) * 50 + 100_000 * 3)


@pytest.mark.parametrize(
    ("terms", "kept"),
    [({}, 9000), ({"max_in_units_per_hour": 5}, 5000), ({"max_out_units_per_hour": 4}, 3000)],
)
def test_a_store_carries_cheap_fuel_forward(terms, kept):
    store = {"name": "Yard", "fuel": "Coal", "min_storage_units": 1000, "initial_storage_units": 2000}
    more_expensive = "table,name,column,value,period\nfuels,Coal,price_per_unit,100,2"
    run = Operated(
        2,
        **STEAM,
        demand="A\n50",
        fuel_stores=rows(store | {"max_storage_units": 11_000} | terms),
        changes=more_expensive,
    )
    assert run.column("fuel_supply", "stock_units", source="Yard") == [2000 + kept, 1000]
    assert run.cost == pytest.approx((20_000 + kept) * 50 + (20_000 - kept - 1000) * 100 + 100_000 * 3)


def test_a_fuel_without_a_market_runs_out():
    tables = contract(term_stages=1) | {"fuels": "name,energy_gj_per_unit\nCoal,25"}
    assert Operated(**tables).power("Steam") == [25]
    forced = Operated(**tables | {"thermal": rows(plant("Steam", 30, must_run="true"), plant("Peak", 100, 90))})
    assert forced.missed["fuel_shortfall"][::2] == (30_000 * 0.4 - 10_000, "hard")


@pytest.mark.parametrize(("tax", "steam"), [(100, 100), (150, 0)])
def test_an_emission_cost_changes_the_merit_order(tax, steam):
    thermal = rows(plant("Steam", 100, 3, co2_emitted_pu=0.5, co2_t_per_mwh=0.1), plant("Peak", 100, 90))
    run = Operated(**STEAM | {"thermal": thermal}, pollutants=f"name,cost_per_t\nCO2,{tax}")
    # 0.5 · 0.4 · 2.5 + 0.1 = 0.6 t a MWh, against a margin of 67.
    assert run.column("emissions", "emitted_t", pollutant="co2") == [600 * steam]
    assert run.cost == pytest.approx(1000 * (steam * (23 + 0.6 * tax) + (100 - steam) * 90))


@pytest.mark.parametrize(("gas", "most"), [("co2", 30_000), ("so2", 120), ("nox", 60)])
def test_an_emission_limit_for_a_stage(gas, most):
    thermal = rows(plant("Steam", 100, 3, nox_t_per_mwh=0.002), plant("Peak", 100, 90))
    run = Operated(**STEAM | {"thermal": thermal}, limits=rows(limit(gas, None, "stage", max=most)))
    assert run.power("Steam") == [30]
    assert not run.missed


def test_a_yearly_budget_goes_to_the_most_expensive_stage_and_starts_afresh_each_year():
    more_expensive = "table,name,column,value,period\nthermal,Peak,cost_per_mwh,120,12"
    run = Operated(
        3, "2030-11-01", **STEAM, limits=rows(limit("co2", None, "year", max=130_000)), changes=more_expensive
    )
    assert run.power("Steam") == [30, 100, 100]
    assert run.column("limit_sums", "marginal_cost_per_unit", stage=1) == [-(90 - 23)]


def test_a_soft_budget_is_exceeded_at_its_price():
    run = Operated(2, **STEAM, limits=rows(limit("co2", "Steam", "year", max=130_000, penalty_per_unit=40)))
    assert run.missed == {"Rule": (70_000, 70_000 * 40, "soft")}


def test_a_yearly_minimum_is_met_in_the_cheapest_stage():
    cheaper = "table,name,column,value,period\nthermal,Peak,cost_per_mwh,80,1"
    run = Operated(2, **STEAM, limits=rows(limit("generation", "Peak", "year", min=60_000)), changes=cheaper)
    assert run.power("Peak") == [60, 0]
