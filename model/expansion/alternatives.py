"""Other plans than the one returned, and what they cost."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ..sddp.algorithm import TrainingState, train_to_gap
from ..sddp.run_state import Outcome, Progress
from .benders import BendersState, benders, master_request, search_again
from .feasibility import has_plan
from .narrowing import Pricer
from .planning import Planning
from .priced_plans import PricedPlans
from .search import solve_whole_tree, whole_tree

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


def find_alternatives(planning: Planning, plan: np.ndarray, price: Pricer | None = None) -> list[Alternative]:
    """Those that take more solving come first, since that also sharpens the bounds of the rest.

    With `price`, upper bounds have integers enforced, as that of the plan returned has.
    """
    progress = planning.progress
    state = progress.recall(Alternatives) or Alternatives((), progress.recall(BendersState))
    foresight_outcome = progress.recall(ForesightOutcome)
    if foresight_outcome and not state.found and has_time_for_a_search(progress):
        state = _price_foresight(planning, state, foresight_outcome.outcome, price)
        progress.keep(state)
    while True:
        ranked = [other.plan for other in state.found if other.kind == "next_best"]
        others = planning.among(replace(planning.candidates, excluded=(plan, *ranked)))
        if len(ranked) >= planning.settings.expansion.alternatives or not has_plan(others.candidates):
            break
        if not has_time_for_a_search(progress):
            break
        state = _next_best(others, state, price, rank=len(ranked) + 2)
        progress.keep(state)
    if plans := progress.recall(PricedPlans):  # beside these, the relaxed costs of plans only tried would mislead
        return [*state.found, *_priced(plans, plan)]
    return [*state.found, *(_tried(others, state.search) if state.search else ())]


def _next_best(others: Planning, state: Alternatives, price: Pricer | None, *, rank: int) -> Alternatives:
    share, progress = 1 / (others.settings.expansion.alternatives + 2 - rank), others.progress
    if not (ended := state.search):
        limited = others.aside(Progress(), share_of_time=share / 2 if price else share)
        tree = solve_whole_tree(limited)
        found = Alternative("next_best", tree.plan, tree.lower_bound, tree.cost, 0.0)
        if price:  # which takes a policy
            outcome = whole_tree(replace(limited, progress=progress.side_search(f"plan {rank}", tree)))
            found = _alternative("next_best", outcome, price)
        return Alternatives((*state.found, found), None)
    start, _ = search_again(others.aside(Progress(), share_of_time=share), ended)
    side_search = progress.side_search(f"plan {rank}", start)
    found = _alternative("next_best", benders(others.aside(side_search, share_of_time=share)), price)
    return Alternatives((*state.found, found), side_search.recall(BendersState))


def _price_foresight(
    planning: Planning, state: Alternatives, foresight_outcome: Outcome, price: Pricer | None
) -> Alternatives:
    assert state.search
    plan, limits, ended = foresight_outcome.plan, planning.settings.expansion, state.search.training
    if ended.outcome and np.array_equal(plan, ended.outcome.plan):
        found, number = _alternative("foresight", ended.outcome, price), ended.number
    else:
        # With few paths at first: this plan may need less training than the best had.
        side_search = planning.progress.side_search(
            "foreseen", TrainingState(ended.number, replace(ended.schedule, paths=ended.schedule.paths // 4))
        )
        outcome = train_to_gap(
            planning.problem,
            planning.planner,
            plan,
            investment=planning.candidates.investment(plan),
            gap=limits.gap,
            limits=planning.aside(side_search, share_of_time=1 / (1 + limits.alternatives)).settings.operation,
            progress=side_search,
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


def _tried(planning: Planning, search: BendersState) -> list[Alternative]:
    others, request, listed = planning.candidates, master_request(planning, search.trials, search.training.schedule), []
    for trial in request.ranked():
        plan, lower = trial.cut.plan, request.cost(trial.cut.plan)
        if len(listed) < _MOST_TRIED and not any(others.decide_alike(plan, other.plan) for other in listed):
            upper = None if trial.cost is None else max(others.investment(plan) + trial.cost, lower)
            listed.append(Alternative("tried", plan, lower, upper))
    return listed
