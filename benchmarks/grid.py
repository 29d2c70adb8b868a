"""SDDP with reservoirs on a MATPOWER grid, with and without losses, against the same case on one node.

usage: python benchmarks/grid.py [FILE]

FILE is PGLib's 118-bus case by default. Its four largest plants become reservoirs; their inflows and the
load factor are invented. Times are CPU seconds of one process.
"""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from cauce.config.case import Case
from cauce.config.settings import Settings
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import LocalTrainer, train_to_gap
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.run_state import Progress
from cauce.model.simulation.batches import simulation_requests
from cauce.model.simulation.scenarios import simulate
from cauce.tasks.importers import convert

GRID = Path(__file__).parents[2] / "shared" / "data" / "pglib" / "pglib_opf_case118_ieee.m"
RESERVOIRS, STAGES, OPENINGS, SCENARIOS, GAP = 4, 12, 5, 10, 0.02
HM3_A_MONTH = 0.0036 * 730  # of 1 m³/s

Tables = dict[str, pd.DataFrame]


def with_reservoirs(file: Path) -> Tables:
    """Each reservoir holds three months at full output, and its mean inflow is half of that output."""
    tables, rng = convert("matpower", file).tables(), np.random.default_rng(1)
    plants = tables["thermal"].nlargest(RESERVOIRS, "capacity_mw")
    names, size = plants["name"].tolist(), plants["capacity_mw"].to_numpy()
    tables["thermal"] = tables["thermal"].drop(index=plants.index)
    if "thermal_segments" in tables:
        tables["thermal_segments"] = tables["thermal_segments"].query("plant not in @names")
    reservoirs = {"max_storage_hm3": 3 * HM3_A_MONTH * size, "initial_storage_hm3": 1.5 * HM3_A_MONTH * size}
    tables["hydro"] = plants[["name", "node"]].assign(
        station=names, production_mw_per_m3s=1, max_turbine_m3s=size, **reservoirs
    )
    year, month = np.divmod(np.arange(12 * OPENINGS), 12)
    wetness = np.exp(0.3 * rng.standard_normal((len(year), 1)) + 0.2 * rng.standard_normal((len(year), RESERVOIRS)))
    flows = 0.5 * size * (1 + 0.6 * np.cos(np.pi * month / 6))[:, None] * wetness
    tables["inflows"] = pd.DataFrame(flows, columns=names).assign(year=2000 + year, period=1 + month)
    tables["demand"] = 0.8 * tables["demand"]
    tables["deficit"] = pd.DataFrame({"depth_pu": [1], "cost_per_mwh": [1000]})
    return tables


def on_one_node(tables: Tables) -> Tables:
    demand = pd.DataFrame({"All": tables["demand"].sum(axis=1)})
    moved = {name: table.assign(node="All") for name, table in tables.items() if "node" in table}
    kept = {name: table for name, table in tables.items() if name not in ("circuits", "links")}
    return kept | moved | {"nodes": pd.DataFrame({"name": ["All"]}), "demand": demand}


def run(label: str, tables: Tables, losses: bool, alone: float | None = None) -> float:
    horizon = {"start": "2030-01-01", "stages": STAGES}
    sections = {"horizon": horizon, "inflows": {"model": "independent"}, "network": {"losses": losses}}
    text = {name: table.reset_index(drop=True).astype("str") for name, table in tables.items()}
    case, clock = Case(Settings.model_validate({"format": 1, "name": label} | sections), text), [time.process_time()]
    problem, progress = build_problem(case, fit_inflows(case), GAP), Progress()
    clock.append(time.process_time())
    replicas = LocalReplicas(problem, 1)
    plan = np.zeros(problem.plan_shape)
    outcome = train_to_gap(
        problem,
        LocalTrainer(replicas, problem),
        plan,
        investment=0.0,
        gap=GAP,
        limits=case.settings.operation,
        progress=progress,
    )
    clock.append(time.process_time())
    order = simulation_requests(problem, outcome.estimate.policy_settings, SCENARIOS)[0]
    series = problem.inflows.synthetic(problem.seed, order.numbers.tolist())
    results = simulate(replace(order, series=series), replicas.policies[0])
    building, training, simulating = np.diff([*clock, time.process_time()])
    print(
        f"{label:14} cost {outcome.estimate.cost / 1e6:6.1f} million, {progress.solves:6,} solves of "
        f"{training / progress.solves * 1e6:6,.0f} µs; building {building:4.1f} s, training {training:5.1f} s"
        f" ({training / (alone or training):5.1f} times), simulating {simulating:4.1f} s"
    )
    if losses:
        flows = results["flows"].merge(case.tables["circuits"], left_on="line", right_on="name")
        hours = case.axis.hours[flows["stage"] - 1]
        stored, true = flows["lost_mwh"] / hours, flows["resistance_pu"] * (flows["sent_mwh"] / hours) ** 2 / 100
        error = (stored / true - 1)[np.maximum(stored, true) > 1e-4].abs().max()
        print(
            f"Losses are {flows['lost_mwh'].sum() / results['balance']['demand_mwh'].sum():.2%} of the demand. Those "
            f"above 100 W are off r·f² by at most {error:.2%}"
        )
    return training


if __name__ == "__main__":
    grid = with_reservoirs(Path(sys.argv[1]) if len(sys.argv) > 1 else GRID)
    one_node = run("One node", on_one_node(grid), False)
    run("Grid", grid, False, one_node)
    run("With losses", grid, True, one_node)
