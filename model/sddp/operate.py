"""Training a policy for a fixed plan until its gap closes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .estimate import SCREEN_PATHS, Estimate, EstimateOrder, Goal, estimate, order_estimate
from .lanes import Lanes
from .problem import OperationProblem
from .progress import Outcome, Progress, Step
from .training import Training, TrainingOrder, iterations_a_round, train

_SOLVES_A_SUB_RUN = 60_000  # at most, on each lane, so that progress shows


class Operator(Protocol):
    """Who carries out SDDP's steps: this process, or tasks on a cluster."""

    @property
    def lane_count(self) -> int: ...

    def train(self, order: TrainingOrder) -> Training: ...

    def estimate(self, order: EstimateOrder) -> Estimate: ...


@dataclass
class LocalOperator:
    lanes: Lanes

    @property
    def lane_count(self) -> int:
        return self.lanes.count

    def train(self, order: TrainingOrder) -> Training:
        return train(self.lanes, order)

    def estimate(self, order: EstimateOrder) -> Estimate:
        return estimate(self.lanes, order)


def sub_run_length(problem: OperationProblem, lanes: int, done: int) -> int:
    """Iterations before the next estimate: a quarter of those so far, and about as many passes as a screening has paths."""
    most = max(1, _SOLVES_A_SUB_RUN // problem.solves_a_path)
    return max(SCREEN_PATHS // lanes, 2, min(done // 4, most))


def operate(
    problem: OperationProblem,
    operator: Operator,
    plan: np.ndarray,
    investment: float,
    gap: float,
    max_iterations: int,
    progress: Progress,
) -> Outcome:
    done, number, lower, weak = 0, 0, -np.inf, np.zeros((0, len(problem.stages)), dtype=int)
    while True:
        number += 1
        length = min(sub_run_length(problem, operator.lane_count, done), max_iterations - done)
        before, started = progress.solves, progress.seconds
        trained = operator.train(
            TrainingOrder(number, plan, length, iterations_a_round(problem), weak, progress.seconds_left)
        )
        for done, iteration in enumerate(trained.iterations, done + 1):  # noqa: B020
            lower = max(lower, investment + iteration.lower_bound)
            progress.steps.append(
                Step("sddp", done, lower, None, None, None, before + iteration.solves, started + iteration.seconds)
            )

        lower = max(lower, investment + trained.plan_cut.value)
        goal, last = Goal(lower, gap, investment), done >= max_iterations or progress.seconds_left == 0
        found = operator.estimate(order_estimate(problem, number, plan, goal, last))
        progress.solves += trained.solves + found.solves
        progress.steps.pop()  # the sub-run's last iteration is the one that was estimated
        progress.record("sddp", done, goal, found)
        if last or found.reaches(goal):
            return Outcome(plan, goal, found, done, progress.steps, progress.solves)
        weak = found.weak_paths
