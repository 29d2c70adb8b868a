"""Invented PyPSA networks, and PyPSA's own optimum of them."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from cauce.model.expansion.master import solve_master
from cauce.model.expansion.search import find_plan
from cauce.model.foresight.planner import ForesightPlanner
from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_cuts
from cauce.tasks.importers import convert
from cauce.tasks.importers.writing import write_case
from cauce.tasks.pypsa_library import quiet_pypsa
from tests.support.solving import Study


@pytest.fixture
def pypsa():
    """The library, offline and without its warnings."""
    with quiet_pypsa() as library:
        yield library


def optimum(network, **options):
    """With the constant that credits the capacity that exists, since Cauce does not charge for that either."""
    status = network.optimize(
        multi_investment_periods=network.has_periods,
        include_objective_constant=True,
        log_to_console=False,
        progress=False,
        solver_options={"threads": 1, "mip_rel_gap": 1e-9},
        **options,
    )
    assert status == ("ok", "optimal")
    return network.objective


def imported(network, folder, **options):
    """The draft of its case, by way of a netCDF file."""
    network.export_to_netcdf(folder / "network.nc")
    return convert("pypsa", folder / "network.nc", **options)


def cauce_optimum(draft):
    """Of the whole study as one program."""
    return Study(draft.case()).whole_tree().lower_bound


def entries(draft, kind):
    """The report's entries of one kind, each as one text."""
    found = (entry for entry in draft.report.findings if entry.kind == kind)
    return [f"{entry.source}: {entry.text}: {', '.join(entry.names)}" for entry in found]


def validated(draft, folder):
    from cauce.tasks.case.reading.files import read_files
    from cauce.tasks.case.validation import validate_files

    write_case(draft, folder / "case")
    return validate_files(read_files(folder / "case"))


def weigh(network, hours):
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = hours


def one_bus(pypsa, snapshots, load, weighting=1.0):
    """With a plant that can serve all the load at 100."""
    network = pypsa.Network()
    network.set_snapshots(snapshots)
    weigh(network, weighting)
    network.add("Bus", "A")
    network.add("Load", "Town", bus="A", p_set=load if np.isscalar(load) else pd.Series(load, network.snapshots))
    network.add("Generator", "Diesel", bus="A", p_nom=500, marginal_cost=100)
    return network


