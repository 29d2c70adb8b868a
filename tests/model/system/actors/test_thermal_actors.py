"""Numbered tests are those of the actor types in docs/reference/simsee.md."""

import pytest
from pytest import approx

from tests.support.acting import ORDERED, Acting, blocks, by_hour, by_month, hours_of
from tests.support.small import limit, plant, project, rows

OIL = plant("Oil", 500, 50)


def unit(capacity=100, cost=10, **more):
    return rows(plant("Unit", capacity, cost, **more), OIL)


def test_11_a_basic_plant_has_units_in_maintenance_and_an_energy_cap():
    run = Acting(
        2,
        thermal=unit(units=4),
        changes="table,name,column,value,period\nthermal,Unit,maintenance_units,1,1",
        limits=rows(limit("generation", "Unit", "stage", max=90_000)),
    )
    assert run.power("Unit") == [75, 90]


def test_12_one_commitment_serves_all_the_blocks():
    run = Acting(**blocks(100, 30), thermal=unit(min_mw=80, units=4, commitment="stage", cost_at_min_per_mwh=15))
    assert run.energy("Unit") == [500 * 25, 500 * 25]  # two units would give at least 40
    assert run.cost == approx(500 * (2 * (20 * 15 + 5 * 10) + 80 * 50))
    assert run.trained == approx(500 * (2 * 30 * 15 + 7.5 * 10 + 62.5 * 50))  # a unit and a half


def test_13_each_block_has_its_own_commitment():
    run = Acting(**blocks(100, 30), thermal=unit(min_mw=80, units=4, commitment="block", cost_at_min_per_mwh=15))
    assert run.column("commitment", "committed_pu") == [1, 0.25]
    assert run.cost == approx(500 * (125 * 14 + 5 * 50))
    assert run.trained == approx(500 * 130 * 14)  # at the mean cost of full load


@pytest.mark.parametrize(("startup", "on", "cost"), [(300, [1, 0, 1], 2400), (700, [1, 1, 1], 2600)])
def test_14_a_plant_stays_on_through_a_trough_if_a_start_costs_more(startup, on, cost):
    """To stay on with no demand costs 600, which it pays in no hour at full load."""
    terms = {"commitment": "stage", "startup_cost": startup, "shutdown_cost": 100, "initial_units": 1}
    run = Acting(**hours_of(100, 0, 100), thermal=unit(cost=4, no_load_cost_per_hour=600, **terms))
    assert (run.column("commitment", "committed_pu"), run.cost) == (on, approx(cost))
    assert run.column("switching", "startups") == [0, 0, 1 - on[1]]


def test_15_a_plant_under_repair_is_likely_to_stay_so():
    """With 2% of outages and 360 h to mend, it stays up for a week at 0.992423, and comes back at 0.371278."""
    run = Acting(3, step="week", horizon="", thermal=unit(), outages="name,rate_pu,repair_days\nUnit,0.02,15")
    second = 0.992423
    third = second * 0.992423 + (1 - second) * 0.371278
    assert run.cost == approx(168 * 100 * (3 * 50 - 40 * (1 + second + third)), rel=2e-6)


@pytest.mark.parametrize(("repair_days", "power"), [(None, [45, 45]), (1, [50, 50, 50, 50, 50, 0])])
def test_outages_derate_committed_units_or_take_whole_ones_away(repair_days, power):
    """Each of the two units gives all that it can or nothing, and 60 MW have room for one."""
    outage = rows({"name": "Unit", "rate_pu": 0.1, "repair_days": repair_days})
    run = Acting(2, demand="A\n60", thermal=unit(min_mw=100, units=2, commitment="stage"), outages=outage)
    assert run.power("Unit") == power


def test_16_capacity_and_cost_follow_hourly_series():
    run = Acting(
        **hours_of(100, 100, 100),
        thermal=unit(1, 1),
        hourly=by_hour(offer=[30, 80, 80], price=[20, 40, 60]),
        drivers="table,name,column,series\nthermal,Unit,capacity_mw,offer\nthermal,Unit,cost_per_mwh,price",
    )
    assert run.cost == approx(30 * 20 + 80 * 40 + (70 + 20 + 100) * 50)


