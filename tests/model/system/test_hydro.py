"""Each hydro feature in a case where it binds. Gas at 10 makes up what water does not give."""

import numpy as np
import pytest

from cauce.model.system.hydro.curves import envelope_table
from cauce.model.system.hydro.envelopes import concave_envelope, height
from tests.support.small import HALVES, Operated, dam, limit, plant, project, rows

MWH_PER_HM3 = 1 / 0.0036


def test_evaporation_and_seepage_follow_the_storage_and_seepage_has_its_own_route():
    losses = {"evaporation_mm_per_day": 24, "area_km2": 2, "area_km2_per_hm3": 0.05}
    losses |= {"seepage_m3s": 1, "seepage_m3s_per_hm3": 0.01, "seepage_to": "Spring"}
    run = Operated(
        2, hydro=rows(dam(turbine=0, size=500, initial=200, spill_cost_per_hm3=1, **losses), dam("Spring", 2))
    )
    # 24 mm a day is 1 m in a stage. First 2 + 10 evaporate and 3.6 · (1 + 2) seep, which leaves 177.2.
    assert run.column("reservoirs", "evaporated_hm3", plant="Lake") == [12, 2 + 0.05 * 177.2]
    assert run.column("reservoirs", "seeped_hm3", plant="Lake") == [10.8, 3.6 * (1 + 1.772)]
    assert run.power("Spring") == [2 * 3, 2 * 2.772]


def test_losses_from_an_empty_reservoir_are_a_named_shortfall():
    run = Operated(hydro=rows(dam(size=100, initial=1, seepage_m3s=1)))
    assert run.missed["water_shortfall"][::2] == (2.6, "hard")


@pytest.mark.parametrize(
    ("terms", "power"),
    [({"max_output_mw": 70}, 70), ({"reserve_mw": 15}, 2 * 45 - 15), ({"max_output_mw": 70, "reserve_mw": 15}, 55)],
)
def test_the_generator_s_limit_and_the_spinning_reserve(terms, power):
    run = Operated(hydro=rows(dam(production=2, turbine=45, station="S", **terms)), known_inflows="S\n80")
    assert run.power("Lake") == [power]
    assert run.column("reservoirs", "turbined_hm3") == [3.6 * power / 2]


@pytest.mark.parametrize(("factor", "low"), [(0, 0), (0.5, 20), (1, 40)])
def test_the_regulation_factor_limits_what_moves_to_the_peak(factor, low):
    hydro = rows(
        dam("Top", 0, station="S", turbine_to="Run", regulation_pu=1), dam("Run", station="T", regulation_pu=factor)
    )
    more_expensive = "table,name,column,value,block\nthermal,Gas,cost_per_mwh,50,hi"
    run = Operated(hydro=hydro, known_inflows="S,T\n30,10", blocks=HALVES, changes=more_expensive)
    assert run.power("Run") == [(80 - low) / 2, low / 2]


@pytest.mark.parametrize("solver", ["glpk", "highs"])
def test_an_uncontrolled_spillway_passes_water_only_when_the_reservoir_is_full(solver):
    reservoir = dam(turbine=10, size=180, initial=90, station="S", turbine_to="Low", uncontrolled_spill="true")
    run = Operated(
        2, solver=solver, hydro=rows(reservoir, dam("Low")), known_inflows="period,S\n1,10\n2,50", demand="A\n200"
    )
    # Spilling all 25 m³/s that are stored would help. But first the reservoir is not full, and then it must end full:
    # of 25 + 60, 50 stay. Each stage turbines 10, which the plant below uses again, as it does the 15 spilled.
    assert run.column("reservoirs", "spilled_hm3", plant="Lake") == [0, 3.6 * 15]
    assert run.column("reservoirs", "storage_hm3", plant="Lake") == [90, 180]
    assert run.tables["relaxed_costs"]["operation_cost"][0] < run.cost


