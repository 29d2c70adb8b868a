"""The gap on real systems after a fixed time, from the command line with default settings.

usage: python -m benchmarks.real_systems [--cases NAME...] [--minutes N] [--seed N]
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from cauce.tasks.store.runs.record import Run
from cauce.tasks.store.runs.run_folder import RunFolder

from .peer.cases import CAUCE, add_folders
from .peer.processes import follow
from .tables import print_table

_HEADINGS = (
    "Case",
    "Limit",
    "Took",
    "Lower bound",
    "Upper bound",
    "Gap",
    "LP solves",
    "Largest process",
    "Stored cuts",
)


@dataclass(frozen=True)
class Trial:
    command: str
    minutes: float
    gap: float
    overrides: tuple[str, ...] = ()


TRIALS = {
    "chile": Trial("operate", 5, 0.01),
    "new-zealand": Trial("operate", 5, 0.01),
    "brazil4-120": Trial("operate", 5, 0.02),
    "chile-expansion": Trial("plan", 10, 0.01),
    "brazil-plants-expansion": Trial("plan", 15, 0.05, ("horizon.tail_stages=0", "risk.cvar_weight=0")),
}

# All invented. A technology has its BRL a kW, BRL a MWh and years of life; a subsystem has the MW of each candidate.
_EXTRA_GROWTH = 0.025  # a year, on top of the deck's
_TECHNOLOGIES = {
    "combined cycle": (3900, 220, 25),
    "coal": (6500, 130, 30),
    "peaker": (2250, 550, 20),
    "biomass": (5100, 60, 25),
}
_SIZES_MW = {"SUDESTE": 3000, "SUL": 1200, "NORDESTE": 1200, "NORTE": 750}
_LINKS = {("NORTE", "SUDESTE"): (2000, 5200), ("SUDESTE", "NORDESTE"): (1500, 2100)}  # MW and millions


def brazil_with_candidates(shared: Path, folder: Path) -> None:
    """The NEWAVE deck of January 2018 as imported, with more demand, 16 candidate plants and 2 candidate links."""
    subprocess.run([CAUCE, "import", "newave", shared / "data/newave/2018-01", folder], check=True, capture_output=True)
    demand, thermal, links = (pd.read_csv(folder / f"{name}.csv") for name in ("demand", "thermal", "links"))
    demand[[*_SIZES_MW]] = demand[[*_SIZES_MW]].mul((1 + _EXTRA_GROWTH) ** (demand["year"] - 2018), axis=0)
    plants, lines, projects = [], [], []
    for node, megawatts in _SIZES_MW.items():
        for technology, (per_kw, per_mwh, life) in _TECHNOLOGIES.items():
            name, decision = f"New {technology} {node}", "continuous" if technology == "biomass" else "binary"
            plants.append({"name": name, "node": node, "capacity_mw": megawatts, "cost_per_mwh": per_mwh})
            projects.append((name, per_kw * megawatts / 1000, life, 2019, decision))
    for (start, end), (megawatts, millions) in _LINKS.items():
        name = f"New link {start} to {end}"
        lines.append({"name": name, "from_node": start, "to_node": end, "capacity_mw": megawatts})
        projects.append((name, millions, 30, 2019, "binary"))
    tables = {
        "demand": demand,
        "thermal": pd.concat([thermal, pd.DataFrame(plants)]),
        "links": pd.concat([links, pd.DataFrame(lines)]),
        "projects": pd.DataFrame(
            projects, columns=["name", "investment_millions", "life_years", "earliest_year", "decision"]
        ),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def folder_of(name: str, shared: Path, work: Path) -> Path:
    if name != "brazil-plants-expansion":
        return shared / "cases" / name
    if not (folder := work / name).exists():
        shutil.rmtree(draft := work / f"{name}.draft", ignore_errors=True)
        brazil_with_candidates(shared, draft)
        draft.rename(folder)
    return folder


def measure(name: str, options: argparse.Namespace) -> tuple[str, ...]:
    trial, folder = TRIALS[name], folder_of(name, options.shared, options.work)
    seconds, section = 60 * (options.minutes or trial.minutes), "expansion" if trial.command == "plan" else "operation"
    overrides = [
        *trial.overrides,
        f"{section}.gap={trial.gap}",
        f"{section}.time_limit_s={seconds}",
        f"seed={options.seed}",
    ]
    with tempfile.TemporaryDirectory() as out:
        command = [CAUCE, trial.command, folder, "--out", out, *(f"--set={each}" for each in overrides)]
        launched, memory = follow(command, options.cores, options.work / f"{name}.log", lambda: False)
        took, run = time.time() - launched, Run.kept_in(RunFolder.all_in(Path(out))[0])
        stored = sum(path.stat().st_size for path in Path(out).glob("runs/*/planes/*"))
    return (
        *(name, f"{seconds:.0f} s", f"{took:.0f} s", f"{run.lower_bound:.5g}"),
        *(f"{run.upper_bound:.5g} ± {run.upper_bound_ci95:.2g}", f"{run.gap:.2%}", f"{run.lp_solves:,}"),
        *(f"{memory.largest / 1e9:.2f} GB", f"{stored / 1e9:.2f} GB"),
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.real_systems", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--minutes", type=float, help="in place of each case's own limit")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cores", type=int, default=2)
    add_folders(parser)
    options = parser.parse_args()
    options.work.mkdir(parents=True, exist_ok=True)
    print_table(_HEADINGS, [measure(name, options) for name in options.cases])


if __name__ == "__main__":
    main()
