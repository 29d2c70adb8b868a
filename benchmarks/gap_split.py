"""Splits a gap, on fixed paths, into what the policy may lose and what the cuts' bound lacks, as training goes on.

python benchmarks/gap_split.py CASE [--solves 20000 40000] [--paths 40] [--regret-paths 8] [--set KEY=VALUE]
"""

import argparse
from pathlib import Path

import numpy as np

from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train
from cauce.model.sddp.estimate import half_width
from cauce.model.sddp.parallel import LocalReplicas, forward_passes
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.regret import regrets
from cauce.model.sddp.schedule import SamplingSchedule
from cauce.model.sddp.sub_run import TrainingRequest
from cauce.model.seeds import Purpose
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

GAP, TOLERANCE = 0.01, 0.0015  # the second is of the bound, for the solves that measure


def report(replicas: LocalReplicas, plan: np.ndarray, bound: float, *, paths: int, regret_paths: int) -> str:
    """Percentages are of the bound. The policy loses at most its regret; the rest of the excess is the bound's."""
    settings, fixed = PolicySettings(plan, TOLERANCE * bound), replicas.tree.random_paths(paths, Purpose.ESTIMATE, 0)
    forward = forward_passes(replicas, settings, fixed, restart=True)
    excess = (forward.bound + forward.excess - bound) / bound
    regret = regrets(settings, fixed[:regret_paths], replicas.policies[0]) / bound
    return (
        f"bound {bound:.5g}, policy {bound * (1 + excess.mean()):.5g}; "
        f"excess {excess.mean():.2%} ± {half_width(excess):.2%} "
        f"(median {np.median(excess):.2%}, most {excess.max():.0%}); "
        f"regret {regret.mean():.2%} ± {half_width(regret):.2%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    parser.add_argument("--solves", type=int, nargs="+", default=[20_000, 40_000, 80_000])
    parser.add_argument("--paths", type=int, default=40)
    parser.add_argument("--regret-paths", type=int, default=8)
    parser.add_argument("--set", action="append", default=[])
    given = parser.parse_args()
    case = validate_files(read_files(given.case, tuple(given.set))).case
    problem = build_problem(case, fit_inflows(case), GAP)
    replicas, plan = LocalReplicas(problem, 1), np.zeros(problem.plan_shape)
    schedule, solves, bound = SamplingSchedule(), 0, 0.0
    for wanted in given.solves:
        while solves < wanted:
            request = TrainingRequest(plan=plan, gap=GAP, schedule=schedule, iterations=1, solves=1)
            sub_run = train(replicas, request)
            schedule, solves, bound = sub_run.schedule, solves + sub_run.solves, sub_run.benders_cut.value
        line = report(replicas, plan, bound, paths=given.paths, regret_paths=given.regret_paths)
        print(f"{solves:,} solves: {line}", flush=True)


if __name__ == "__main__":
    main()