@pytest.mark.parametrize(
    ("terms", "gas", "taken", "price"),
    [
        ({"irrigation_priority": "irrigation"}, 0, 30, 1.1 * 1000 * 3 * MWH_PER_HM3),
        ({"irrigation_priority": "energy"}, 100, 30, 1.1 * 10 * 3 * MWH_PER_HM3),
        ({"irrigation_priority": "energy"}, 70, 20, 1.1 * 10 * 3 * MWH_PER_HM3),
        ({"irrigation_penalty_per_hm3": 5000}, 100, 0, 5000),
    ],
)
def test_irrigation_s_three_priorities(terms, gas, taken, price):
    """Of 30 m³/s, 40 are asked for. Each makes 3 MW on its way down, worth 8333 a hm³ against gas."""
    hydro = rows(dam(station="S", irrigation_m3s=40, turbine_to="Low", **terms), dam("Low", 2))
    run = Operated(hydro=hydro, known_inflows="S\n30", thermal=rows(plant("Gas", gas or 1, 10)))
    assert run.column("reservoirs", "irrigated_hm3", plant="Lake") == [3.6 * taken]
    assert run.missed["irrigation"] == (3.6 * (40 - taken), 3.6 * (40 - taken) * price, "soft")


def test_a_dead_volume_fills_in_equal_steps_before_the_plant_runs():
    new = dam(
        "New",
        2,
        size=500,
        station="S",
        turbine_to="Low",
        min_storage_hm3=144,
        filling_start="2030-02-01",
        filling_stages=2,
    )
    run = Operated(
        4,
        hydro=rows(new, dam("Low")),
        known_inflows="S\n30",
        rate=0.1,
        changes="table,name,column,value\nhydro,New,max_storage_hm3,144",
    )
    assert run.column("reservoirs", "storage_hm3", plant="New", stage=1) == [0]
    assert run.power("New") == [0, 0, 0, 60]
    assert run.power("Low") == [30, 10, 10, 30]
    assert not run.missed


def test_a_dead_volume_that_the_river_cannot_fill_is_priced_above_the_deficit():
    new = dam(size=500, initial=36, station="S", min_storage_hm3=144, filling_start="2030-01-01", filling_stages=2)
    # Half of the 108 hm³ that lack are due, and 36 come.
    assert Operated(hydro=rows(new), known_inflows="S\n10").missed == {
        "dead_volume": (18, 18 * 1100 * MWH_PER_HM3, "soft")
    }


@pytest.mark.parametrize(("share", "held"), [(0, 0), (0.5, 10), (1, 20)])
def test_a_project_fills_in_the_stages_before_its_entry(share, held):
    new = dam("New", 2, 30, size=144, station="S", turbine_to="Low", min_storage_hm3=144, filling_stages=2)
    tables = {"hydro": rows(new, dam("Low")), "known_inflows": "S\n30", "projects": project("New")}
    run = Operated(4, "2030-10-01", plan=[0, share], rate=0.1, **tables)
    assert run.power("Low") == [30, 30 - held, 30 - held, 30]
    assert run.power("New") == [0, 0, 0, 60 * share]


LEVELS = "plant,storage_hm3,level_m\nLake,0,180\nLake,720,200"


@pytest.mark.parametrize(("initial", "head"), [(720, 90), (360, 80)])
def test_output_falls_with_the_reservoir(initial, head):
    reservoir = dam(size=720, initial=initial, rated_head_m=100)
    run = Operated(hydro=rows(reservoir), hydro_levels=LEVELS, demand="A\n150")
    # 100 m³/s take 360 hm³, and each 360 are 10 m.
    assert run.power("Lake") == [100 * head / 100]


TAILWATER = "plant,outflow_m3s,level_m\nLake,0,100\nLake,40,102\nLake,80,106\nLake,160,126"


@pytest.mark.parametrize(("inflow", "power"), [(40, 40 * 98 / 100), (80, 80 * 94 / 100), (120, 80 * 84 / 100)])
def test_the_tailwater_takes_head_and_spilled_water_makes_no_power(inflow, power):
    reservoir = dam(turbine=80, station="S", rated_head_m=100)
    run = Operated(hydro=rows(reservoir), hydro_tailwater=TAILWATER, known_inflows=f"S\n{inflow}")
    assert run.power("Lake") == [power]


