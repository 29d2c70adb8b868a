"""Training in this process, for the benchmarks that look inside it."""

import math
import time
from collections.abc import Iterator

import numpy as np

from cauce.config.case import Case
from cauce.model.expansion.candidates import candidates_of
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train
from cauce.model.sddp.parallel import Replicas
from cauce.model.sddp.problem import OperationProblem, build_problem
from cauce.model.sddp.schedule import SamplingSchedule
from cauce.model.sddp.sub_run import SOLVES_A_SUB_RUN, SubRun, TrainingRequest


def problem_of(case: Case, gap: float) -> tuple[OperationProblem, np.ndarray]:
    """With the plan of its mandatory projects."""
    return build_problem(case, fit_inflows(case), gap), candidates_of(case).mandatory_plan()


def sub_runs(
    replicas: Replicas, plan: np.ndarray, gap: float, seconds: float = math.inf, iterations: int = 10_000
) -> Iterator[SubRun]:
    """As `operate` orders them, without its estimates."""
    schedule, deadline = SamplingSchedule(), time.monotonic() + seconds
    while schedule.iterations < iterations and (left := deadline - time.monotonic()) > 0:
        most = iterations - schedule.iterations
        trained = train(
            replicas,
            TrainingRequest(
                plan=plan, gap=gap, schedule=schedule, iterations=most, solves=SOLVES_A_SUB_RUN, seconds=left
            ),
        )
        schedule = trained.schedule
        yield trained


def train_for(
    replicas: Replicas, plan: np.ndarray, gap: float, seconds: float = math.inf, iterations: int = 10_000
) -> SamplingSchedule:
    *_, last = sub_runs(replicas, plan, gap, seconds, iterations)
    return last.schedule
