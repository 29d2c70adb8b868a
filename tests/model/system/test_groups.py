"""Batteries, elastic demand, reserves and limits on groups, each in a case where it binds."""

import pytest

from tests.support.small import HALVES, Operated, dam, limit, plant, project, rows

MERIT = rows(plant("Gas", 100, 10), plant("Oil", 100, 50))
PEAK = {"thermal": MERIT, "blocks": HALVES, "demand": "block,A\nhi,150\nlo,20"}


def battery(**terms):
    usual = {"name": "Cell", "node": "A", "capacity_mw": 20, "max_storage_mwh": 120}
    return rows(usual | {"charge_efficiency_pu": 0.8, "discharge_efficiency_pu": 0.9} | terms)


def test_a_battery_moves_energy_to_the_peak_at_its_charging_limit():
    run = Operated(**PEAK, batteries=battery(cost_per_mwh=2))
    assert run.power("Cell") == [20 * 0.72 / 2, -20 / 2]
    assert run.cost == pytest.approx(500 * (140 * 10 + (50 - 14.4) * 50 + 14.4 * 2))
    assert run.column("battery_storage", "value_per_mwh") == [0.9 * (50 - 2)]


def test_a_battery_s_discharge_limit_applies_before_its_losses():
    run = Operated(**PEAK | {"blocks": "name,share\nhi,0.1\nlo,0.9"}, batteries=battery())
    assert run.column("battery_flows", "delivered_mwh") == [100 * 20 * 0.9, 0]
    assert run.column("battery_flows", "charged_mwh") == [0, 100 * 20 / 0.8]


def test_a_battery_s_cycles():
    run = Operated(**PEAK, batteries=battery(max_cycles_per_day=1))
    assert run.column("battery_flows", "delivered_mwh") == [1000 / 24 * 120 * 0.9, 0]


def test_a_battery_carries_energy_between_stages_within_its_storage_limits():
    cell = battery(max_storage_mwh=5000, min_storage_mwh=1000, initial_storage_mwh=2000)
    run = Operated(2, thermal=MERIT, demand="period,A\n1,20\n2,150", batteries=cell)
    assert run.column("battery_storage", "storage_mwh") == [5000, 1000]
    assert run.power("Cell") == [-3 / 0.8, 4 * 0.9]


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_battery_can_be_a_project(share):
    run = Operated(**PEAK, batteries=battery(), projects=project("Cell"), plan=[share])
    assert run.power("Cell") == [share * 7.2, share * -10]


def test_elastic_demand_is_served_up_to_its_price_and_has_no_deficit():
    segments = "name,node,capacity_mw,price_per_mwh\nSmelter,A,15,70\nPumps,A,40,30\nMiners,A,40,5"
    run = Operated(thermal=MERIT, demand="A\n70", elastic_demand=segments)
    assert run.column("elastic_demand", "served_mwh") == [15_000, 15_000, 0]
    assert run.cost == pytest.approx(1000 * (100 * 10 - 15 * 70 - 15 * 30))
    assert run.column("balance", "demand_mwh") == [100_000]
    assert run.column("balance", "marginal_cost_per_mwh") == [30]


@pytest.mark.parametrize("segments", [None, "plant,depth_pu\nGas,0.5\nGas,0.5"])
def test_a_thermal_plant_s_spinning_reserve(segments):
    thermal = rows(plant("Gas", 100, 10, reserve_mw=15), plant("Oil", 100, 50))
    assert Operated(thermal=thermal, thermal_segments=segments).power("Gas") == [85]


def test_a_reserve_for_a_part_of_the_demand():
    hydro = {"hydro": rows(dam(turbine=30, station="S", max_output_mw=20)), "known_inflows": "S\n15"}
    run = Operated(
        thermal=MERIT,
        demand="A\n150",
        reserves="name,rule,members,demand_pu,extra_mw\nR,demand,Gas|Lake,0.1,10",
        **hydro,
    )
    # 25 MW are needed, and the reservoir has 5 unused.
    assert run.power("Gas") == [80]
    assert run.column("plant_reserves", "held_mw") == [20, 5]
    assert run.column("reserves", "required_mw") == [25]
    assert run.column("reserves", "marginal_cost_per_mwh") == [50 - 10]


def test_a_reserve_for_the_loss_of_any_plant_outside_the_group():
    thermal = rows(plant("Gas", 100, 10), plant("Coal", 100, 20), plant("Oil", 40, 50))
    run = Operated(thermal=thermal, demand="A\n70", reserves="name,rule,members\nR,outside,Oil")
    assert (run.power("Gas"), run.power("Coal")) == ([40], [30])
    assert run.column("reserves", "required_mw") == [40]