@pytest.mark.parametrize(("share", "power"), [(0, 0), (1, 80 * 84 / 100)])
def test_a_flood_passes_a_site_that_is_not_built(share, power):
    tables = {"hydro": rows(dam(turbine=80, station="S", rated_head_m=100)), "hydro_tailwater": TAILWATER}
    run = Operated(**tables, known_inflows="S\n120", projects=project("Lake"), plan=[share])
    assert run.power("Lake") == [power]
    assert not run.missed


def test_a_flood_that_drowns_the_plant_is_a_named_violation():
    reservoir = dam(turbine=80, station="S", rated_head_m=100)
    run = Operated(hydro=rows(reservoir), hydro_tailwater=TAILWATER, known_inflows="S\n556")
    # Beyond the table the tailwater keeps rising by 0.25 m for each m³/s, to 25 m above the reservoir.
    assert run.missed["head"][::2] == (1000 * 80 * 25 / 100, "hard")


@pytest.mark.parametrize(("inflow", "power"), [(20, 24), (45, 48 + 5 * 0.6), (90, 60)])
def test_a_production_curve_given_as_points(inflow, power):
    points = "plant,turbine_m3s,output_mw\nLake,40,48\nLake,60,60"
    run = Operated(hydro=rows(dam(turbine=60, station="S")), hydro_production=points, known_inflows=f"S\n{inflow}")
    assert run.power("Lake") == [power]


def test_points_at_two_storages_are_interpolated():
    points = "plant,storage_hm3,turbine_m3s,output_mw\nLake,0,50,40\nLake,720,50,60"
    run = Operated(hydro=rows(dam(turbine=50, size=720, initial=540)), hydro_production=points)
    assert run.power("Lake") == [50]


@pytest.mark.parametrize(("inflow", "usable"), [(8, 8), (25, 22), (90, 30)])
def test_a_run_of_river_plant_uses_less_of_a_higher_mean_flow(inflow, usable):
    curve = "plant,outflow_m3s,turbine_m3s\nLake,10,10\nLake,30,26\nLake,50,30"
    run = Operated(hydro=rows(dam(production=1.2, station="S")), hydro_turbinable=curve, known_inflows=f"S\n{inflow}")
    assert run.power("Lake") == [1.2 * usable]


def test_the_envelopes_errors_are_reported():
    hydro = rows(dam(size=720, rated_head_m=100), dam("Run", 2))
    curve = "plant,outflow_m3s,turbine_m3s\nRun,20,5\nRun,40,30"
    errors = envelope_table(Operated(hydro=hydro, hydro_levels=LEVELS, hydro_turbinable=curve).study.case)
    # flow · head is off by a quarter of the two ranges' product, in their middle: 100 m³/s · 0.2 / 4.
    # The chord from 0 to (40, 30) passes 10 m³/s above (20, 5).
    assert errors["max_error_mw"].tolist() == pytest.approx([5, 2 * 10])
    assert errors["max_error_pu"].tolist() == pytest.approx([5 / 100, 20 / 60])


def test_an_envelope_is_above_its_samples_and_close_to_a_concave_function():
    points = np.random.default_rng(1).uniform(1, 9, (300, 2))
    values = np.sqrt(points.prod(axis=1))
    excess = height(concave_envelope(points, values), points) - values
    assert excess.min() > -1e-9
    assert excess.max() < 0.005 * values.max()


@pytest.mark.parametrize(("quantity", "spill"), [("turbined", 0), ("outflow", 20)])
def test_minimum_flows_hold_in_each_block(quantity, spill):
    cheaper = "table,name,column,value,block\nthermal,Gas,cost_per_mwh,0,lo\nhydro,Lake,cost_per_mwh,1,lo"
    rule = limit(quantity, "Lake", "block", min=20, penalty_per_unit=9000)
    run = Operated(hydro=rows(dam(size=180, initial=180)), blocks=HALVES, changes=cheaper, limits=rows(rule))
    assert run.power("Lake") == [80 / 2, (20 - spill) / 2]
    assert run.column("reservoirs", "spilled_hm3") == [1.8 * spill]


