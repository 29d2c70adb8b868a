"""Training a policy for a fixed plan until its gap closes."""

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ...config.settings import OperationSettings
from .algorithm import SubRun, TrainingRequest, train
from .estimate import Estimate, EstimateRequest, GapTarget, estimate, estimate_request, worth_estimating
from .forward import TrialNodes
from .problem import OperationProblem
from .replicas import Replicas
from .run_state import Outcome, Progress
from .schedule import SamplingSchedule

SOLVES_A_SUB_RUN = 6000  # so that the pipeline's cost for each task is small beside the task's work
ITERATIONS_A_SUB_RUN = 20


class Operator(Protocol):
    """Who carries out SDDP's steps: this process, or tasks on a cluster. `number` counts the sub-runs."""

    def train(self, number: int, request: TrainingRequest) -> SubRun: ...

    def estimate(self, number: int, request: EstimateRequest) -> Estimate: ...


@dataclass
class LocalOperator:
    replicas: Replicas
    problem: OperationProblem

    def train(self, number: int, request: TrainingRequest) -> SubRun:
        return train(self.replicas, request)

    def estimate(self, number: int, request: EstimateRequest) -> Estimate:
        return estimate(self.replicas, request)


@dataclass(frozen=True)
class TrainingState:
    """Where training stands between two sub-runs."""

    number: int = 0  # of the sub-runs done
    schedule: SamplingSchedule = field(default_factory=SamplingSchedule)
    lower_bound: float = -np.inf
    weak_nodes: tuple[TrialNodes, ...] = ()
    outcome: Outcome | None = None  # once it has ended

    def reopened(self) -> "TrainingState":
        """One that has ended, ready to go on."""
        return replace(self, schedule=replace(self.schedule, idle=0), outcome=None)


def operate(
    problem: OperationProblem,
    operator: Operator,
    plan: np.ndarray,
    investment: float,
    gap: float,
    limits: OperationSettings,
    progress: Progress,
) -> Outcome:
    training = progress.recall(TrainingState) or TrainingState()
    progress.set_time_limit("sddp", limits.time_limit_s)
    while not training.outcome:
        number, schedule, lower = training.number + 1, training.schedule, training.lower_bound
        most, seconds = (
            min(1 if problem.interval_paths else ITERATIONS_A_SUB_RUN, limits.max_iterations - schedule.iterations),
            progress.seconds_left,
        )
        request = TrainingRequest(
            plan, investment, gap, schedule, True, most, SOLVES_A_SUB_RUN, seconds, training.weak_nodes
        )
        request = replace(request, money_floor=problem.money_floor)
        solves, started = progress.solves, progress.seconds
        trained = operator.train(number, request)
        for done, iteration in enumerate(trained.iterations[:-1], schedule.iterations + 1):
            lower = max(lower, investment + iteration.lower_bound)
            progress.solves += iteration.solves
            target = GapTarget(lower, gap, investment, problem.money_floor)
            progress.record("sddp", done, target, iteration, seconds=started + iteration.seconds)
        schedule, progress.solves = trained.schedule, solves + trained.solves

        target = GapTarget(max(lower, investment + trained.benders_cuts[0].value), gap, investment, problem.money_floor)
        last = schedule.iterations >= limits.max_iterations or progress.seconds_left == 0 or schedule.stalled
        training = TrainingState(number, schedule, target.lower_bound)
        found = None
        if last or worth_estimating(problem, trained, target):
            found = operator.estimate(number, estimate_request(problem, plan, trained, target))
            training = after_estimate(
                training, Outcome(target, found, schedule.iterations, trained.benders_cuts[0]), last, progress
            )
        progress.record("sddp", schedule.iterations, target, found or trained.iterations[-1])
        progress.keep(training)
    return training.outcome


def after_estimate(training: TrainingState, outcome: Outcome, last: bool, progress: Progress) -> TrainingState:
    """An estimate ends the course, or else tells training how far off it is, and where."""
    found = outcome.estimate
    progress.solves += found.solves
    if last or outcome.converged:
        return replace(training, outcome=replace(outcome, estimate=replace(found, weak_nodes=())))
    return replace(training, schedule=found.informs(training.schedule), weak_nodes=found.weak_nodes)
