"""A hundred candidates over fifteen years: the time to a gap of 1%, and the master's part of it.

usage: python benchmarks/many_projects.py [DIR]

The case is invented here. It is solved in this process, on one replica; with DIR, it is only written there.
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from cauce.model.expansion.benders import LocalPlanner, local_planning
from cauce.model.expansion.master import MasterRequest, Proposal
from cauce.model.expansion.search import find_plan
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.run_state import ConvergenceStep, Progress
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

SETTINGS = """\
# Every figure in this folder is invented.
format = 1
name = "many-projects"
[horizon]
start = 2030-01-01
stages = 180
discount_rate = 0.1
[inflows]
model = "independent"
[operation]
scenarios = 20
[expansion]
gap = 0.01
"""
# Of each kind: how many, the range of MW, million a MW, variable cost, life, years to build, and the decision.
KINDS = {
    "Gas": (25, (150, 450), 0.9, 62, 25, 2, "binary"),
    "Peaker": (15, (100, 300), 0.5, 135, 20, 1, "integer"),
    "Geothermal": (10, (50, 150), 3.8, 8, 30, 3, "binary"),
    "Wind": (20, (150, 400), 1.4, None, 25, 1, "continuous"),
    "Solar": (15, (150, 400), 0.8, None, 25, 0, "continuous"),
    "Run": (15, (60, 250), 2.4, None, 40, 4, "binary"),
}


def write_case(folder: Path) -> None:
    rng, nodes, months = np.random.default_rng(1), ("North", "South"), np.arange(1, 13)
    thermal = [(f"Old{at}", nodes[at % 2], 350, 45 + 18 * at) for at in range(8)]
    hydro = [(f"Lake{at}", nodes[at], f"River{at}", 1.2, 1400, 9000, 5000) for at in range(2)]
    renewables, projects, firm = [], [], [(plant[0], 330) for plant in thermal] + [("Lake0", 1500), ("Lake1", 1500)]
    for kind, (count, sizes, capital, cost, life, building, decision) in KINDS.items():
        for at in range(count):
            name, node, size = f"{kind}{at}", nodes[at % 2], round(rng.uniform(*sizes))
            if cost is not None:
                thermal.append((name, node, size, round(cost * rng.uniform(0.85, 1.15), 1)))
            else:
                renewables.append((name, node, size, kind))
            firm.append((name, round(size * (0.9 if cost else 0.15))))
            paid = "|".join([f"{100 / building:.2f}"] * building) if building else None
            terms = (life, decision, 4 if decision == "integer" else None, building, paid)
            projects.append((name, round(size * capital * rng.uniform(0.8, 1.25), 1), *terms))
    wet = 1 + 0.55 * np.cos(2 * np.pi * (months - 3) / 12)
    flows = [(2000 + y, m, *(800 * wet[m - 1] * rng.lognormal(0, 0.3, 2)).round()) for y in range(10) for m in months]
    demand = [
        (year, block, *(round(mw * factor * 1.045 ** (year - 2030)) for mw in (2300, 1900)))
        for year in range(2030, 2045)
        for block, factor in (("day", 1.15), ("night", 0.85))
    ]
    profiles = [
        (month, block, round(0.38 / wet[month - 1] ** 0.4, 3), sun, round(0.55 * wet[month - 1], 3))
        for month in months
        for block, sun in (("day", 0.48), ("night", 0))
    ]
    rules = [
        ("reserve", "firm_capacity", None, 1.08, None),
        ("money", "budget", None, None, 1500),
        *((f"site{at}", "exclusive", f"Gas{at}|Peaker{at}", None, None) for at in range(5)),
        *((f"field{at}", "precedence", f"Geothermal{at}|Geothermal{at + 5}", None, None) for at in range(5)),
    ]
    tables = {
        "nodes": ("name", [(node,) for node in nodes]),
        "blocks": ("name share", [("day", 0.5), ("night", 0.5)]),
        "demand": ("year block North South", demand),
        "deficit": ("depth_pu cost_per_mwh", [(1, 1200)]),
        "links": ("name from_node to_node capacity_mw", [("Tie", *nodes, 900)]),
        "thermal": ("name node capacity_mw cost_per_mwh", thermal),
        "hydro": ("name node station production_mw_per_m3s max_turbine_m3s max_storage_hm3 initial_storage_hm3", hydro),
        "inflows": ("year period River0 River1", flows),
        "renewables": ("name node capacity_mw profile", renewables),
        "profiles": ("period block Wind Solar Run", profiles),
        "projects": (
            "name investment_millions life_years decision units construction_years disbursement_pct",
            projects,
        ),
        "project_rules": ("name kind projects factor_pu budget_millions", rules),
        "firm": ("name capacity_mw", firm),
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "case.toml").write_text(SETTINGS)
    for name, (header, rows) in tables.items():
        pd.DataFrame(rows, columns=header.split()).to_csv(folder / f"{name}.csv", index=False)


class TimedPlanner(LocalPlanner):
    seconds: Counter[str]

    def master(self, number: int, request: MasterRequest) -> Proposal:
        started = time.process_time()
        proposal = super().master(number, request)
        self.seconds["master"] += time.process_time() - started
        return proposal


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_case(Path(folder))
        case = validate_files(read_files(Path(folder))).case
    problem = build_problem(case, fit_inflows(case), case.settings.expansion.gap)
    planner, started = TimedPlanner(LocalReplicas(problem, 1), problem), time.process_time()
    planner.seconds = Counter()

    def show(step: ConvergenceStep) -> None:
        spent = f"{time.process_time() - started:.0f} s, master {planner.seconds['master']:.0f} s"
        print(
            f"{step.iteration:3} {step.lower_bound:.5g} {step.upper_bound:.5g} {step.basis:8} {spent}", file=sys.stderr
        )

    outcome = find_plan(local_planning(case, planner, progress := Progress(show)))
    spent, last = time.process_time() - started, progress.steps[-1]
    print(f"gap {last.gap:.2%} after {outcome.iterations} iterations, {last.lp_solves:,} solves and {spent:.0f} s")
    print(f"the master took {planner.seconds['master'] / spent:.0%} of that")


if __name__ == "__main__":
    write_case(Path(sys.argv[1])) if len(sys.argv) > 1 else main()