def test_a_minimum_flow_that_the_river_cannot_give_costs_its_penalty():
    rule = limit("outflow", "Lake", "block", min=20, penalty_per_unit=9e6)
    run = Operated(hydro=rows(dam(station="S")), known_inflows="period,S\n1,15\n2,-1", limits=rows(rule))
    assert run.missed == {"Rule": (18, 18 * 9e6, "soft")}


def test_a_maximum_outflow_holds_a_flood_back():
    rule = limit("outflow", "Lake", "block", max=50, penalty_per_unit=9000)
    run = Operated(hydro=rows(dam(size=72, station="S")), known_inflows="S\n80", limits=rows(rule))
    assert run.missed == {"Rule": (3.6 * (80 - 50) - 72, 36 * 9000, "soft")}


CASCADE = rows(dam(size=360, initial=180, min_storage_hm3=36, turbine_to="Low"), dam("Low", 2))


@pytest.mark.parametrize(
    ("rule", "price", "units"),
    [
        (limit("storage", "Lake", "stage", min=108), 3 * MWH_PER_HM3, 1),
        (limit("stored_energy", None, "stage", min=60_000), 1, 3 * MWH_PER_HM3),
        (limit("stored_energy", None, "stage", min=2 / 9, relative="true"), 1, 3 * MWH_PER_HM3),
    ],
)
def test_alert_and_security_levels(rule, price, units):
    """Each rule asks for 108 hm³, which leaves 20 m³/s, or 60 MW, to use."""

    def run(kind, gas):
        return Operated(hydro=CASCADE, thermal=rows(plant("Gas", gas, 10)), limits=rows(rule | {"kind": kind}))

    assert run("alert", 40).column("reservoirs", "storage_hm3", plant="Lake") == [108]
    # Without the last 30 MW of gas, an alert level gives way and a security level does not.
    assert run("alert", 10).missed == {"Rule": (36 * units, 36 * units * 11 * price, "soft")}
    assert run(None, 10).missed == {"deficit": (30_000, 30e6, "soft")}


@pytest.mark.parametrize(("quantity", "most"), [("storage", 108), ("stored_energy", 60_000), ("own_energy", 30_000)])
def test_flood_control_is_hard(quantity, most):
    rule = limit(quantity, None, "stage", max=most)
    run = Operated(2, hydro=CASCADE, demand="period,A\n1,0\n2,100", limits=rows(rule))
    assert run.column("reservoirs", "storage_hm3", plant="Lake") == [108, 36]
    assert not run.missed


@pytest.mark.parametrize(("share", "kept"), [(0, 36 + 72), (1, 36 + 24)])
def test_a_project_downstream_counts_in_stored_energy_once_it_is_built(share, kept):
    rule = limit("stored_energy", None, "stage", min=20_000)
    run = Operated(hydro=CASCADE, limits=rows(rule), demand="A\n120", projects=project("Low"), plan=[share])
    assert run.column("reservoirs", "storage_hm3", plant="Lake") == [kept]


def test_the_risk_aversion_penalty_is_reduced_in_the_simulation_alone():
    thermal = rows(plant("Gas", 60, 10), plant("Oil", 20, 100))
    curve = limit("stored_energy", None, "stage", kind="risk_aversion", relative="true")
    run = Operated(
        2,
        hydro=rows(dam(size=360, initial=108)),
        thermal=thermal,
        demand="period,A\n1,100\n2,50",
        limits=rows(curve),
        changes="table,name,column,value,period\nlimits,Rule,min,0.25,1",
    )
    # 20 of the 30 GWh stored avoid a deficit, which leaves 15 under the curve. Its price is 1.1 · 100, of which the
    # water already has 10, from the gas that it will save.
    fuel = 60_000 * 10 + 20_000 * 100 + 40_000 * 10
    assert run.trained == pytest.approx(fuel + 15_000 * 110)
    assert run.missed == {"Rule": (15_000, 15_000 * 100, "soft")}
    assert run.cost == pytest.approx(fuel + 15_000 * 100)
    assert run.column("balance", "marginal_cost_per_mwh") == [110, 10]
