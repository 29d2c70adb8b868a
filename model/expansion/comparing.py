"""Comparing other plans with the plan in hand, on common scenarios and within a budget."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..sddp.estimate import half_width
from ..sddp.sub_run import ITERATIONS_A_SUB_RUN, TrainingRequest
from ..sddp.tree import Tree
from ..seeds import Purpose
from ..simulation.integer_premium import PRICED_SCENARIOS, Premium
from .benders import REFRESHED_CUTS, SOLVES_A_TRIAL, master_request, with_cuts
from .master import MasterRequest, Proposal, TriedPlan
from .narrowing import Pricer
from .plan_costs import CostRequest, PlanCost
from .planning import Planning
from .polish_state import Difference, Ending, PolishState

_SAMPLES = (4, 12, 32, 96)  # paths: each is added to those before, for as long as a difference is unclear
_MOST_FOR_A_PLAN = 0.1  # of the budget; the first two samples are always allowed
_CLEAR_AT_FIRST = 1.5  # intervals: so few paths can miss a drought, so they only rule out a plan that is far off
_EXACT_NODES = 2000  # a tree this small is solved whole
_TRIAL_PATHS = 4
_FOR_THE_LAST_MOVES = 1 / 3  # of the budget, beyond it: they change nothing, but give each decision its verdict
_EXCESS_IN_DOUBT = 0.25
_SOLVES_A_NODE, _SOLVES_A_TRAINED_NODE, _SOLVES_A_PRICED_NODE = 2.5, 13, 6  # to predict the work of a step
LEAST_SOLVES_A_STEP = 1000  # a task on the cluster takes about as long as these, however little it solves
# A shorter search counts as this long. A fraction of less would not pay for comparing each project once.
_SHORT_SEARCH_SOLVES, _SHORT_SEARCH_COLUMNS = 240_000, 40_000_000


class OutOfBudget(Exception):
    def __init__(self, ending: Ending) -> None:
        super().__init__(ending)
        self.ending: Ending = ending


def is_foresight(planning: Planning) -> bool:
    return planning.settings.operation.method == "foresight"


def is_exact(planning: Planning) -> bool:
    """Whether plans are compared on all the outcomes that there are."""
    tree = planning.problem.tree
    return is_foresight(planning) or tree.leaves == 1 or (tree.enumerable and sum(tree.widths) <= _EXACT_NODES)


def stage_solves(planning: Planning, solves: float) -> float:
    """In foresight mode, one solve has all the stages."""
    return solves * (len(planning.problem.stages) if is_foresight(planning) else 1)


def short_search(tree: Tree) -> float:
    return min(_SHORT_SEARCH_SOLVES, _SHORT_SEARCH_COLUMNS / float(np.mean(tree.columns)))


def _samples(tree: Tree, budget: float) -> tuple[int, ...]:
    """Those that the budget affords. Where paths are short, the first two are one, which spares a step."""
    work = np.cumsum(_SAMPLES) * tree.steps * _SOLVES_A_NODE
    samples = _SAMPLES[: max(int((work <= _MOST_FOR_A_PLAN * budget).sum()), 2)]
    return (sum(samples[:2]), *samples[2:]) if work[1] <= LEAST_SOLVES_A_STEP and len(samples) > 2 else samples


@dataclass(frozen=True)
class _FewPaths:
    most: int

    def paths(self, tree: Tree, count: int, iteration: int) -> np.ndarray:
        return tree.random_paths(min(count, self.most), Purpose.TRAINING, iteration)


class Comparer:
    """Holds the state, and charges each step to its budget. A step that would not fit raises OutOfBudget."""

    def __init__(self, planning: Planning, state: PolishState, price: Pricer | None) -> None:
        """With `price`, differences include what enforcing the integer operating decisions adds."""
        self.planning, self.state, self.is_exact = planning, state, is_exact(planning)
        self.closing_seconds = 0.0  # that must be left of a time limit
        self._keeps_budget = self._keeps_time = True
        self._price, self._tree = price, planning.problem.tree
        self._samples = (0,) if self.is_exact else _samples(self._tree, state.budget)

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    @contextmanager
    def beyond_budget(self, *, and_time: bool = False) -> Iterator[None]:
        """For the few steps that must be taken even when the budget is spent."""
        self._keeps_budget, self._keeps_time = False, not and_time
        try:
            yield
        finally:
            self._keeps_budget = self._keeps_time = True

    def own_cost(self, samples: int = 1) -> PlanCost:
        """Of the plan in hand, on at least so many of the samples."""
        while not (cost := self.state.cost) or len(cost.costs) < sum(self._samples[:samples]):
            sample = 1 + np.cumsum(self._samples).tolist().index(len(cost.costs)) if cost else 0
            (more,) = self.costs([self.state.plan], sample)
            self.update(cost=cost.joined(more) if cost else more)
        return cost

    def doubt(self) -> float:
        """By how much the cuts may overstate what a move costs: the move could remove the plan's excess and premium.

        Where costs are sampled, a single move is taken to remove a quarter of the excess at most.
        """
        excess = (
            self.own_cost().excess if self.is_exact else _EXCESS_IN_DOUBT * self.state.search.training.schedule.excess
        )
        premium = self.own_premium()
        return excess + premium.cost + premium.ci95

    def unseen_cost(self) -> float:
        """What the plan in hand costs beyond the cuts and the usual excess, if the policy was not trained under it."""
        usual = self.state.search.training.schedule.excess
        return 0.0 if self.state.is_trained else max(self.own_cost().excess - usual, 0.0)

    def own_premium(self) -> Premium:
        premium = self.state.premium or self.premium(self.state.plan)
        self.update(premium=premium)
        return premium

    def premium(self, plan: np.ndarray) -> Premium:
        if not self._price:
            return Premium()
        scenarios = min(PRICED_SCENARIOS, self.planning.settings.operation.scenarios, self._tree.leaves)
        work = scenarios * len(self._tree.openings) * _SOLVES_A_PRICED_NODE
        self._check(work, self.planning.progress.budget.pricing_seconds)
        self._charge(work)
        return self._price(replace(self.state.policy_settings, plan=plan))

    def cuts(self) -> MasterRequest:
        """The Benders cuts so far, with that of the plan in hand. They alone rank the plans."""
        search, own = self.state.search, self.own_cost().cut
        same = [trial for trial in search.trials if np.array_equal(trial.cut.plan, own.plan)]
        others = [trial for trial in search.trials if not np.array_equal(trial.cut.plan, own.plan)]
        return self.cuts_of((*others, TriedPlan(own, same[0].cost if same else None)))

    def cuts_of(self, trials: tuple[TriedPlan, ...]) -> MasterRequest:
        schedule, seconds = self.state.search.training.schedule, self.planning.progress.budget.master_left
        return replace(master_request(self.planning, trials, schedule, seconds=seconds), counts_policy_cost=False)

    def propose(self, request: MasterRequest) -> Proposal:
        self._check(0.0)
        self._charge(0.0)
        return self.planning.planner.master(self.next_number(), request)

    def first_sample_work(self) -> float:
        """Predicted, for one plan."""
        return self._sample_work(self._samples[0])

    def costs(self, plans: Sequence[np.ndarray], sample: int = 0, paths: int | None = None) -> list[PlanCost]:
        """On one of the samples; or with `paths`, on a sample of the caller's own."""
        paths = self._samples[sample] if paths is None else paths
        self._check(len(plans) * self._sample_work(paths))
        request = CostRequest(plans=(*plans,), policy_settings=self.state.policy_settings, paths=paths, sample=sample)
        found = self.planning.planner.costs(self.next_number(), request)
        self._count(sum(each.solves for each in found))
        return found

    def compare(
        self, plan: np.ndarray, first: PlanCost | None = None, *, tells_ties: bool = True
    ) -> tuple[Difference, PlanCost]:
        """`first` is the plan's cost on the first sample, if that is known.

        Without `tells_ties`, it is enough to know that the plan saves nothing.
        """
        cost, resolution = first or self.costs([plan])[0], self.state.resolution
        difference = self.difference(cost, self.own_cost())
        for sample in range(1, len(self._samples)):
            is_first = sample == 1
            if tells_ties:
                is_no_better = difference.cost - difference.ci95 * (_CLEAR_AT_FIRST if is_first else 1) > resolution
            else:
                is_no_better = difference.cost - difference.ci95 / 2 > -resolution
            is_better = difference.cost < -self.margin(difference)
            if is_no_better or (not is_first and (is_better or abs(difference.cost) + difference.ci95 <= resolution)):
                break
            own = self.own_cost(sample + 1)
            cost = cost.joined(self.costs([plan], sample)[0])
            difference = self.difference(cost, own)
        own_premium = self.own_premium()
        if self._price and difference.cost - difference.ci95 <= own_premium.cost + self.state.resolution:
            difference = with_premiums(difference, self.premium(plan), own_premium)
        return difference, cost

    def difference(self, other: PlanCost, own: PlanCost) -> Difference:
        investment = self.planning.candidates.investment
        more = investment(other.cut.plan) - investment(own.cut.plan)
        paired = other.costs - own.costs[: len(other.costs)]
        return Difference(
            cost=more + float(paired.mean()),
            ci95=half_width(paired),
            by_cuts=more + other.cut.value - own.cut.value,
            paths=0 if self.is_exact else len(paired),
        )

    def margin(self, difference: Difference) -> float:
        """A difference that is no larger, either way, is a tie."""
        return max(difference.ci95, self.state.resolution)

    def accept(self, cost: PlanCost) -> None:
        """Its plan becomes the plan in hand."""
        state, plan = self.state, cost.cut.plan
        is_trained = any(
            np.array_equal(trial.cut.plan, plan) and trial.cost is not None for trial in state.search.trials
        )
        policy_settings = replace(state.policy_settings, plan=plan)
        self.update(
            policy_settings=policy_settings, cost=cost, premium=None, version=state.version + 1, is_trained=is_trained
        )

    def trial_work(self) -> float:
        """Predicted, for `train`."""
        if self.is_exact:
            return self._sample_work(0) if is_foresight(self.planning) else SOLVES_A_TRIAL + 3 * self._sample_work(0)
        return max(self._trial_paths() * self._tree.steps * _SOLVES_A_TRAINED_NODE, SOLVES_A_TRIAL)

    def train(self, plan: np.ndarray) -> None:
        """Briefly, so that the policy's water values fit the plan, and the master has its Benders cut."""
        self._check(self.trial_work())
        planning, state, search = self.planning, self.state, self.state.search
        schedule, budget = search.training.schedule, planning.progress.budget
        others = [state.plan, *(trial.cut.plan for trial in search.trials[-REFRESHED_CUTS:])]
        request = TrainingRequest(
            plan=plan,
            investment=planning.candidates.investment(plan),
            gap=state.resolution / schedule.size,
            money_floor=planning.problem.money_floor,
            schedule=schedule,
            path_sampler=planning.problem.method.paths if self.is_exact else _FewPaths(self._trial_paths()),
            is_incumbent=False,
            iterations=min(ITERATIONS_A_SUB_RUN, planning.settings.operation.max_iterations),
            solves=SOLVES_A_TRIAL,
            seconds=budget.limit and max(budget.solving_left - self.closing_seconds, 0.0),
            iteration_rate=budget.speed.iteration,
            other_plans=tuple({other.tobytes(): other for other in others if not np.array_equal(other, plan)}.values()),
        )
        sub_run = planning.planner.train(self.next_number(), request)
        self._count(sub_run.solves)
        # A first pass under another plan says nothing of the policy's excess under the plan in hand.
        training = replace(
            self.state.search.training, schedule=replace(schedule, iterations=sub_run.schedule.iterations)
        )
        self.update(
            search=replace(with_cuts(replace(search, settled=False), sub_run), training=training),
            is_trained=state.is_trained or np.array_equal(plan, state.plan),
        )
        if not is_foresight(planning):
            self.update(cost=None, has_new_cuts=True)

    def _charge(self, work: float) -> None:
        self.update(spent=self.state.spent + max(work, LEAST_SOLVES_A_STEP))

    def _trial_paths(self) -> int:
        return max(_TRIAL_PATHS, int(self.state.budget / 20 / self._tree.steps / _SOLVES_A_TRAINED_NODE))

    def _sample_work(self, paths: int) -> float:
        if paths:
            return paths * self._tree.steps * _SOLVES_A_NODE
        if self.state.cost:
            return stage_solves(self.planning, self.state.cost.solves)
        return 0.0 if is_foresight(self.planning) else sum(self._tree.widths) * _SOLVES_A_NODE

    def _check(self, work: float, seconds: float | None = None) -> None:
        budget = self.planning.progress.budget
        if seconds is None:
            seconds = budget.speed.solve.time_of(work / stage_solves(self.planning, 1)) + budget.speed.overhead.time_of(
                1
            )
        if self._keeps_time and seconds + self.closing_seconds >= budget.solving_left:
            raise OutOfBudget("time")
        allowed = self.state.budget * (1 + _FOR_THE_LAST_MOVES * (self.state.phase == "last moves"))
        if self._keeps_budget and self.state.spent + work > allowed:
            raise OutOfBudget("budget")

    def _count(self, solves: int) -> None:
        self.planning.progress.solves += solves
        self._charge(stage_solves(self.planning, solves))

    def next_number(self) -> int:
        """Each step is a task, and has a number of its own."""
        search = self.state.search
        self.update(search=replace(search, training=replace(search.training, number=search.training.number + 1)))
        return self.state.search.training.number


def with_premiums(relaxed: Difference, other: Premium, own: Premium) -> Difference:
    more = other.cost - own.cost
    ci95 = math.hypot(relaxed.ci95, other.ci95, own.ci95)
    return replace(relaxed, cost=relaxed.cost + more, ci95=ci95, by_cuts=relaxed.by_cuts + more)
