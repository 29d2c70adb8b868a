"""On Brazil's ten years: how much the bound moves with the seed, under each kind of openings.

python benchmarks/inflows.py ../shared/cases/brazil4-120
"""

import sys
from pathlib import Path

import numpy as np

from cauce.config.case import Case
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.problem import build_problem
from cauce.model.sddp.sub_run import SubRun, TrainingRequest
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

SOLVES, SEEDS, GAP = 100_000, range(1, 7), 0.02


def trained(case: Case) -> tuple[LocalReplicas, SubRun]:
    problem = build_problem(case, fit_inflows(case), GAP)
    replicas = LocalReplicas(problem, 1)
    return replicas, train(
        replicas, TrainingRequest(plan=np.zeros(problem.plan_shape), gap=GAP, iterations=1000, solves=SOLVES)
    )


def main(folder: Path) -> None:
    def case(*overrides: str) -> Case:
        return validate_files(read_files(folder, ("inflows.negative_flows=allow", *overrides))).case

    for sampling in ("plain", "matched"):
        bounds = np.array(
            [trained(case(f"inflows.sampling={sampling}", f"seed={seed}"))[1].benders_cuts[0].value for seed in SEEDS]
        )
        spread = bounds.std(ddof=1) / bounds.mean()
        print(f"{sampling}: mean bound {bounds.mean():,.0f}, deviation {spread:.2%} over {len(SEEDS)} seeds")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
