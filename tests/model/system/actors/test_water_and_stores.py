"""Numbered tests are those of the actor types in docs/reference/simsee.md."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from cauce.model.inputs.level_curves import hydro_rules_of, level_curves_of
from cauce.model.inputs.wear import wear_prices
from cauce.model.system.hydro.curves import head_loss, productions_of
from tests.support.acting import ORDERED, Acting, blocks, by_month, case_of
from tests.support.small import dam, limit, plant, project, rows

SG = {"rated_head_m": 30, "head_loss_m_per_m3s": 0.00142, "head_loss_m_per_m3s2": -1.749e-8, "level_curve": "quadratic"}
SG_CURVES = {
    "hydro_levels": "plant,storage_hm3,level_m\nLake,0,30\nLake,574.5,32.5\nLake,1529.25,35.5",
    "hydro_tailwater": "plant,outflow_m3s,level_m\nLake,0,5.05",
}
GAS_AND_OIL = rows(plant("Gas", 100, 10), plant("Oil", 100, 50))


def river(*flows):
    return pd.DataFrame({"period": 1 + np.arange(len(flows)), "River": flows})


def salto(**more):
    return rows(
        dam(production=0.0098 * 0.9 * 30, turbine=315, size=1529.25, initial=1529.25, station="River", **SG | more)
    )


def test_21_a_reservoir_s_output_follows_its_level_and_head_loss():
    terms = SG_CURVES | {"known_inflows": river(315)}
    run = Acting(**terms, hydro=salto())
    case = run.study.case
    assert head_loss(case.rows("hydro")[0], np.array([315, 40_594.6, 1e5])) == approx([0.44556, 28.822, 28.822], 2e-5)
    assert productions_of(case)["Lake"].output(np.array([[1529.25, 315, 0]])) == approx(0.0036 * 73.5109 * 315)
    assert run.cost == approx(1000 * (100 - 83.36) * 10, abs=100)
    assert Acting(**terms, hydro=salto(max_output_mw=67.5)).power("Lake") == [67.5]


def test_a_quadratic_reservoir_makes_the_sample_flood_table_linear_in_storage():
    points = "plant,rule,level_m,flow_m3s\nLake,flood,35.5,0\nLake,flood,35.75268331,13455\nLake,flood,36,26910"
    case = case_of(**SG_CURVES, hydro=salto(), hydro_rules=points)
    assert level_curves_of(case)["Lake"].storage_at(31) == approx(189.59545 + 16.08182)
    storage, flow = np.diff(hydro_rules_of(case)["Lake"]["flood"], axis=0).T
    assert flow / storage == approx([143.698, 143.698], abs=5e-4)


def ruled(points, inflow, initial, limits=None, **more):
    """A reservoir of 720 hm³ without turbines."""
    return Acting(
        hydro=rows(dam(turbine=0, size=720, initial=initial, station="River", **more)),
        known_inflows=river(inflow),
        limits=limits,
        hydro_rules="plant,rule,storage_hm3,flow_m3s\n" + "\n".join(f"Lake,{point}" for point in points),
    )


def test_a_spillway_passes_nothing_below_its_crest():
    """Spill earns 1 a hm³. At 360 + v hm³ it can pass v hm³ in the stage, so of 540 it passes 90."""
    points = ["spillway,360,0", "spillway,720,100"]
    wanted = rows(limit("spilled", "Lake", "stage", min=1000, penalty_per_unit=1))
    for initial, spilled in ((540, 90), (300, 0)):
        run = ruled(points, 0, initial, wanted)
        assert run.column("reservoirs", "spilled_hm3") == [spilled]
        assert run.trained == approx(1e6 + 1000 - initial / 3)  # the envelope is a line from the empty reservoir
    assert ruled(points, 150, 720).missed.keys() == {"spillway"}


@pytest.mark.parametrize(("inflow", "spilled"), [(0, 0), (50, 48), (150, 240)])
def test_a_flood_rule_with_a_jump(inflow, spilled):
    """From 432 hm³ it must release 72 hm³ in the stage, and one more for each hm³ above that.

    With 480 hm³ in hand it stops at 432; with 840, it ends at 600 and releases 72 + 168.
    """
    run = ruled(["flood,432,20", "flood,720,100"], inflow, 300, spill_cost_per_hm3=1)
    assert run.column("reservoirs", "spilled_hm3") == [spilled]
    assert not run.missed


@pytest.mark.parametrize(("inflow", "storage"), [(10, 700), (75, 650), (150, 400)])
def test_a_greater_inflow_lowers_the_level_allowed(inflow, storage):
    run = ruled(["inflow,700,50", "inflow,600,100", "inflow,200,200"], inflow, 700, spill_cost_per_hm3=1)
    assert run.column("reservoirs", "storage_hm3") == [storage]


FLAT = {"hydro_levels": "plant,storage_hm3,level_m\nLake,0,100\nLake,360,110"}  # 36 hm³, or 10 GWh, a metre


@pytest.mark.parametrize(("penalty", "storage"), [(2000, 0), (3000, 144)])
def test_a_target_level_is_kept_if_a_metre_costs_more_than_it_yields(penalty, storage):
    """A metre saves 100,000 of gas, which is 2400 for each of the stage's days."""
    reservoir = dam(size=360, initial=360, rated_head_m=1e9, low_level_m=104, level_penalty_per_m_day=penalty)
    run = Acting(**FLAT, hydro=rows(reservoir))
    assert run.tables["reservoirs"]["storage_hm3"].item() == approx(storage, abs=1e-3)
    assert run.cost == approx(400_000 if storage else 4 * penalty * 1000 / 24, abs=1)


