"""Benders decomposition over SDDP.

Each iteration trains the policy under one plan, takes that plan's Benders cut, and solves the master for a lower bound
and the next plan. SDDP's cuts hold for every plan, so all the iterations continue one policy.

While the master finds better plans, each gets a short *trial*. Once it is *settled* on the best one, that plan is the
*incumbent*, and is trained in full.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...config.case import Case
from ...config.settings import Settings
from ..lp.solver import SolverName
from ..sddp.algorithm import LocalTrainer, TrainingState
from ..sddp.gap import GapTarget
from ..sddp.run_state import Outcome, Progress
from ..sddp.schedule import SamplingSchedule
from ..sddp.stopping import ROUGH_PATHS, stopping_rule
from ..sddp.sub_run import ITERATIONS_A_SUB_RUN, SOLVES_A_SUB_RUN, SubRun, TrainingRequest
from .candidates import Candidates, candidates_of
from .extensive import TreeRequest, TreeSolution, solve_tree
from .hedging import hedged, hedging_factor
from .master import MasterRequest, Proposal, TriedPlan, solve_master
from .plan_costs import CostRequest, PlanCost, plan_costs
from .planning import Planning

_RELAXED_GAP = 1e-3  # the relaxed search only prepares the integer one, and need not be finer than this
_RELAXED_EXCESS = 2.5  # times its gap: it ends once it is settled and the policy's excess is this small
SOLVES_A_TRIAL = 1500
REFRESHED_CUTS = 20  # the latest plans whose Benders cuts are made again after the incumbent is trained


@dataclass
class LocalPlanner(LocalTrainer):
    def master(self, number: int, request: MasterRequest) -> Proposal:
        return solve_master(request)

    def costs(self, number: int, request: CostRequest) -> list[PlanCost]:
        return plan_costs(self.replicas, request)

    def solve_tree(self, request: TreeRequest) -> TreeSolution:
        return solve_tree(self.problem, request)


def local_planning(case: Case, planner: LocalPlanner, progress: Progress) -> Planning:
    """For a search in this process."""
    return Planning(
        case=case,
        problem=planner.problem,
        candidates=candidates_of(case),
        planner=planner,
        progress=progress,
        settings=case.settings,
    )


@dataclass(frozen=True, kw_only=True)
class BendersState:
    """Where the search stands between two iterations."""

    plan: np.ndarray  # to try next
    relaxed: bool  # whether projects may still be built in fractions of a unit
    settled: bool = False  # whether that plan is the incumbent
    training: TrainingState = field(default_factory=TrainingState)
    trials: tuple[TriedPlan, ...] = ()  # one for each plan, latest last
    incumbent_solves: int = 0  # of the incumbent's last sub-run
    trial_solves: int = 0  # since then
    best: np.ndarray | None = None  # so far, in whole units and within the rules
    before: int = 0  # iterations of an earlier search that this one follows


def benders(planning: Planning, known_plans: Sequence[np.ndarray] = (), *, held: np.ndarray | None = None) -> Outcome:
    """`known_plans` are promising ones, the best first. A `held` plan is the only one that is trained."""
    candidates, progress = planning.candidates, planning.progress
    first = next((plan for plan in known_plans[:1] if candidates.permits(plan)), _first_plan(candidates))
    state = progress.recall(BendersState) or BendersState(plan=first, relaxed=bool(candidates.whole.any()))
    progress.set_time_limit("benders", planning.settings.expansion.time_limit_s)
    search = _Search(planning, known_plans, held)
    while not state.training.outcome:
        state = search.iterate(state)
        progress.keep(state)
    return state.training.outcome


class _Search:
    def __init__(self, planning: Planning, known_plans: Sequence[np.ndarray], held: np.ndarray | None) -> None:
        self.planning, self.known_plans, self.held = planning, known_plans, held
        self.problem, self.candidates, self.planner = planning.problem, planning.candidates, planning.planner
        self.settings, self.progress = planning.settings, planning.progress

    def iterate(self, state: BendersState) -> BendersState:
        limits, progress = self.settings.expansion, self.progress
        number, plan = state.training.number + 1, state.plan
        iteration, budget, stopping = number - state.before, progress.budget, stopping_rule(self.problem)

        # 1. The subproblem: train the policy under the plan. Its first stage gives the Benders cut.
        started = progress.seconds
        sub_run = self.planner.train(number, self._training_request(state))
        progress.solves += sub_run.solves
        state, schedule = with_cuts(state, sub_run), sub_run.schedule
        closing = stopping.closing_request(plan, sub_run, self._target(plan, state.training.lower_bound))
        budget.after_sub_run(sub_run, progress.seconds - started, closing, self.problem.tree)
        is_late = progress.seconds_left == 0
        is_last = iteration >= limits.max_iterations or is_late or schedule.stalled

        # 2. The master: a lower bound from all the Benders cuts, and the next plan.
        master = master_request(self.planning, state.trials, schedule, seconds=budget.master_left)
        started = progress.seconds
        state, proposal = self._solve_master(state, master, sub_run, is_last=is_last)
        budget.after_master(progress.seconds - started)
        best = state.best if proposal.best is None else proposal.best
        if is_last and best is not None:
            plan = best

        # 3. The stopping rule: estimate the plan's total cost, and compare it with the lower bound.
        lower_bound = max(state.training.lower_bound, proposal.lower_bound)
        target = self._target(plan, lower_bound)
        training, estimate = TrainingState(number, schedule, lower_bound), None
        can_be_built = master.admits(plan)
        if is_last or (can_be_built and stopping.is_worth_estimating(sub_run, target)):
            request_for = stopping.closing_request if is_late else stopping.estimate_request
            request = request_for(plan, sub_run, target)
            if is_late and self.planning.is_polished_next and request.rule != "interval":
                request = replace(request, paths=min(request.paths, ROUGH_PATHS))
            estimate = budget.estimate(partial(self.planner.estimate, number), request)
            is_last = is_last or progress.seconds_left == 0
            progress.solves += estimate.solves
            cut = next((cut for cut in master.cuts if np.array_equal(cut.plan, plan)), None)
            training = training.after_estimate(Outcome(target, estimate, iteration, cut), is_last=is_last)

        cost = estimate or sub_run.iterations[-1]
        capacity = self.candidates.capacity(plan)
        progress.record("benders", iteration, target, cost, relaxed=not can_be_built, capacity_mw=capacity)
        best = plan if training.outcome else best
        return replace(state, plan=proposal.plan, settled=proposal.settled, training=training, best=best)

    def _target(self, plan: np.ndarray, lower_bound: float) -> GapTarget:
        gap, investment = self.settings.expansion.gap, self.candidates.investment(plan)
        return GapTarget(lower_bound, gap, investment, self.problem.money_floor)

    def _gap(self, state: BendersState) -> float:
        return max(self.settings.expansion.gap, _RELAXED_GAP) if state.relaxed else self.settings.expansion.gap

    def _training_request(self, state: BendersState) -> TrainingRequest:
        # Training the incumbent raises the cost of all plans, and the first stage alone can tell by how much.
        others = [trial.cut.plan for trial in state.trials if state.settled][-REFRESHED_CUTS:]
        if state.training.number == 0:
            others = self.known_plans
        limits = self.settings.operation
        return TrainingRequest(
            plan=state.plan,
            investment=self.candidates.investment(state.plan),
            gap=self._gap(state),
            money_floor=self.problem.money_floor,
            schedule=state.training.schedule,
            path_sampler=self.problem.method.paths,
            is_incumbent=state.settled,
            iterations=min(ITERATIONS_A_SUB_RUN, limits.max_iterations),
            solves=SOLVES_A_SUB_RUN if state.settled else SOLVES_A_TRIAL,
            seconds=_least(limits.time_limit_s, self.progress.budget.sub_run_seconds),
            iteration_rate=self.progress.budget.speed.iteration,
            weak_nodes=state.training.weak_nodes,
            other_plans=tuple(other for other in others if not np.array_equal(other, state.plan)),
        )

    def _solve_master(
        self, state: BendersState, whole: MasterRequest, sub_run: SubRun, *, is_last: bool
    ) -> tuple[BendersState, Proposal]:
        """With fractions of units allowed at first, and with whole units once that search has settled."""
        number, gap, schedule = state.training.number + 1, self._gap(state), sub_run.schedule
        if self.held is not None:
            lower_bound = self.planner.master(number, replace(whole, bound_only=True)).lower_bound
            return state, Proposal(lower_bound, self.held, best=self.held, settled=True)
        factor = hedging_factor(schedule, self.progress.budget, operating_cost=sub_run.benders_cut.value, gap=gap)
        if factor > 1:
            lower_bound = self.planner.master(number, replace(whole, bound_only=True)).lower_bound
            proposal = self.planner.master(number, hedged(whole, factor))
            return replace(state, relaxed=False), replace(proposal, lower_bound=lower_bound)
        effort = state.trial_solves / max(state.incumbent_solves, 4 * sub_run.solves, 1)
        relaxed = state.relaxed and not is_last
        proposal = self.planner.master(number, replace(whole, relaxed=relaxed, slack=_slack(schedule, gap, effort)))
        if relaxed and proposal.settled and schedule.excess <= _RELAXED_EXCESS * gap * schedule.size:
            return replace(state, relaxed=False, trial_solves=0), self.planner.master(number, whole)
        return state, proposal


def with_cuts(state: BendersState, sub_run: SubRun) -> BendersState:
    """A plan's new Benders cut takes the place of its old one."""
    trials = {trial.cut.plan.tobytes(): trial for trial in state.trials}
    trained, *others = sub_run.benders_cuts
    for cut in others[::-1]:
        before = trials.pop(cut.plan.tobytes(), None)
        trials[cut.plan.tobytes()] = TriedPlan(cut, before and before.cost)
    trials.pop(trained.plan.tobytes(), None)
    trials[trained.plan.tobytes()] = TriedPlan(trained, sub_run.iterations[-1].cost)
    if state.settled:
        return replace(state, trials=(*trials.values(),), incumbent_solves=sub_run.solves, trial_solves=0)
    return replace(state, trials=(*trials.values(),), trial_solves=state.trial_solves + sub_run.solves)


