"""On Brazil's ten years: what slack water costs under each kind of noise, and how much the bound moves with the seed.

python benchmarks/inflows.py ../shared/cases/brazil4-120
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from cauce.config.case import Case
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.sub_run import SubRun, TrainingRequest
from cauce.model.simulation.batches import simulation_requests
from cauce.model.simulation.scenarios import simulate
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

SOLVES, SEEDS, SCENARIOS, GAP = 100_000, range(1, 7), 1000, 0.02


def trained(case: Case) -> tuple[LocalReplicas, SubRun]:
    problem = build_problem(case, fit_inflows(case), GAP)
    replicas = LocalReplicas(problem, 1)
    return replicas, train(
        replicas, TrainingRequest(plan=np.zeros(problem.plan_shape), gap=GAP, iterations=1000, solves=SOLVES)
    )


def slack_water(case: Case) -> None:
    replicas, training = trained(case)
    (policy,) = replicas.policies
    problem, cost, slack, negative = policy.problem, 0.0, 0.0, []
    for order in simulation_requests(problem, PolicySettings(policy.plan, training.schedule.tolerance(GAP)), SCENARIOS):
        if order.stored:
            series = problem.inflows.synthetic(problem.seed, order.numbers.tolist())
            tables = simulate(replace(order, series=series), policy)
            lacking = tables["violations"].query("limit_name == 'water_shortfall'")
            slack += problem.discount[lacking["stage"] - 1] @ lacking["cost"]
            cost += tables["scenarios"]["operation_cost"].sum()
            negative.append((series < 0).mean())
    noise = case.settings.inflows.noise
    print(f"{noise}: {np.mean(negative):.4%} of flows negative, slack water {slack / cost:.4%} of the cost")


def main(folder: Path) -> None:
    def case(*overrides: str) -> Case:
        return validate_files(read_files(folder, overrides)).case

    for noise in ("additive", "multiplicative"):
        slack_water(case(f"inflows.noise={noise}"))
    for sampling in ("plain", "matched"):
        bounds = np.array(
            [trained(case(f"inflows.sampling={sampling}", f"seed={seed}"))[1].benders_cuts[0].value for seed in SEEDS]
        )
        spread = bounds.std(ddof=1) / bounds.mean()
        print(f"{sampling}: mean bound {bounds.mean():,.0f}, deviation {spread:.2%} over {len(SEEDS)} seeds")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
