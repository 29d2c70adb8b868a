"""PyPSA as an independent check: both tools reach the same optimum of the same network.

The import writes series with seven digits, so the costs agree to about one part in a million.
"""

import numpy as np
import pandas as pd
import pytest

from tests.support import pypsa_networks
from tests.support.cases import seeds
from tests.support.pypsa_networks import (
    entries,
    foresight_plan,
    imported,
    one_bus,
    optimum,
    random_network,
    validated,
    weigh,
)
from tests.support.solving import Study, total

pypsa = pypsa_networks.pypsa  # the fixture
ROUNDING = 1e-6


@pytest.mark.parametrize("seed", seeds(quick=[1], slow=[0, *range(2, 16)]))
def test_a_random_network_has_pypsa_s_optimum(pypsa, tmp_path, seed):
    network = random_network(pypsa, seed)
    draft = imported(network, tmp_path)
    study, expected = Study(validated(draft, tmp_path).case), optimum(network)
    assert study.whole_tree().lower_bound == pytest.approx(expected, rel=ROUNDING)
    assert entries(draft, "left out") == []
    assert [entry.split(":")[0] for entry in entries(draft, "approximated")] == ["buses"]  # that of the hydrogen


@pytest.mark.parametrize("seed", seeds(quick=[3], slow=[2, 4]))
def test_benders_over_sddp_brackets_pypsa_s_optimum(pypsa, tmp_path, seed):
    network = random_network(pypsa, seed)
    draft = imported(network, tmp_path)
    draft.settings["expansion"] = {"method": "benders", "gap": 1e-3}
    outcome, expected = Study(draft.case(), gap=1e-3).plan(), optimum(network)
    assert outcome.converged
    assert outcome.target.lower_bound * (1 - ROUNDING) <= expected <= total(outcome) * (1 + ROUNDING)
    assert total(outcome) == pytest.approx(expected, rel=1e-3)


def coupled_network(pypsa):
    """In the style of PyPSA-Eur: fuels and CO₂ on buses, and links for plants, heat and batteries."""
    rng, network = np.random.default_rng(5), pypsa.Network()
    network.set_snapshots(pd.date_range("2013-01-01", periods=12, freq="2h"))
    weigh(network, 2.0)

    def series(low, high):
        return pd.Series(rng.uniform(low, high, 12), network.snapshots)

    add = network.add
    add("Carrier", ["co2", "lignite"], co2_emissions=[-1.0, 0.4])
    add("Bus", ["north", "south", "east"], v_nom=220, x=[0, 1, 2], y=[1, 0, 1])
    add("Bus", ["heat", "EU gas", "co2 atmosphere", "cells"], carrier=["heat", "gas", "co2", "battery"])
    for bus, low, high in (("north", 80, 200), ("south", 50, 150), ("east", -30, 40), ("heat", 40, 90)):
        add("Load", bus, bus=bus, p_set=series(low, high))
    add(
        "Line",
        ["a", "b"],
        bus0=["north", "south"],
        bus1=["south", "east"],
        x=20,
        s_nom=[90, 60],
        v_ang_max=[1.5, np.inf],
    )
    add("Line", "c", bus0="east", bus1="north", type="Al/St 240/40 2-bundle 220.0", length=80, s_nom=40)
    add("Generator", "north load", bus="north", carrier="load", sign=1e-3, p_nom=1e9, marginal_cost=0.12)
    add("Generator", "lignite", bus="south", carrier="lignite", p_nom=120, efficiency=0.35, marginal_cost=15)
    add("Generator", "waste", bus="east", p_nom=20, p_set=series(2, 15), marginal_cost=3)
    add("Generator", "abroad", bus="east", p_nom=30, p_min_pu=-0.5, marginal_cost=series(30, 140))
    add("Generator", "biomass", bus="south", p_nom_extendable=True, capital_cost=200, marginal_cost=9, e_sum_max=300)
    add("Generator", "oil", bus="north", carrier="oil", p_nom=50, p_min_pu=series(0, 0.2), marginal_cost=series(50, 70))
    add("Generator", "steps", bus="north", p_nom=40, marginal_cost={0.0: 0.0, 0.4: 20.0, 1.0: 110.0})
    for bus in ("north", "south"):
        wind = {"carrier": "wind", "p_max_pu": series(0, 1), "marginal_cost": 0.015, "capital_cost": 300}
        add("Generator", f"wind {bus}", bus=bus, p_nom=10, p_nom_min=10, p_nom_extendable=True, **wind)
    add("Generator", "EU gas", bus="EU gas", carrier="gas", p_nom_extendable=True, marginal_cost=25)
    add("Store", "EU gas", bus="EU gas", e_nom_extendable=True, e_cyclic=True, capital_cost=1)
    add("Store", "co2 atmosphere", bus="co2 atmosphere", carrier="co2", e_nom_extendable=True, e_min_pu=-1)
    burning = {"bus0": "EU gas", "bus2": "co2 atmosphere", "efficiency2": 0.2, "p_nom_extendable": True}
    add("Link", "OCGT", bus1="south", efficiency=0.4, marginal_cost=1.2, capital_cost=40, **burning)
    add("Link", "CHP", bus1="north", efficiency=0.4, bus3="heat", efficiency3=0.35, capital_cost=70, **burning)
    add("Link", "heat pump", bus0="south", bus1="heat", efficiency=3, p_nom_extendable=True, capital_cost=250)
    add("Process", "heater", bus0="north", bus1="heat", rate0=-2, rate1=1.8, p_nom=10, p_min_pu=0.2)
    add("Store", "cells", bus="cells", e_nom=120, e_initial=60, e_min_pu=0.1)
    add("Link", ["charger", "discharger"], bus0=["north", "cells"], bus1=["cells", "north"], efficiency=0.95, p_nom=25)
    add("GlobalConstraint", "CO2Limit", sense="<=", constant=1100)
    add("GlobalConstraint", "oil", type="operational_limit", carrier_attribute="oil", sense="<=", constant=400)
    add(
        "GlobalConstraint",
        "land",
        type="tech_capacity_expansion_limit",
        carrier_attribute="wind",
        sense="<=",
        constant=90,
    )
    return network


