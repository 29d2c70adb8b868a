"""Benders over SDDP. Planes hold for every plan, so each iteration continues one policy with a few more passes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np

from ...config.settings import Settings
from ..lp.solver import SolverName
from ..sddp.algorithm import SubRun, TrainingRequest
from ..sddp.estimate import GapTarget, estimate_request, worth_estimating
from ..sddp.operate import (
    ITERATIONS_A_SUB_RUN,
    SOLVES_A_SUB_RUN,
    LocalOperator,
    Operator,
    TrainingState,
    after_estimate,
)
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome, Progress
from ..sddp.schedule import SamplingSchedule
from .candidates import Candidates
from .extensive import TreeRequest, TreeSolution, solve_tree
from .master import MasterRequest, Proposal, TriedPlan, solve_master

_RELAXED_GAP = 1e-3  # the relaxed search only prepares the integer one, and need not be finer than this
_TRIAL_SOLVES = 1500
_REFRESHED_CUTS = 20


class Steps(Operator, Protocol):
    """Who carries out Benders' steps."""

    def master(self, number: int, request: MasterRequest) -> Proposal: ...


@runtime_checkable
class Planner(Steps, Protocol):
    def solve_tree(self, request: TreeRequest) -> TreeSolution: ...


@dataclass
class LocalPlanner(LocalOperator):
    def master(self, number: int, request: MasterRequest) -> Proposal:
        return solve_master(request)

    def solve_tree(self, request: TreeRequest) -> TreeSolution:
        return solve_tree(self.problem, request)


def mip_gap(settings: Settings, candidates: Candidates) -> float:
    """The more whole decisions there are, the less each weighs, and the longer a fine proof takes."""
    limits, decisions = settings.expansion, int((candidates.allowed & candidates.whole).sum())
    return limits.gap * min(max(decisions / 3000, 1 / 20), 1 / 5) if limits.mip_gap is None else limits.mip_gap


def master_solver(settings: Settings) -> SolverName:
    return "glpk" if settings.operation.solver == "glpk" else "highs"


@dataclass(frozen=True)
class BendersState:
    """Where Benders stands between two iterations."""

    plan: np.ndarray  # to try next
    relaxed: bool
    settled: bool = False
    training: TrainingState = field(default_factory=TrainingState)
    trials: tuple[TriedPlan, ...] = ()  # one for each plan, latest last
    incumbent_solves: int = 0  # of the last sub-run in earnest
    trial_solves: int = 0  # since then
    best: np.ndarray | None = None  # so far, in whole units and within the rules
    before: int = 0  # iterations of an earlier search that this one follows


def benders(
    problem: OperationProblem,
    candidates: Candidates,
    planner: Steps,
    settings: Settings,
    progress: Progress,
    known_plans: Sequence[np.ndarray] = (),
) -> Outcome:
    """While the master finds better plans, each gets a short trial. Once it is settled, training is in earnest.

    `known_plans` are promising ones, the best first.
    """
    gap, limits = settings.expansion.gap, settings.operation
    first = next((plan for plan in known_plans[:1] if candidates.permits(plan)), _first_plan(candidates))
    search = progress.recall(BendersState) or BendersState(first, bool(candidates.whole.any()))
    progress.set_time_limit("benders", settings.expansion.time_limit_s)
    while not search.training.outcome:
        plan, settled, training = search.plan, search.settled, search.training
        number, aim = training.number + 1, max(gap, _RELAXED_GAP) if search.relaxed else gap
        most = min(ITERATIONS_A_SUB_RUN, limits.max_iterations)
        solves = SOLVES_A_SUB_RUN if settled else _TRIAL_SOLVES
        seconds = _least(limits.time_limit_s, progress.seconds_left)
        # Training in earnest lifts the cost of all plans, and the first stage alone can tell by how much.
        earlier = [trial.cut.plan for trial in search.trials if settled][-_REFRESHED_CUTS:]
        others = [other for other in (known_plans if number == 1 else earlier) if not np.array_equal(other, plan)]
        investment = candidates.investment(plan)
        request = TrainingRequest(
            plan, investment, aim, training.schedule, settled, most, solves, seconds, training.weak_nodes
        )
        trained = planner.train(number, replace(request, other_plans=(*others,), money_floor=problem.money_floor))
        search, schedule, iteration = _after_training(search, trained), trained.schedule, number - search.before
        progress.solves += trained.solves

        last = iteration >= settings.expansion.max_iterations or progress.seconds_left == 0 or schedule.stalled
        slack = _slack(schedule, aim, search.trial_solves / max(search.incumbent_solves, 4 * trained.solves, 1))
        master = master_request(problem, candidates, settings, search.trials, schedule, progress.seconds_left)
        relaxed = search.relaxed and not last
        proposal = planner.master(number, replace(master, relaxed=relaxed, slack=slack))
        if relaxed and proposal.settled and schedule.excess <= 2.5 * aim * schedule.size:
            search, proposal = replace(search, relaxed=False, trial_solves=0), planner.master(number, master)
        best = search.best if proposal.best is None else proposal.best
        if last and best is not None:
            plan = best

        lower_bound = max(training.lower_bound, proposal.lower_bound)
        target = GapTarget(lower_bound, gap, candidates.investment(plan), problem.money_floor)
        training, found, is_answer = TrainingState(number, schedule, target.lower_bound), None, master.admits(plan)
        if last or (is_answer and worth_estimating(problem, trained, target)):
            found = planner.estimate(number, estimate_request(problem, plan, trained, target))
            cut = next((cut for cut in master.cuts if np.array_equal(cut.plan, plan)), None)
            training = after_estimate(training, Outcome(target, found, iteration, cut), last, progress)
        seen = found or trained.iterations[-1]
        progress.record("benders", iteration, target, seen, not is_answer, candidates.capacity(plan))
        best = plan if training.outcome else best
        search = replace(search, plan=proposal.plan, settled=proposal.settled, training=training, best=best)
        progress.keep(search)
    return search.training.outcome


