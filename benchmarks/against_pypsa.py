"""One stochastic plan, solved by PyPSA as a single program and by Cauce's foresight mode.

usage: python benchmarks/against_pypsa.py [SCENARIOS ...]     (10 and 100 by default)
Each tool runs in processes of its own, on one core, from its input files to its stored results. Both use one thread.
Exits with 1 if PyPSA's optimum is not within Cauce's bounds.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

GAP = 1e-4
BUSES, BLOCKS = 5, 4
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_LOOK_EVERY_S, _WEIGH_EVERY_S = 0.1, 0.5
_ROUNDING = 1e-6  # the import writes series with seven digits


@dataclass(frozen=True)
class Usage:
    cpu_s: float  # of all the command's processes
    wall_s: float
    peak_bytes: int
    output: str


def invented_network(pypsa: Any, scenarios: int) -> Any:
    """A ring of buses, each with a reservoir, an oil plant, and gas and wind projects. Only inflows are random."""
    import numpy as np
    import pandas as pd

    rng, network = np.random.default_rng(1), pypsa.Network()
    network.set_snapshots(range(12 * BLOCKS))
    for column in network.snapshot_weightings:
        network.snapshot_weightings[column] = np.repeat(_MONTH_DAYS, BLOCKS) * 24 / BLOCKS

    def series(low: float, high: float) -> pd.Series:
        return pd.Series(rng.uniform(low, high, 12 * BLOCKS), network.snapshots)

    buses = [f"bus {number}" for number in range(BUSES)]
    network.add("Bus", buses, v_nom=220)
    for bus, following in zip(buses, np.roll(buses, -1), strict=True):
        network.add("Load", bus, bus=bus, p_set=series(300, 600))
        network.add("Line", f"line {bus}", bus0=bus, bus1=following, x=rng.uniform(10, 30), s_nom=120)
        network.add("Generator", f"shedding {bus}", bus=bus, p_nom=600, marginal_cost=1500)
        network.add("Generator", f"oil {bus}", bus=bus, p_nom=80, marginal_cost=rng.uniform(140, 200))
        new = {"bus": bus, "p_nom_extendable": True, "p_nom_max": 500}
        network.add("Generator", f"gas {bus}", marginal_cost=rng.uniform(60, 80), capital_cost=9e4, **new)
        network.add("Generator", f"wind {bus}", p_max_pu=series(0, 0.7), capital_cost=rng.uniform(1.5e5, 2e5), **new)
        water = {"max_hours": 1500, "state_of_charge_initial": 1e5, "inflow": series(1, 2)}
        network.add("StorageUnit", f"dam {bus}", bus=bus, p_nom=400, p_min_pu=0, **water)
    network.set_scenarios([f"s{number}" for number in range(scenarios)])
    season = 220 * (1 + 0.6 * np.sin(2 * np.pi * np.arange(12) / 12))
    for scenario in network.scenarios:
        wetness = rng.normal(0, 0.25) + rng.normal(0, 0.2, (BUSES, 12))
        for bus, flows in zip(buses, season * np.exp(wetness), strict=True):
            network.storage_units_t.inflow[scenario, f"dam {bus}"] = np.repeat(flows.round(2), BLOCKS)
    return network


def solve_with_pypsa(path: str) -> None:
    """The child process, which imports nothing of Cauce's. HiGHS's default, the simplex method, is slower."""
    import pypsa

    pypsa.options.general.allow_network_requests = False
    network, options = pypsa.Network(path), {"threads": 1, "solver": "ipm", "run_crossover": "off"}
    status = network.optimize(io_api="direct", log_to_console=False, solver_options=options)
    assert status == ("ok", "optimal"), status
    network.export_to_netcdf(Path(path).with_name("solved.nc"))
    print(json.dumps({"cost": network.objective}))


def measure(*command: object) -> Usage:
    import psutil
    from whole_run import memory_bytes

    core, seconds, peak, weighed = max(os.sched_getaffinity(0)), {}, 0, 0.0
    with tempfile.TemporaryFile("w+") as output:
        started = time.monotonic()
        streams = {"stdout": output, "stderr": subprocess.DEVNULL}
        process = psutil.Popen([*map(str, command)], preexec_fn=lambda: os.sched_setaffinity(0, [core]), **streams)
        while process.poll() is None:
            with suppress(psutil.Error):
                for each in (process, *process.children(recursive=True)):
                    seconds[each.pid] = sum(each.cpu_times()[:2])
            if time.monotonic() - weighed >= _WEIGH_EVERY_S:
                weighed, peak = time.monotonic(), max(peak, memory_bytes(process))
            time.sleep(_LOOK_EVERY_S)
        wall_s = time.monotonic() - started
        if process.returncode:
            sys.exit(f"this failed: {' '.join(map(str, command))}")
        output.seek(0)
        return Usage(cpu_s=sum(seconds.values()), wall_s=wall_s, peak_bytes=peak, output=output.read())


def compare(scenarios: int, folder: Path) -> list[object]:
    from cauce.tasks.importers import convert
    from cauce.tasks.importers.writing import write_case
    from cauce.tasks.pypsa_library import quiet_pypsa

    with quiet_pypsa() as pypsa:
        invented_network(pypsa, scenarios).export_to_netcdf(path := folder / "network.nc")
    write_case(convert("pypsa", path), folder / "case")
    theirs = measure(sys.executable, __file__, "--solve", path)
    settings = ("--set", f"expansion.gap={GAP}", "--set", "foresight.cuts=multiple")
    command = (Path(sys.executable).parent / "cauce", "plan", folder / "case", "--out", folder / "results", "--json")
    ours = measure(*command, "--workers", 1, *settings)
    optimum, run = json.loads(theirs.output.splitlines()[-1])["cost"], json.loads(ours.output)
    if not run["lower_bound"] * (1 - _ROUNDING) <= optimum <= run["upper_bound"] * (1 + _ROUNDING):
        sys.exit(f"PyPSA's optimum, {optimum:,.0f}, is not in {run['lower_bound']:,.0f} to {run['upper_bound']:,.0f}")
    return [
        scenarios,
        f"{optimum / 1e6:,.3f}",
        f"{run['upper_bound'] / 1e6:,.3f}",
        *(f"{usage.cpu_s:.0f} s" for usage in (theirs, ours)),
        f"{ours.cpu_s / theirs.cpu_s:.2f}",
        f"{ours.wall_s / theirs.wall_s:.2f}",
        *(f"{usage.peak_bytes / 1e9:.2f} GB" for usage in (theirs, ours)),
        f"{ours.peak_bytes / theirs.peak_bytes:.2f}",
    ]


def main(counts: list[int]) -> None:
    from tables import print_table

    headings = ["Scenarios", "Cost, PyPSA (millions)", "Cost, Cauce", "CPU, PyPSA", "CPU, Cauce", "CPU ratio"]
    headings += ["Elapsed ratio", "Memory, PyPSA", "Memory, Cauce", "Memory ratio"]
    with tempfile.TemporaryDirectory() as top:
        print_table(headings, (compare(count, Path(tempfile.mkdtemp(dir=top))) for count in counts))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--solve"]:
        solve_with_pypsa(sys.argv[2])
    else:
        main([int(count) for count in sys.argv[1:]] or [10, 100])