def test_a_network_with_fuels_heat_and_emissions_on_buses_has_pypsa_s_optimum(pypsa, tmp_path):
    network = coupled_network(pypsa)
    draft = imported(network, tmp_path)
    case, expected = validated(draft, tmp_path).case, optimum(network)
    assert (network.global_constraints["mu"].abs() > 1e-6).all()  # each of them binds
    assert Study(case).whole_tree().lower_bound == pytest.approx(expected, rel=ROUNDING)
    assert case.names("nodes") == ["north", "south", "east", "heat"]
    plant, battery = case.row("thermal", "OCGT"), case.row("batteries", "cells")
    assert (plant.cost_per_mwh, plant.co2_t_per_mwh) == pytest.approx(((25 + 1.2) / 0.4, 0.2 / 0.4))
    assert (battery.capacity_mw, battery.min_storage_mwh, battery.initial_storage_mwh) == pytest.approx((25, 12, 60))
    assert (case.rows("deficit")[0].node, case.rows("deficit")[0].cost_per_mwh) == ("north", pytest.approx(120))
    assert entries(draft, "left out") == []


@pytest.mark.parametrize("rate", seeds(quick=[0.05], slow=[0.0]))
def test_investment_periods_give_pypsa_s_plan_and_its_cost_discounted_by_months(pypsa, tmp_path, rate):
    network, periods = pypsa.Network(), [2030, 2032, 2035]
    network.set_snapshots(pd.MultiIndex.from_product([periods, pd.date_range("2013-01-01", periods=3, freq="8h")]))
    weigh(network, [2000, 5000, 1760] * 3)
    network.investment_periods = periods
    network.investment_period_weightings["years"] = [2, 3, 2]
    years = [range(0, 2), range(2, 5), range(5, 7)]
    network.investment_period_weightings["objective"] = [sum((1 + rate) ** -year for year in span) for span in years]

    def series(values):
        return pd.Series(values, network.snapshots, dtype=float)

    network.add("Carrier", "coal", co2_emissions=1.0)
    network.add("Bus", ["A", "B"])
    network.add("Load", "Town", bus="A", p_set=series([60, 90, 120, 70, 110, 140, 90, 120, 190]))
    network.add(
        "Line", "AB", bus0="A", bus1="B", x=0.1, s_nom=30, s_nom_min=30, s_nom_extendable=True, capital_cost=9e3
    )
    coal = {"carrier": "coal", "build_year": 1995, "lifetime": 40, "marginal_cost": series(np.repeat([20, 25, 30], 3))}
    network.add("Generator", "Coal", bus="A", p_nom=100, **coal)
    for period in periods:
        new = {"p_nom_extendable": True, "build_year": period}
        gas = {"marginal_cost": 70, "overnight_cost": 4e5, "discount_rate": 0.07, "fom_cost": 1e4, "lifetime": 25}
        network.add("Generator", f"Gas {period}", bus="A", **gas, **new)
        sun = {"p_max_pu": series([0.1, 0.5, 0.2] * 3), "capital_cost": 1.6e5 - 1e4 * (period - 2030), "lifetime": 5}
        network.add("Generator", f"Sun {period}", bus="B", **sun, **new)
    network.add("GlobalConstraint", "CO2", sense="<=", constant=3 * 4e5, investment_period=2032)

    draft = imported(network, tmp_path)
    study, expected = Study(validated(draft, tmp_path).case), optimum(network)
    tree, within_year = study.whole_tree(), np.mean([(1 + rate) ** (-month / 12) for month in range(12)])
    assert (study.case.settings.horizon.discount_rate, len(study.case.axis)) == (rate, 7 * 12)
    assert abs(network.global_constraints.at["CO2", "mu"]) > 1
    # The months of a year hold different snapshots, so with discounting they weigh slightly differently.
    assert tree.lower_bound == pytest.approx(expected * within_year, rel=4e-3 if rate else ROUNDING)
    built = study.candidates.table(tree.plan).set_index("project")["capacity_mw"]
    sizes = network.generators["p_nom_opt"].drop("Coal")
    assert built.reindex(sizes.index, fill_value=0).to_dict() == pytest.approx(sizes.to_dict(), abs=1e-3)