def search_again(
    problem: OperationProblem, candidates: Candidates, planner: Steps, settings: Settings, ended: BendersState
) -> tuple[BendersState, float]:
    """Where a search among fewer plans starts, with the cuts of one that has ended; and its first lower bound."""
    training = ended.training.reopened()
    request = master_request(
        problem, candidates, settings, ended.trials, training.schedule, settings.expansion.time_limit_s
    )
    first = planner.master(training.number, request)
    start = BendersState(
        first.plan, False, first.settled, training, ended.trials, ended.incumbent_solves, before=training.number
    )
    return start, first.lower_bound


def master_request(
    problem: OperationProblem,
    candidates: Candidates,
    settings: Settings,
    trials: tuple[TriedPlan, ...],
    schedule: SamplingSchedule,
    seconds_left: float | None = None,
) -> MasterRequest:
    """With whole units."""
    limits = settings.expansion
    counts_policy_cost, slack = schedule.excess <= limits.gap * schedule.size, _slack(schedule, limits.gap, 0)
    solver, seconds = master_solver(settings), _least(limits.master_time_limit_s, seconds_left)
    return MasterRequest(
        candidates,
        trials,
        problem.floors[0],
        False,
        counts_policy_cost,
        slack,
        solver,
        mip_gap(settings, candidates),
        seconds,
    )


def _least(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _after_training(search: BendersState, trained: SubRun) -> BendersState:
    trials = {trial.cut.plan.tobytes(): trial for trial in search.trials}
    own, *others = trained.benders_cuts
    for cut in others[::-1]:
        before = trials.pop(cut.plan.tobytes(), None)
        trials[cut.plan.tobytes()] = TriedPlan(cut, before and before.cost)
    trials.pop(own.plan.tobytes(), None)
    trials[own.plan.tobytes()] = TriedPlan(own, trained.iterations[-1].cost)
    if search.settled:
        return replace(search, trials=(*trials.values(),), incumbent_solves=trained.solves, trial_solves=0)
    return replace(search, trials=(*trials.values(),), trial_solves=search.trial_solves + trained.solves)


def _slack(schedule: SamplingSchedule, gap: float, effort: float) -> float:
    """The master's part of the gap: what the policy's excess leaves, and while that is large, a part of the excess.

    A policy looks worse under a trial plan than under the best. So the slack widens with the `effort` spent on
    trials, as a part of what training the best plan takes, until that is trained again and shows its own excess.
    """
    allowed = gap * schedule.size
    return max(0.7 * allowed - 1.2 * schedule.excess, 0.08 * schedule.error(gap), min(0.8 * effort, 0.85) * allowed)


def _first_plan(candidates: Candidates) -> np.ndarray:
    """Half of everything: its cut speaks of building more and of building less."""
    return np.maximum(0.5 * np.maximum.accumulate(candidates.allowed, axis=0), candidates.mandatory_plan())