def test_a_reserve_for_the_loss_of_any_plant_inside_the_group():
    thermal = rows(plant("Gas", 100, 10), plant("Coal", 60, 20), plant("Oil", 100, 50))
    run = Operated(thermal=thermal, reserves="name,rule,members\nR,inside,Gas|Coal")
    # Coal's unused 60 - coal must cover gas, so the two together give no more than 60.
    assert (run.power("Gas"), run.power("Oil")) == ([60], [40])


def test_what_a_loose_reserve_requires_is_still_the_largest_loss():
    run = Operated(thermal=MERIT, demand="A\n30", reserves="name,rule,members\nR,outside,Oil")
    assert (run.column("reserves", "required_mw"), run.column("reserves", "held_mw")) == ([30], [100])


@pytest.mark.parametrize(
    ("penalty", "missed"), [("", {"deficit": (10_000, 10e6, "soft")}), (300, {"R": (10_000, 3e6, "soft")})]
)
def test_a_reserve_comes_before_demand_unless_it_is_priced_lower(penalty, missed):
    assert Operated(reserves=f"name,rule,demand_pu,penalty_per_mwh\nR,demand,0.1,{penalty}").missed == missed


def test_a_plant_that_is_off_or_not_built_holds_no_reserve():
    thermal = rows(plant("Gas", 100, 10), plant("Unit", 50, 50, min_mw=10, commitment="stage"), plant("New", 99, 70))
    run = Operated(thermal=thermal, reserves="name,rule,extra_mw\nR,demand,20", projects=project("New"), plan=[0])
    assert run.power("Unit") == [10]


def test_a_battery_holds_reserve():
    run = Operated(batteries=battery(), reserves="name,rule,extra_mw\nR,demand,20")
    assert run.missed == {"deficit": (2000, 2e6, "soft")}


def test_minimum_and_maximum_generation_of_groups():
    thermal = rows(plant("Gas", 100, 10), plant("Coal", 15, 20), plant("Oil", 100, 50))
    limits = rows(
        limit("generation", "Coal|Oil", "block", "Floor", min=25), limit("generation", "Gas|Lake", "block", max=70)
    )
    tables = {"thermal": thermal, "hydro": rows(dam(station="S")), "known_inflows": "S\n30", "blocks": HALVES}
    run = Operated(**tables, limits=limits, demand="block,A\nhi,120\nlo,60")
    assert (run.power("Coal"), run.power("Oil")) == ([15 / 2, 15 / 2], [35 / 2, 10 / 2])


@pytest.mark.parametrize(("kind", "price", "shown"), [(None, 1100, "soft"), ("hard", 10_000, "hard")])
def test_a_generation_limit_is_soft_unless_made_hard(kind, price, shown):
    """The plant is a project that is not built, so the group cannot give its minimum."""
    rule = limit("generation", "Gas|New", "block", min=130, kind=kind)
    thermal = rows(plant("Gas", 100, 10), plant("New", 50, 20), plant("Oil", 100, 50))
    run = Operated(thermal=thermal, demand="A\n150", limits=rows(rule), projects=project("New"), plan=[0])
    assert run.missed == {"Rule": (30_000, 30_000 * price, shown)}


def test_a_soft_minimum_is_not_met_by_dumping_power():
    run = Operated(demand="A\n20", limits=rows(limit("generation", "Gas", "block", min=50)))
    assert run.missed == {"Rule": (30_000, 30_000 * 1100, "soft")}


@pytest.mark.parametrize("rule", [{"min": 40}, {"min": 0.4, "relative": "true"}])
def test_a_limit_on_one_project_follows_its_share(rule):
    run = Operated(
        thermal=MERIT, limits=rows(limit("generation", "Oil", "block", **rule)), projects=project("Oil"), plan=[0.25]
    )
    assert run.power("Oil") == [10]


def test_a_user_s_own_limit_mixes_quantities_and_weights():
    """The import may be no more than twice the local plant's output."""
    thermal = rows(plant("Gas", 100, 10, node="B"), plant("Oil", 100, 50))
    rule = limit("flow|generation", "Tie|Oil", "block", weights="1|-2", max=0, kind="hard")
    links = "name,from_node,to_node,capacity_mw\nTie,B,A,100"
    run = Operated(nodes="name\nA\nB", thermal=thermal, demand="A\n90", links=links, limits=rows(rule))
    assert run.power("Oil") == [30]