def test_unit_commitment_with_integers_enforced_has_pypsa_s_optimum(pypsa, tmp_path):
    network = one_bus(pypsa, range(8), [40, 150, 160, 30, 150, 20, 25, 140])
    costs = {"marginal_cost": 20, "start_up_cost": 900, "shut_down_cost": 100, "stand_by_cost": 150}
    times = {"min_up_time": 2, "min_down_time": 2, "up_time_before": 0, "down_time_before": 1}
    network.add("Generator", "Coal", bus="A", p_nom=150, p_min_pu=0.3, committable=True, **costs, **times)
    study = Study(validated(imported(network, tmp_path), tmp_path).case)
    enforced = study.tables(study.operate())["scenarios"]["operation_cost"].item()
    assert enforced == pytest.approx(optimum(network), rel=ROUNDING)


def test_inflows_by_scenario_and_snapshot_give_pypsa_s_stochastic_optimum(pypsa, tmp_path):
    network = one_bus(pypsa, range(6), [100, 140, 90, 150, 120, 80], weighting=3.0)
    network.snapshot_weightings["objective"] = 30.0  # so that a snapshot counts ten times more than in the stores
    network.add("Generator", "Gas", bus="A", marginal_cost=50, p_nom_extendable=True, capital_cost=3000)
    water = {"inflow": pd.Series(1.0, network.snapshots), "p_min_pu": 0, "state_of_charge_initial": 50}
    network.add("StorageUnit", "Dam", bus="A", p_nom=90, max_hours=2, efficiency_dispatch=0.9, **water)
    network.set_scenarios({"dry": 0.3, "wet": 0.7})
    network.storage_units_t.inflow[("dry", "Dam")] = [5.0, 0, 10, 30, 0, 5]
    network.storage_units_t.inflow[("wet", "Dam")] = [200.0, 150, 10, 0, 20, 100]
    draft = imported(network, tmp_path)
    outcome = foresight_plan(validated(draft, tmp_path).case)
    assert total(outcome) == pytest.approx(optimum(network), rel=1e-4)  # the gap that the import sets
