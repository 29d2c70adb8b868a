"""Other plans than the one returned, and what they cost."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ..sddp.algorithm import TrainingState, train_to_gap
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome, Progress
from .benders import BendersState, BendersSteps, Planner, benders, master_request, search_again
from .candidates import Candidates
from .feasibility import has_plan
from .narrowing import Pricer
from .priced_plans import PricedPlans
from .search import tree_request, whole_tree, with_share_of_time

_MOST_TRIED = 5
_MOST_FOR_OTHER_PLANS = 0.5  # of a time limit
_FOR_ANOTHER_PLAN = 0.15  # of a time limit; such a search starts with all the cuts of the main one


@dataclass(frozen=True)
class Alternative:
    """Costs are totals.

    `next_best`: the best plan that differs, in some whole decision, from the one returned and from those before it.
    `tried`: one that the search met on its way. `foresight`: the plan of foresight mode, here under SDDP.
    `priced`: one that was priced with integers enforced, to choose the plan.
    """

    kind: Literal["next_best", "tried", "foresight", "priced"]
    plan: np.ndarray
    lower_bound: float
    upper_bound: float | None
    upper_bound_ci95: float | None = None
    foresight_cost: float | None = None


@dataclass(frozen=True)
class Alternatives:
    found: tuple[Alternative, ...]
    search: BendersState | None  # the latest; none where the whole tree is one program


@dataclass(frozen=True)
class ForesightOutcome:
    """The end of the search in foresight mode that comes before SDDP's."""

    outcome: Outcome


def seconds_for_other_plans(case: Case) -> float:
    """The part of a time limit that the main search leaves to `find_alternatives`."""
    limits = case.settings.expansion
    searches = limits.alternatives + limits.foresight_first
    return min(_FOR_ANOTHER_PLAN * searches, _MOST_FOR_OTHER_PLANS) * (limits.time_limit_s or 0.0)


def has_time_for_a_search(progress: Progress) -> bool:
    budget = progress.budget
    return not budget.run or budget.solving_left > budget.speed.shortest_sub_run + budget.pricing_seconds


def find_alternatives(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: BendersSteps,
    progress: Progress,
    plan: np.ndarray,
    price: Pricer | None = None,
) -> list[Alternative]:
    """Those that take more solving come first, since that also sharpens the bounds of the rest.

    With `price`, upper bounds have integers enforced, as that of the plan returned has.
    """
    state = progress.recall(Alternatives) or Alternatives((), progress.recall(BendersState))
    foresight_outcome = progress.recall(ForesightOutcome)
    if foresight_outcome and not state.found and has_time_for_a_search(progress):
        state = _price_foresight(case, problem, candidates, planner, progress, state, foresight_outcome.outcome, price)
        progress.keep(state)
    while True:
        ranked = [other.plan for other in state.found if other.kind == "next_best"]
        others = replace(candidates, excluded=(plan, *ranked))
        if len(ranked) >= case.settings.expansion.alternatives or not has_plan(others):
            break
        if not has_time_for_a_search(progress):
            break
        state = _next_best(case, problem, others, planner, progress, state, len(ranked) + 2, price)
        progress.keep(state)
    if plans := progress.recall(PricedPlans):  # beside these, the relaxed costs of plans only tried would mislead
        return [*state.found, *_priced(plans, plan)]
    return [*state.found, *(_tried(case, problem, others, state.search) if state.search else ())]


def _next_best(
    case: Case,
    problem: OperationProblem,
    others: Candidates,
    planner: BendersSteps,
    progress: Progress,
    state: Alternatives,
    rank: int,
    price: Pricer | None,
) -> Alternatives:
    share = 1 / (case.settings.expansion.alternatives + 2 - rank)
    if not (ended := state.search):
        assert isinstance(planner, Planner)
        settings = with_share_of_time(case.settings, progress, Progress(), share / 2 if price else share)
        tree = planner.solve_tree(tree_request(case, others, settings))
        found = Alternative("next_best", tree.plan, tree.lower_bound, tree.cost, 0.0)
        if price:  # which takes a policy
            outcome = whole_tree(case, problem, others, planner, settings, progress.side_search(f"plan {rank}", tree))
            found = _alternative("next_best", outcome, price)
        return Alternatives((*state.found, found), None)
    settings = with_share_of_time(case.settings, progress, Progress(), share)
    start, _ = search_again(problem, others, planner, settings, ended)
    side_search = progress.side_search(f"plan {rank}", start)
    settings = with_share_of_time(case.settings, progress, side_search, share)
    found = _alternative("next_best", benders(problem, others, planner, settings, side_search), price)
    return Alternatives((*state.found, found), side_search.recall(BendersState))


def _price_foresight(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: BendersSteps,
    progress: Progress,
    state: Alternatives,
    foresight_outcome: Outcome,
    price: Pricer | None,
) -> Alternatives:
    assert state.search
    plan, settings, ended = foresight_outcome.plan, case.settings, state.search.training
    if ended.outcome and np.array_equal(plan, ended.outcome.plan):
        found, number = _alternative("foresight", ended.outcome, price), ended.number
    else:
        # With few paths at first: this plan may need less training than the best had.
        side_search = progress.side_search(
            "foreseen", TrainingState(ended.number, replace(ended.schedule, paths=ended.schedule.paths // 4))
        )
        settings = with_share_of_time(settings, progress, side_search, 1 / (1 + settings.expansion.alternatives))
        investment, gap = candidates.investment(plan), settings.expansion.gap
        outcome = train_to_gap(
            problem, planner, plan, investment=investment, gap=gap, limits=settings.operation, progress=side_search
        )
        found = _alternative("foresight", outcome, price)
        number = (side_search.recall(TrainingState) or ended).number
    found = replace(found, foresight_cost=foresight_outcome.target.investment + foresight_outcome.estimate.cost)
    return Alternatives((found,), replace(state.search, training=replace(ended, number=number)))


def _priced(plans: PricedPlans, returned: np.ndarray) -> list[Alternative]:
    """The cheapest first, and each once."""
    listed = {}
    for each in sorted(plans.priced, key=lambda each: each.cost):
        listed.setdefault(each.plan.tobytes(), _alternative("priced", each.premium.added_to(each.relaxed), None))
    return [other for other in listed.values() if not np.array_equal(other.plan, returned)]


def _alternative(
    kind: Literal["next_best", "foresight", "priced"], outcome: Outcome, price: Pricer | None
) -> Alternative:
    outcome = price(outcome.estimate.policy_settings).added_to(outcome) if price else outcome
    target, estimate = outcome.target, outcome.estimate
    return Alternative(
        kind, estimate.policy_settings.plan, target.lower_bound, target.investment + estimate.cost, estimate.ci95
    )


def _tried(case: Case, problem: OperationProblem, others: Candidates, search: BendersState) -> list[Alternative]:
    request, listed = master_request(problem, others, case.settings, search.trials, search.training.schedule), []
    for trial in request.ranked():
        plan, lower = trial.cut.plan, request.cost(trial.cut.plan)
        if len(listed) < _MOST_TRIED and not any(others.decide_alike(plan, other.plan) for other in listed):
            upper = None if trial.cost is None else max(others.investment(plan) + trial.cost, lower)
            listed.append(Alternative("tried", plan, lower, upper))
    return listed
