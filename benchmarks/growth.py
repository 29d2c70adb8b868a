"""How time and memory grow with ten times the stages, plants, openings or scenarios, on invented cascades.

usage: python -m benchmarks.growth
"""

import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

import numpy as np
import pandas as pd

from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.policy import PolicySettings
from cauce.model.simulation.batches import simulation_requests
from cauce.model.simulation.scenarios import simulate

from .peer.cases import load
from .tables import print_table
from .training import problem_of, train_for

GAP, ITERATIONS = 0.01, 6
_PLANTS_A_RIVER, _YEARS = 4, 60


@dataclass(frozen=True)
class Size:
    stages: int = 12
    plants: int = 4
    openings: int = 10
    scenarios: int = 100


@dataclass(frozen=True)
class Effort:
    """Times are CPU seconds."""

    building: float
    training: float
    solves: int
    a_solve: float
    simulating: float
    megabytes: float  # by which the process grew, once the case had been read


def write_cascades(size: Size, folder: Path) -> None:
    """Rivers of four reservoirs, with seasonal and persistent inflows that meet about two thirds of the demand."""
    rng, count = np.random.default_rng(1), size.plants
    names, place = [f"H{plant}" for plant in range(count)], np.arange(count) % _PLANTS_A_RIVER + 1
    shocks = 0.7 * rng.standard_normal((12 * _YEARS, 1)) + 0.7 * rng.standard_normal((12 * _YEARS, count))
    for month in range(1, len(shocks)):
        shocks[month] = 0.7 * shocks[month - 1] + 0.7 * shocks[month]
    years, periods = np.divmod(np.arange(len(shocks)), 12)
    flows = 100 * (1 + 0.5 * np.cos(np.pi * periods / 6))[:, None] * np.exp(0.3 * shocks)
    storage, demand = rng.uniform(300, 900, count) * place, 200.0 * count
    tables = {
        "nodes": {"name": ["A"]},
        "demand": {"period": range(1, 13), "A": demand},
        "deficit": {"depth_pu": [1], "cost_per_mwh": 1000},
        "thermal": {"name": [f"T{at}" for at in range(10)], "node": "A", "capacity_mw": demand / 20}
        | {"cost_per_mwh": np.linspace(20, 300, 10)},
        "hydro": {"name": names, "node": "A", "station": names, "production_mw_per_m3s": rng.uniform(0.4, 0.6, count)}
        | {"max_turbine_m3s": 170 * place, "max_storage_hm3": storage, "initial_storage_hm3": storage / 2}
        | {"turbine_to": np.where(place < _PLANTS_A_RIVER, np.roll(names, -1), "")},
        "inflows": {"year": 1950 + years, "period": periods + 1} | dict(zip(names, flows.T, strict=True)),
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    horizon = f"[horizon]\nstart = 2030-01-01\nstages = {size.stages}\ndiscount_rate = 0.1\n"
    (folder / "case.toml").write_text(f"format = 1\n{horizon}[inflows]\nopenings = {size.openings}\n")


def measure(size: Size) -> Effort:
    with tempfile.TemporaryDirectory() as folder:
        write_cascades(size, Path(folder))
        case = load(Path(folder))
    kilobytes, clock = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, [time.process_time()]
    problem, plan = problem_of(case, GAP)
    replicas = LocalReplicas(problem, 1)
    clock.append(time.process_time())
    schedule, solves = train_for(replicas, plan, GAP, iterations=ITERATIONS), replicas.solves
    clock.append(time.process_time())
    for order in simulation_requests(problem, PolicySettings(plan, schedule.tolerance(GAP)), size.scenarios, None):
        series = problem.inflows.synthetic(problem.seed, order.numbers.tolist())
        simulate(replace(order, series=series), replicas.policies[0])
    building, training, simulating = np.diff([*clock, time.process_time()]).tolist()
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - kilobytes
    return Effort(building, training, solves, training / solves, simulating, grown / 1000)


def main() -> None:
    small = Size()
    sizes = {item.name: replace(small, **{item.name: 10 * getattr(small, item.name)}) for item in fields(Size)}
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # a new process each, since a peak is never forgotten
        base, *others = pool.map(measure, [small, *sizes.values()])
    forms = ("{:.2f} s", "{:.2f} s", "{:,}", "{:.2e} s", "{:.2f} s", "{:.0f} MB")
    rows = [[", ".join(f"{getattr(small, name)} {name}" for name in sizes), *map(str.format, forms, astuple(base))]]
    for name, effort in zip(sizes, others, strict=True):
        *ratios, _ = (
            own / first if first else np.nan for own, first in zip(astuple(effort), astuple(base), strict=True)
        )
        rows.append(
            [f"Ten times the {name}", *(f"{ratio:.1f} times" for ratio in ratios), f"{effort.megabytes:.0f} MB"]
        )
    print_table(
        ("Size", "Building", f"{ITERATIONS} iterations", "Solves", "A solve", "Simulating", "Memory added"), rows
    )


if __name__ == "__main__":
    main()
