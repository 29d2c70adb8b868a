"""Training a policy for a fixed plan until its gap closes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .estimate import Estimate, EstimateOrder, Goal, estimate, order_estimate, worth_estimating
from .lanes import Lanes
from .pace import Pace
from .problem import OperationProblem
from .progress import Outcome, Progress
from .training import Training, TrainingOrder, train

SOLVES_A_SUB_RUN = 6000  # so that the pipeline's cost for each task is small beside the task's work
ITERATIONS_A_SUB_RUN = 20


class Operator(Protocol):
    """Who carries out SDDP's steps: this process, or tasks on a cluster. `number` counts the sub-runs."""

    def train(self, number: int, order: TrainingOrder) -> Training: ...

    def estimate(self, number: int, order: EstimateOrder) -> Estimate: ...


@dataclass
class LocalOperator:
    lanes: Lanes
    problem: OperationProblem

    def train(self, number: int, order: TrainingOrder) -> Training:
        return train(self.lanes, order)

    def estimate(self, number: int, order: EstimateOrder) -> Estimate:
        return estimate(self.lanes, order)


def operate(
    problem: OperationProblem,
    operator: Operator,
    plan: np.ndarray,
    investment: float,
    gap: float,
    max_iterations: int,
    progress: Progress,
) -> Outcome:
    pace, number, lower, weak = Pace(), 0, -np.inf, ()
    while True:
        number += 1
        most = min(ITERATIONS_A_SUB_RUN, max_iterations - pace.iterations)
        order = TrainingOrder(plan, investment, gap, pace, True, most, SOLVES_A_SUB_RUN, progress.seconds_left, weak)
        solves, started = progress.solves, progress.seconds
        trained = operator.train(number, order)
        for done, iteration in enumerate(trained.iterations[:-1], pace.iterations + 1):
            lower = max(lower, investment + iteration.lower_bound)
            progress.solves += iteration.solves
            progress.record("sddp", done, Goal(lower, gap, investment), iteration, seconds=started + iteration.seconds)
        pace, weak, lower = trained.pace, (), max(lower, investment + trained.plan_cuts[0].value)
        progress.solves = solves + trained.solves

        goal, found = Goal(lower, gap, investment), None
        last = pace.iterations >= max_iterations or progress.seconds_left == 0 or pace.stalled
        if last or worth_estimating(problem, trained, goal):
            found = operator.estimate(number, order_estimate(problem, plan, trained, goal))
            progress.solves, pace, weak = progress.solves + found.solves, found.informs(pace), found.weak_nodes
        progress.record("sddp", pace.iterations, goal, found or trained.iterations[-1])
        if found and (last or found.reaches(goal)):
            return Outcome(goal, found, pace.iterations, progress.steps, progress.solves)
