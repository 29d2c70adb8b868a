"""SDDP, from top to bottom: sample paths, forward pass, backward pass, lower bound, stopping rule.

Iterations are grouped in *sub-runs*. Each sub-run is one task on the cluster, and a checkpoint follows it.
`iterate` is one iteration, `train` is one sub-run, and `train_to_gap` is the loop with the stopping rule.

The *excess* is the policy's cost less the lower bound. `forward.forward_pass` measures it.
"""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

import numpy as np

from ...config.settings import OperationSettings
from .estimate import Estimate, EstimateRequest, estimate_cost, half_width
from .forward import TrialNodes
from .gap import GapTarget
from .parallel import Replicas, backward_passes, benders_cuts_at, forward_passes, restart_replicas
from .policy import PolicySettings
from .problem import OperationProblem
from .run_state import Outcome, Progress
from .schedule import SamplingSchedule
from .stopping import stopping_rule
from .sub_run import FEWEST_PATHS_IN_TIME, SOLVES_A_SUB_RUN, Iteration, SubRun, TrainingRequest

_NEGLIGIBLE_EXCESS = 0.25  # of the gap: a sub-run ends early if its excess is less and it finds no cut


def iterate(
    replicas: Replicas, request: TrainingRequest, schedule: SamplingSchedule, *, restart: bool, deadline: float
) -> tuple[Iteration, SamplingSchedule]:
    """One SDDP iteration. With `restart`, the solvers first forget their bases and take the request's plan."""
    tree, solves_before, started = replicas.tree, replicas.solves, time.monotonic()

    # 1. Sample paths through the scenario tree, no more than there is time for.
    time_for = request.iteration_rate.units_within(deadline - started)
    count = schedule.next_paths(
        tree,
        gap=request.gap,
        is_incumbent=request.is_incumbent,
        replicas=replicas.count,
        cut_room=replicas.room,
        time_for=time_for,
    )
    count = int(max(min(count, time_for), min(count, FEWEST_PATHS_IN_TIME)))
    paths = request.path_sampler.paths(tree, count, schedule.iterations)

    # 2. Forward pass: operate the system along them. This gives the trial states, and a sample of the policy's cost.
    policy_settings = PolicySettings(request.plan, schedule.tolerance(request.gap))
    forward = forward_passes(replicas, policy_settings, paths, restart=restart, iteration=schedule.iterations)
    forward_seconds = time.monotonic() - started
    total_cost = max(abs(request.investment + forward.bound), request.money_floor)
    schedule = schedule.after_forward_pass(forward.excess, total_cost, exact=tree.leaves == 1)

    # 3. Backward pass: make cuts at the trial states, from the last stage to the second.
    # 4. The lower bound is the value of the first stage under those cuts.
    new_cuts, lower_bound = backward_passes(replicas, forward.nodes, schedule, gap=request.gap, deadline=deadline)
    schedule = schedule.after_backward_pass(count, rise=lower_bound - forward.bound)

    iteration = Iteration(
        lower_bound=lower_bound,
        cost=forward.bound + float(forward.excess.mean()),
        ci95=half_width(forward.excess),
        excess=float(forward.excess.mean()),
        new_cuts=new_cuts,
        solves=replicas.solves - solves_before,
        paths=count,
        forward_seconds=forward_seconds,
    )
    return iteration, schedule


def train(replicas: Replicas, request: TrainingRequest) -> SubRun:
    """A sub-run: some iterations under one plan, and then that plan's Benders cut."""
    started, solves_before = time.monotonic(), replicas.solves
    deadline = started + (np.inf if request.seconds is None else request.seconds)
    schedule, iterations, new_cuts = request.schedule, [], 0
    if request.weak_nodes:
        restart_replicas(replicas, PolicySettings(request.plan, 0.0))
        new_cuts, _ = backward_passes(replicas, [request.weak_nodes], schedule, gap=request.gap, deadline=deadline)

    while True:
        restart = not iterations and not request.weak_nodes
        # The first iteration of all is always finished, since without it the early stages have no cuts.
        began, until = time.monotonic(), deadline if schedule.iterations else np.inf
        iteration, schedule = iterate(replicas, request, schedule, restart=restart, deadline=until)
        rate = request.iteration_rate.after(time.monotonic() - began, iteration.paths)
        request = replace(request, iteration_rate=rate)
        iterations.append(replace(iteration, seconds=time.monotonic() - started))
        new_cuts += iteration.new_cuts
        is_settled = not iteration.new_cuts and iteration.excess <= _NEGLIGIBLE_EXCESS * request.gap * schedule.size
        is_long_enough = replicas.solves - solves_before >= request.solves or len(iterations) >= request.iterations
        is_late = time.monotonic() + rate.time_of(min(iteration.paths, FEWEST_PATHS_IN_TIME)) >= deadline
        if is_settled or is_long_enough or is_late:
            break

    return SubRun(
        iterations=iterations,
        benders_cuts=benders_cuts_at(replicas, [request.plan, *request.other_plans]),
        schedule=replace(schedule, idle=0 if new_cuts else schedule.idle + request.is_incumbent),
        solves=replicas.solves - solves_before,
    )