def random_network(pypsa, seed):
    """A meshed grid with projects of every kind, stores, a reservoir and a cap on CO₂. The seed also picks the time."""
    rng, network = np.random.default_rng(seed), pypsa.Network()
    snapshots, weightings = [
        (pd.date_range("2031-03-03", periods=24, freq="h"), 1.0),
        (pd.date_range("2031-06-01", periods=16, freq="3h"), 3.0),
        (pd.RangeIndex(10), 8760 * rng.dirichlet(np.full(10, 5.0))),
        (pd.Index([f"step {step}" for step in range(9)]), rng.uniform(0.5, 4, 9)),
    ][seed % 4]
    network.set_snapshots(snapshots)
    weigh(network, weightings)
    hours, step = network.snapshot_weightings["objective"].agg(["sum", "mean"])
    buses = [f"bus {number}" for number in range(rng.integers(4, 7))]

    def series(low, high):
        return pd.Series(rng.uniform(low, high, len(snapshots)), snapshots)

    def extendable(attribute, cost_per_hour, size):
        present = rng.choice([0.0, size / 4])
        limits = {"": present, "_min": rng.choice([0.0, present, size / 3]), "_max": rng.choice([size, np.inf])}
        cells = {attribute + end: value for end, value in limits.items()} | {f"{attribute}_extendable": True}
        return cells | {"capital_cost": hours * cost_per_hour * rng.uniform(0.5, 1.5)}

    network.add("Carrier", ["coal", "gas", "wind"], co2_emissions=[0.34, 0.2, 0.0])
    network.add("Bus", buses, v_nom=[400.0, *[220.0] * (len(buses) - 1)])
    for bus in buses:
        network.add("Load", bus, bus=bus, p_set=series(20, 120))
        gas = {"carrier": "gas", "efficiency": rng.uniform(0.35, 0.55), "marginal_cost": series(70, 95)}
        network.add("Generator", f"gas {bus}", bus=bus, p_nom_extendable=True, capital_cost=8 * hours, **gas)
    for bus in rng.choice(buses, 2, replace=False):
        wind = {"carrier": "wind", "p_max_pu": series(0, 0.9), "marginal_cost": rng.choice([0, 0.5])}
        network.add("Generator", f"wind {bus}", bus=bus, **wind, **extendable("p_nom", 18, 300))
    coal = {"carrier": "coal", "efficiency": 0.38, "p_min_pu": 0.05, "p_max_pu": 0.9, "marginal_cost": 25}
    network.add("Generator", "coal", bus=buses[1], p_nom=250, **coal)
    network.add(
        "Generator",
        "engines",
        bus=buses[2],
        marginal_cost=40,
        p_nom_mod=35,
        **extendable("p_nom", 25, 140) | {"p_nom": 0},
    )

    ring = [*pairwise(buses[1:]), (buses[-1], buses[1])]
    for number, (start, end) in enumerate(ring):
        size = extendable("s_nom", 2, 200) if number % 2 == 0 else {"s_nom": rng.uniform(20, 60)}
        network.add("Line", f"line {number}", bus0=start, bus1=end, x=rng.uniform(5, 40), r=1, s_max_pu=0.7, **size)
    for end in buses[1:3]:
        size = {"s_nom": rng.uniform(30, 80), "tap_ratio": rng.choice([1.0, 1.05])}
        network.add("Transformer", f"transformer {end}", bus0=buses[0], bus1=end, x=rng.uniform(0.05, 0.2), **size)
    network.add("Link", "HVDC", bus0=buses[0], bus1=buses[-1], p_min_pu=-1, **extendable("p_nom", 3, 100))
    network.add("Link", "one way", bus0=buses[1], bus1=buses[3], p_nom=25, efficiency=0.95, marginal_cost=1.5)

    efficiencies = {"efficiency_store": rng.uniform(0.8, 1), "efficiency_dispatch": rng.uniform(0.8, 1)}
    battery = {"max_hours": 2 * step, "marginal_cost": 0.3} | efficiencies | extendable("p_nom", 2, 120)
    network.add("StorageUnit", "battery", bus=rng.choice(buses), **battery)
    water = {"inflow": rng.uniform(5, 30), "state_of_charge_initial": 60 * step, "p_min_pu": rng.choice([0, -0.5])}
    network.add("StorageUnit", "dam", bus=buses[0], p_nom=60, max_hours=3 * step, **water, **efficiencies)
    network.add("Bus", "hydrogen", carrier="H2")
    network.add("Store", "cavern", bus="hydrogen", e_nom_extendable=True, capital_cost=0.05 * hours / step)
    network.add("Link", "electrolyser", bus0=buses[2], bus1="hydrogen", efficiency=0.75, **extendable("p_nom", 1, 90))
    network.add("Link", "fuel cell", bus0="hydrogen", bus1=buses[3], efficiency=0.6, p_nom=50)
    network.add("GlobalConstraint", "CO2", sense="<=", constant=len(buses) * 70 * hours * rng.uniform(0.25, 0.4))
    return network


def foresight_plan(case):
    """Foresight mode in this process, as the flow runs it."""
    study = Study(case, gap=(gap := case.settings.expansion.gap))
    problem = study.problem
    joined, scenarios = prepare(problem, case.settings.operation.solver, gap), scenarios_of(case, problem)
    planner = ForesightPlanner(
        scenarios.probabilities,
        case.settings.foresight.cuts == "multiple",
        lambda _, plan: [cut for batch in scenarios.batches(problem) for cut in scenario_cuts(joined, plan, batch)],
        lambda _, request: solve_master(request),
    )
    return find_plan(study.planning(planner=planner))