HEAVY = {"cost": 0, "min_mw": 100, "commitment": "stage"}


@pytest.mark.parametrize(
    ("more", "on"),
    [
        ({}, [1, 0, 1, 1, 1, 0, 1]),
        ({"min_up_hours": 3}, [0, 0, 1, 1, 1, 0, 1]),
        ({"min_down_hours": 2, "start_cost": 1}, [0, 0, 1, 1, 1, 0, 0]),
        ({"min_down_hours": 4, "initial_hours": 1}, [0, 0, 0, 1, 1, 0, 0]),
        ({"min_up_hours": 3, "early_switch_cost": 2000}, [1, 0, 1, 1, 1, 0, 1]),
    ],
)
def test_17_least_times_on_and_off(more, on):
    """The unit gives 100 MW or nothing. A full hour saves 5000, and those in the middle 15,000."""
    run = Acting(
        **hours_of(100, 0, 100, 100, 100, 0, 100),
        thermal=unit(**HEAVY | more, off_cost=2),
        changes="""
            table,name,column,value,from_date,to_date
            thermal,Oil,cost_per_mwh,150,2030-01-01 02:00,2030-01-01 04:00""",
    )
    assert run.column("commitment", "committed_pu") == on
    # The first start is cut short, and is charged for both hours that it still owed.
    assert run.missed == ({"min_up": (2, 4000, "soft")} if "early_switch_cost" in more else {})


def test_least_times_run_from_one_stage_s_blocks_into_the_next():
    run = Acting(
        2,
        **blocks(0, 0, 0, 0) | {"demand": "period,block,A\n,,100\n1,k2,0\n2,k1,0"},
        horizon=f"stage_hours = 8\n{ORDERED}",
        thermal=unit(**HEAVY | {"commitment": "block", "min_up_hours": 5}),
    )
    assert run.column("commitment", "committed_pu") == [0, 0, 0, 0, 0, 0, 1, 1]  # no stretch lasts three blocks


@pytest.mark.parametrize(("hours", "on"), [(12, [1, 0, 0, 1]), (13, [0, 0, 0, 0])])
def test_a_representative_day_wraps_around_and_pays_its_starts_each_day(hours, on):
    day = blocks(100, 0, 0, 100)
    terms = HEAVY | {"commitment": "block", "min_up_hours": hours, "startup_cost": 70}
    run = Acting(demand=day["demand"], blocks=day["blocks"].assign(day="any"), horizon="", thermal=unit(**terms))
    assert run.column("commitment", "committed_pu") == on
    assert run.cost == approx(31 * (70 if on[0] else 12 * 5000))


def test_a_project_commits_only_the_units_that_are_built():
    terms = {"units": 4, "min_mw": 100, "commitment": "stage", "no_load_cost_per_hour": 400}
    run = Acting(thermal=unit(**terms), projects=project("Unit"), plan=[0.6])
    assert run.cost == approx(1000 * (50 * 10 + 200 + 50 * 50))
    always_on = Acting(thermal=unit(no_load_cost_per_hour=-400), projects=project("Unit"), plan=[0.6])
    assert always_on.cost == approx(1000 * (60 * 10 - 240 + 40 * 50))


SUN = {"profiles": "block,sun\nk0,1\nk1,0.1\nk2,0", "thermal": unit(cost=0, min_mw=20, commitment="block")}