class Trainer(Protocol):
    """Who carries out SDDP's steps: this process, or tasks on a cluster. `number` counts the sub-runs."""

    def train(self, number: int, request: TrainingRequest) -> SubRun: ...

    def estimate(self, number: int, request: EstimateRequest) -> Estimate: ...


@dataclass
class LocalTrainer:
    replicas: Replicas
    problem: OperationProblem

    def train(self, number: int, request: TrainingRequest) -> SubRun:
        return train(self.replicas, request)

    def estimate(self, number: int, request: EstimateRequest) -> Estimate:
        return estimate_cost(self.replicas, request)


@dataclass(frozen=True)
class TrainingState:
    """Where training stands between two sub-runs."""

    number: int = 0  # of the sub-runs done
    schedule: SamplingSchedule = field(default_factory=SamplingSchedule)
    lower_bound: float = -np.inf
    weak_nodes: tuple[TrialNodes, ...] = ()
    outcome: Outcome | None = None  # once it has ended

    def after_estimate(self, outcome: Outcome, *, is_last: bool) -> "TrainingState":
        """Training ends if `stopping.is_reached` holds. Otherwise it learns how far off the cuts are, and where."""
        estimate = outcome.estimate
        if is_last or outcome.converged:
            return replace(self, outcome=replace(outcome, estimate=replace(estimate, weak_nodes=())))
        schedule = replace(self.schedule, excess=max(estimate.excess, 0.0))
        return replace(self, schedule=schedule, weak_nodes=estimate.weak_nodes)

    def reopened(self) -> "TrainingState":
        """Training that has ended, ready to go on."""
        return replace(self, schedule=replace(self.schedule, idle=0), outcome=None)


def train_to_gap(
    problem: OperationProblem,
    trainer: Trainer,
    plan: np.ndarray,
    *,
    investment: float,
    gap: float,
    limits: OperationSettings,
    progress: Progress,
) -> Outcome:
    """Train a policy for a fixed plan, sub-run after sub-run, until the stopping rule holds or a limit is met."""
    stopping, state = stopping_rule(problem), progress.recall(TrainingState) or TrainingState()
    progress.set_time_limit("sddp", limits.time_limit_s)
    budget = progress.budget
    while not state.outcome:
        number = state.number + 1
        request = TrainingRequest(
            plan=plan,
            investment=investment,
            gap=gap,
            money_floor=problem.money_floor,
            schedule=state.schedule,
            path_sampler=problem.method.paths,
            iterations=min(stopping.iterations_a_sub_run, limits.max_iterations - state.schedule.iterations),
            solves=SOLVES_A_SUB_RUN,
            seconds=budget.sub_run_seconds,
            iteration_rate=budget.speed.iteration,
            weak_nodes=state.weak_nodes,
        )
        started = progress.seconds
        sub_run = trainer.train(number, request)
        target = GapTarget(state.lower_bound, gap, investment, problem.money_floor)
        target, schedule = _record_iterations(progress, target, sub_run, started), sub_run.schedule
        state = TrainingState(number, schedule, target.lower_bound)
        closing = stopping.closing_request(plan, sub_run, target)
        budget.after_sub_run(sub_run, progress.seconds - started, closing, problem.tree)

        # 5. The stopping rule: estimate the policy's cost on fresh paths, and compare it with the lower bound.
        is_late = progress.seconds_left == 0
        is_last = schedule.iterations >= limits.max_iterations or is_late or schedule.stalled
        estimate = None
        if is_last or stopping.is_worth_estimating(sub_run, target):
            wanted = closing if is_late else stopping.estimate_request(plan, sub_run, target)
            estimate = budget.estimate(partial(trainer.estimate, number), wanted)
            progress.solves += estimate.solves
            outcome = Outcome(target, estimate, schedule.iterations, sub_run.benders_cut)
            state = state.after_estimate(outcome, is_last=is_last or progress.seconds_left == 0)
        progress.record("sddp", schedule.iterations, target, estimate or sub_run.iterations[-1])
        progress.keep(state)
    return state.outcome


def _record_iterations(progress: Progress, target: GapTarget, sub_run: SubRun, started: float) -> GapTarget:
    """All but the sub-run's last, which may still get an estimate. Returns the target with the new lower bound."""
    solves_before, first = progress.solves, sub_run.schedule.iterations - len(sub_run.iterations) + 1
    for number, iteration in enumerate(sub_run.iterations[:-1], first):
        target = target.raised_to(target.investment + iteration.lower_bound)
        progress.solves += iteration.solves
        progress.record("sddp", number, target, iteration, seconds=started + iteration.seconds)
    progress.solves = solves_before + sub_run.solves
    return target.raised_to(target.investment + sub_run.benders_cut.value)