def test_a_high_target_and_the_least_level_for_generating():
    reservoir = dam(size=360, initial=360, rated_head_m=1e9, spill_cost_per_hm3=1)
    run = Acting(**FLAT, hydro=rows(reservoir | {"high_level_m": 109, "level_penalty_per_m_day": 1}), demand="A\n0")
    assert run.tables["reservoirs"]["storage_hm3"].item() == approx(324)
    run = Acting(**FLAT, hydro=rows(reservoir | {"min_generating_level_m": 107}))
    assert run.trained < run.cost == approx(1000 * 70 * 10)


def pumped(size, **more):
    upper = dam("Upper", size=size, turbine_to="Lower", max_pump_m3s=40, pump_mw_per_m3s=1.25, **more)
    return rows(upper, dam("Lower", 0, 0, size=1000, initial=500))


def test_22_pumped_storage_lifts_water_from_the_reservoir_below():
    run = Acting(2, demand=by_month(40, 150), thermal=GAS_AND_OIL, hydro=pumped(1000))
    assert run.power("Upper") == [-50, 40]
    assert run.tables["reservoirs"].query("plant == 'Upper'")["storage_hm3"].tolist() == approx([144, 0])
    assert run.cost == approx(1000 * (190 * 10 + 10 * 50))


def test_pumped_storage_is_a_project_and_cannot_lift_what_the_lower_reservoir_lacks():
    terms = {"demand": by_month(40, 150), "thermal": GAS_AND_OIL}
    run = Acting(2, **terms, hydro=pumped(1000), projects=project("Upper"), plan=[0.5])
    assert run.power("Upper") == [-25, 20]
    assert Acting(2, **terms, hydro=pumped(1000).assign(initial_storage_hm3=[0, 36])).power("Upper") == [-12.5, 10]


def test_a_small_upper_reservoir_fills_once_a_day():
    day = blocks(40, 150)
    terms = {"demand": day["demand"], "thermal": GAS_AND_OIL, "hydro": pumped(0.36), "horizon": ""}  # 100 MWh
    assert Acting(**terms, blocks=day["blocks"]).energy("Upper") == [-372 * 50, 372 * 40]
    assert Acting(**terms, blocks=day["blocks"].assign(day="any")).energy("Upper") == [-31 * 125, 31 * 100]


def test_23_run_of_river_with_pondage_without_it_and_with_a_least_spill():
    terms = blocks(150, 50) | {"thermal": GAS_AND_OIL, "known_inflows": river(25)}
    assert Acting(**terms, hydro=rows(dam(station="River"))).energy("Lake") == [25_000, 0]
    for option in ({"regulation_pu": 1}, {"flat_output": True}):
        assert Acting(**terms, hydro=rows(dam(station="River", **option))).energy("Lake") == [12_500, 12_500]
    fish = rows(limit("spilled", "Lake", "block", min=5, penalty_per_unit=1e5))
    assert Acting(**terms, hydro=rows(dam(station="River", regulation_pu=1)), limits=fish).energy("Lake") == [1e4, 1e4]