def search_again(planning: Planning, ended: BendersState) -> tuple[BendersState, float]:
    """Where a search among fewer plans starts, with the cuts of one that has ended; and its first lower bound."""
    training, seconds = ended.training.reopened(), planning.settings.expansion.time_limit_s
    request = master_request(planning, ended.trials, training.schedule, seconds=seconds)
    first = planning.planner.master(training.number, request)
    start = BendersState(
        plan=first.plan,
        relaxed=False,
        settled=first.settled,
        training=training,
        trials=ended.trials,
        incumbent_solves=ended.incumbent_solves,
        before=training.number,
    )
    return start, first.lower_bound


def master_request(
    planning: Planning, trials: tuple[TriedPlan, ...], schedule: SamplingSchedule, *, seconds: float | None = None
) -> MasterRequest:
    """With whole units. `seconds` is the time that is left."""
    settings, candidates, limits = planning.settings, planning.candidates, planning.settings.expansion
    return MasterRequest(
        candidates=candidates,
        trials=trials,
        floor=planning.problem.floors[0],
        relaxed=False,
        counts_policy_cost=schedule.excess <= limits.gap * schedule.size,
        slack=_slack(schedule, limits.gap, effort=0),
        solver=master_solver(settings),
        mip_gap=mip_gap(settings, candidates),
        seconds=_least(limits.master_time_limit_s, seconds),
    )