def test_09_solar_thermal_with_and_without_its_store():
    field = {"plant": "Unit", "profile": "sun", "collector_mw": 150}
    terms = SUN | blocks(100, 100, 100) | {"step": "day", "horizon": ""}
    assert Acting(**terms, solar_thermal=rows(field)).energy("Unit") == [800, 0, 0]  # 15 MW is under its minimum
    night = """
        table,name,column,value,block
        solar_thermal,Unit,efficiency_pu,0.5,k1
        solar_thermal,Unit,efficiency_pu,0.8,k2"""
    stored = Acting(**terms, solar_thermal=rows(field | {"max_storage_mwh": 9000}), changes=night)
    assert stored.energy("Unit") == [800, 0, 0.8 * 8 * 65]
    for order in ("", ORDERED):
        small = Acting(**terms | {"horizon": order}, solar_thermal=rows(field | {"max_storage_mwh": 200}))
        assert small.cost == approx(50 * (2400 - 800 - 120 - 200))


def test_18_a_combined_cycle_s_steam_follows_the_heat_of_its_exhaust():
    gas = plant("Turbines", 340, 90, min_mw=120, cost_at_min_per_mwh=150, units=2, commitment="block")
    cycle = {"gas": "Turbines", "steam": "Steam"}
    detailed = cycle | {"heat_input_mw": 960, "steam_efficiency_pu": 0.33, "heat_loss_mw": 20}
    terms = {"thermal": rows(gas, plant("Steam", 200, commitment="stage")), "demand": "A\n409.8142857142857"}
    run = Acting(**terms, combined_cycles=rows(detailed))
    steam = run.tables["generation"].query("plant == 'Steam'")["energy_mwh"].item()
    assert (run.power("Turbines"), steam) == ([250], approx(159_814, abs=0.5))
    simple = Acting(**terms | {"demand": "A\n300"}, combined_cycles=rows(cycle | {"steam_ratio_pu": 0.5}))
    assert (simple.power("Turbines"), simple.power("Steam")) == ([200], [100])


@pytest.mark.parametrize("hourly_stages", [False, True])
def test_20_a_turbine_purges_for_four_hours_and_ramps_for_two(hourly_stages):
    cycle = {"gas": "Turbine", "steam": "Steam", "steam_ratio_pu": 1, "purge_hours": 4, "ramp_hours": 2}
    time = hours_of(*[400] * 12) if hourly_stages else blocks(*[400] * 12) | {"horizon": f"stage_hours = 12\n{ORDERED}"}
    run = Acting(
        **time,
        thermal=rows(plant("Turbine", 100, 0, min_mw=40, commitment="block"), plant("Steam", 100), OIL),
        combined_cycles=rows(cycle | {"coupling_cost": 7}),
    )
    assert run.energy("Turbine") == [40] * 5 + [70] + [100] * 6
    assert run.energy("Steam") == [0] * 4 + [40, 70] + [100] * 6
    assert run.cost == approx(50 * (4800 - 870 - 710) + 7)


def test_19_take_or_pay_energy_waits_for_the_expensive_month_and_overflows():
    """40 GWh accrue a stage and 80 can wait; a stage's run takes 100. Forfeits cost the plant's 20, like deliveries."""
    contract = {"plant": "Unit", "annual_mwh": 350_400, "carry_months": 12 * 80 / 350.4, "commitment_price_per_mwh": 3}
    run = Acting(
        4,
        demand=by_month(100, 100, 100, 100),
        thermal=unit(cost=20, min_mw=100, commitment="stage"),
        take_or_pay=rows(contract),
        changes="table,name,column,value,period\nthermal,Oil,cost_per_mwh,200,4",
    )
    assert run.power("Unit") == [0, 0, 0, 100]
    assert run.cost == approx(1000 * (160 * (3 + 20) + 300 * 50))
    assert run.tables["take_or_pay"]["forfeited_mwh"].sum() == approx(60_000)


def test_energy_is_not_forfeited_early_to_escape_a_rising_price():
    run = Acting(
        2,
        demand="A\n0",
        thermal=unit(cost=20),
        take_or_pay="plant,annual_mwh\nUnit,8760",
        changes="table,name,column,value,period\nthermal,Unit,cost_per_mwh,30,2",
        deficit="depth_pu,cost_per_mwh\n1,1000",
    )
    assert run.column("take_or_pay", "forfeited_mwh") == [0, 2000]
    assert run.trained < run.cost == approx(2000 * 30)