def test_26_energy_is_borrowed_and_returned_with_a_surcharge():
    loan = {"name": "Loan", "node": "A", "max_debt_mwh": 55_000, "repayment_pu": 1.1, "penalty_per_mwh": 30}
    loan |= {"borrow_from": 12, "borrow_to": 1, "return_from": 3, "return_to": 3, "import_mw": 60, "export_mw": 50}
    loan |= {
        "import_efficiency_pu": 0.8,
        "export_efficiency_pu": 0.9,
        "import_cost_per_mwh": 1,
        "export_cost_per_mwh": 2,
    }
    run = Acting(4, demand=by_month(150, 150, 20, 20), thermal=GAS_AND_OIL, energy_loans=rows(loan))
    assert run.power("Loan") == [40, -50]  # 55 GWh of debt buys 50, of which 40 arrive; 45 are returned
    assert run.column("loan_accounts", "debt_mwh") == [55_000, 55_000, 0, 0]
    assert run.cost == approx(1000 * (290 * 10 + 60 * 50 + 50 * 1 + 50 * 2 + 10 * 30))
    cut_short = Acting(demand="A\n150", thermal=GAS_AND_OIL, energy_loans=rows(loan))
    assert cut_short.cost == approx(1000 * (1000 + 10 * 50 + 50 * 1 + 55 * 30))


def battery(**more):
    return rows({"name": "Cell", "node": "A", "capacity_mw": 50, "max_storage_mwh": 100} | more)


@pytest.mark.parametrize(("peak_price", "cycled"), [(120, 0), (122, 100)])
def test_28_a_battery_cycles_only_if_that_pays_for_its_wear(peak_price, cycled):
    wear = {
        "replacement_per_kwh": 200,
        "replacement_years": 10,
        "test_depths_pu": "0.8|0.4",
        "test_cycles": "3000|9000",
    }
    run = Acting(
        **blocks(50, 150),
        step="day",
        horizon=f"discount_rate = 0.1\n{ORDERED}",
        thermal=rows(plant("Gas", 100, 10), plant("Oil", 100, peak_price)),
        batteries=battery(**wear),
    )
    price, ageing = (prices.item() for prices in wear_prices(run.study.case))
    assert price == approx(266_310.65 * 2.373818e-4 * 0.8**0.584963) == approx(55.48, abs=5e-3)
    assert run.energy("Cell") == [-cycled, cycled]
    assert run.tables["generation"].query("plant == 'Cell'")["cost"].sum() == approx(2 * price * cycled)
    assert (ageing, run.column("battery_storage", "ageing")) == (approx(0.337786, abs=1e-6), [ageing * 24 * 100])


def test_a_battery_cannot_carry_a_month_s_nights_to_its_peaks():
    day, terms = blocks(50, 150), {"thermal": GAS_AND_OIL, "batteries": battery(), "horizon": ""}
    assert Acting(**day, **terms).energy("Cell") == [-372 * 50, 372 * 50]
    assert Acting(**day, **terms | {"horizon": ORDERED}).energy("Cell") == [-100, 100]
    daily = day | {"blocks": day["blocks"].assign(day="any")}
    assert Acting(**daily, **terms).energy("Cell") == [-3100, 3100]
    terms |= {"batteries": battery(min_storage_mwh=20, initial_storage_mwh=20), "projects": project("Cell")}
    assert Acting(**daily, **terms, plan=[0.5]).energy("Cell") == [-31 * 40, 31 * 40]


def test_nor_from_one_kind_of_day_to_another():
    days = blocks(50, 50, 150, 150)
    days["blocks"] = days["blocks"].assign(day=["calm", "calm", "busy", "busy"])
    run = Acting(**days, thermal=GAS_AND_OIL, batteries=battery(), horizon="")
    assert run.cost == approx(372 * (150 * 10 + 50 * 50) - 100 * 40)
    assert run.tables["block_storage"]["storage"].between(-1e-6, 100 + 1e-6).tolist() == [True] * 4
