"""Training a policy for a fixed plan until its gap closes."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ...config.settings import OperationSettings
from .algorithm import Training, TrainingRequest, train
from .estimate import Estimate, EstimateRequest, GapTarget, estimate, order_estimate, worth_estimating
from .forward import TrialNodes
from .problem import OperationProblem
from .replicas import Replicas
from .run_state import Outcome, Progress
from .schedule import SamplingSchedule

SOLVES_A_SUB_RUN = 6000  # so that the pipeline's cost for each task is small beside the task's work
ITERATIONS_A_SUB_RUN = 20


class Operator(Protocol):
    """Who carries out SDDP's steps: this process, or tasks on a cluster. `number` counts the sub-runs."""

    def train(self, number: int, order: TrainingRequest) -> Training: ...

    def estimate(self, number: int, order: EstimateRequest) -> Estimate: ...


@dataclass
class LocalOperator:
    lanes: Replicas
    problem: OperationProblem

    def train(self, number: int, order: TrainingRequest) -> Training:
        return train(self.lanes, order)

    def estimate(self, number: int, order: EstimateRequest) -> Estimate:
        return estimate(self.lanes, order)


@dataclass(frozen=True)
class TrainingState:
    """Where training stands between two sub-runs."""

    number: int = 0  # of the sub-runs done
    pace: SamplingSchedule = field(default_factory=SamplingSchedule)
    lower_bound: float = -np.inf
    weak_nodes: tuple[TrialNodes, ...] = ()
    outcome: Outcome | None = None  # once it has ended

    def reopened(self) -> "TrainingState":
        """One that has ended, ready to go on."""
        return replace(self, pace=replace(self.pace, idle=0), outcome=None)


def operate(
    problem: OperationProblem,
    operator: Operator,
    plan: np.ndarray,
    investment: float,
    gap: float,
    limits: OperationSettings,
    progress: Progress,
) -> Outcome:
    course = progress.recall(TrainingState) or TrainingState()
    progress.set_time_limit("sddp", limits.time_limit_s)
    while not course.outcome:
        number, pace, lower = course.number + 1, course.pace, course.lower_bound
        most, seconds = (
            min(1 if problem.interval_paths else ITERATIONS_A_SUB_RUN, limits.max_iterations - pace.iterations),
            progress.seconds_left,
        )
        order = TrainingRequest(plan, investment, gap, pace, True, most, SOLVES_A_SUB_RUN, seconds, course.weak_nodes)
        order = replace(order, money_floor=problem.money_floor)
        solves, started = progress.solves, progress.seconds
        trained = operator.train(number, order)
        for done, iteration in enumerate(trained.iterations[:-1], pace.iterations + 1):
            lower = max(lower, investment + iteration.lower_bound)
            progress.solves += iteration.solves
            goal = GapTarget(lower, gap, investment, problem.money_floor)
            progress.record("sddp", done, goal, iteration, seconds=started + iteration.seconds)
        pace, progress.solves = trained.pace, solves + trained.solves

        goal = GapTarget(max(lower, investment + trained.plan_cuts[0].value), gap, investment, problem.money_floor)
        last = pace.iterations >= limits.max_iterations or progress.seconds_left == 0 or pace.stalled
        course = TrainingState(number, pace, goal.lower_bound)
        found = None
        if last or worth_estimating(problem, trained, goal):
            found = operator.estimate(number, order_estimate(problem, plan, trained, goal))
            course = after_estimate(course, Outcome(goal, found, pace.iterations, trained.plan_cuts[0]), last, progress)
        progress.record("sddp", pace.iterations, goal, found or trained.iterations[-1])
        progress.keep(course)
    return course.outcome


def after_estimate(course: TrainingState, outcome: Outcome, last: bool, progress: Progress) -> TrainingState:
    """An estimate ends the course, or else tells training how far off it is, and where."""
    found = outcome.estimate
    progress.solves += found.solves
    if last or outcome.converged:
        return replace(course, outcome=replace(outcome, estimate=replace(found, weak_nodes=())))
    return replace(course, pace=found.informs(course.pace), weak_nodes=found.weak_nodes)