def mip_gap(settings: Settings, candidates: Candidates) -> float:
    """From a twentieth to a fifth of the gap. With more whole decisions, each weighs less and a proof takes longer."""
    limits, decisions = settings.expansion, int((candidates.allowed & candidates.whole).sum())
    return limits.gap * min(max(decisions / 3000, 1 / 20), 1 / 5) if limits.mip_gap is None else limits.mip_gap


def master_solver(settings: Settings) -> SolverName:
    return "glpk" if settings.operation.solver == "glpk" else "highs"


def _slack(schedule: SamplingSchedule, gap: float, effort: float) -> float:
    """The master's share of the gap, in money: a plan that promises to save less is not worth a trial.

    A policy looks worse under a trial plan than under the incumbent. So the slack widens with the `effort` spent on
    trials, as a fraction of what training the incumbent takes, until that is trained again and shows its own excess.
    """
    allowed = gap * schedule.size
    left_by_the_policy = 0.7 * allowed - 1.2 * schedule.excess
    while_the_policy_is_poor = 0.08 * schedule.error(gap)
    after_many_trials = min(0.8 * effort, 0.85) * allowed
    return max(left_by_the_policy, while_the_policy_is_poor, after_many_trials)


def _least(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _first_plan(candidates: Candidates) -> np.ndarray:
    """Half of everything: its cut speaks of building more and of building less."""
    return np.maximum(0.5 * np.maximum.accumulate(candidates.allowed, axis=0), candidates.mandatory_plan())
