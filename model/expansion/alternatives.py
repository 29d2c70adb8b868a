"""Other plans than the one returned, and what they cost."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ..sddp.operate import TrainingState, operate
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome, Progress
from .benders import BendersState, Planner, Steps, benders, order_master, search_again
from .candidates import Candidates
from .feasibility import has_plan
from .narrowing import Pricer
from .priced_plans import PricedPlans
from .search import order_tree, whole_tree

_MOST_TRIED = 5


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


def find_alternatives(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Steps,
    progress: Progress,
    plan: np.ndarray,
    price: Pricer | None = None,
) -> list[Alternative]:
    """Those that take more solving come first, since that also sharpens the bounds of the rest.

    With `price`, upper bounds have integers enforced, as that of the plan returned has.
    """
    state = progress.recall(Alternatives) or Alternatives((), progress.recall(BendersState))
    if (foreseen := progress.recall(ForesightOutcome)) and not state.found:
        state = _price_foresight(case, problem, candidates, planner, progress, state, foreseen.outcome, price)
        progress.keep(state)
    while True:
        ranked = [other.plan for other in state.found if other.kind == "next_best"]
        others = replace(candidates, excluded=(plan, *ranked))
        if len(ranked) >= case.settings.expansion.alternatives or not has_plan(others):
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
    planner: Steps,
    progress: Progress,
    state: Alternatives,
    rank: int,
    price: Pricer | None,
) -> Alternatives:
    if not (ended := state.search):
        assert isinstance(planner, Planner)
        tree = planner.solve_tree(order_tree(case, others))
        found = Alternative("next_best", tree.plan, tree.lower_bound, tree.cost, 0.0)
        if price:  # which takes a policy
            outcome = whole_tree(case, problem, others, planner, case.settings, progress.aside(f"plan {rank}", tree))
            found = _alternative("next_best", outcome, price)
        return Alternatives((*state.found, found), None)
    start, _ = search_again(problem, others, planner, case.settings, ended)
    aside = progress.aside(f"plan {rank}", start)
    found = _alternative("next_best", benders(problem, others, planner, case.settings, aside), price)
    return Alternatives((*state.found, found), aside.recall(BendersState))


def _price_foresight(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Steps,
    progress: Progress,
    state: Alternatives,
    foreseen: Outcome,
    price: Pricer | None,
) -> Alternatives:
    assert state.search
    plan, settings, ended = foreseen.estimate.terms.plan, case.settings, state.search.course
    if ended.outcome and np.array_equal(plan, ended.outcome.estimate.terms.plan):
        found, number = _alternative("foresight", ended.outcome, price), ended.number
    else:
        # With few paths at first: this plan may need less training than the best had.
        aside = progress.aside(
            "foreseen", TrainingState(ended.number, replace(ended.pace, paths=ended.pace.paths // 4))
        )
        investment, gap = candidates.investment(plan), settings.expansion.gap
        outcome = operate(problem, planner, plan, investment, gap, settings.operation, aside)
        found = _alternative("foresight", outcome, price)
        number = (aside.recall(TrainingState) or ended).number
    found = replace(found, foresight_cost=foreseen.goal.investment + foreseen.estimate.cost)
    return Alternatives((found,), replace(state.search, course=replace(ended, number=number)))


def _priced(plans: PricedPlans, returned: np.ndarray) -> list[Alternative]:
    """The cheapest first, and each once."""
    listed = {}
    for each in sorted(plans.priced, key=lambda each: each.cost):
        listed.setdefault(each.plan.tobytes(), _alternative("priced", each.premium.added_to(each.relaxed), None))
    return [other for other in listed.values() if not np.array_equal(other.plan, returned)]


def _alternative(
    kind: Literal["next_best", "foresight", "priced"], outcome: Outcome, price: Pricer | None
) -> Alternative:
    outcome = price(outcome.estimate.terms).added_to(outcome) if price else outcome
    goal, estimate = outcome.goal, outcome.estimate
    return Alternative(kind, estimate.terms.plan, goal.lower_bound, goal.investment + estimate.cost, estimate.ci95)


def _tried(case: Case, problem: OperationProblem, others: Candidates, search: BendersState) -> list[Alternative]:
    order, listed = order_master(problem, others, case.settings, search.trials, search.course.pace), []
    for trial in order.ranked():
        plan, lower = trial.cut.plan, order.cost(trial.cut.plan)
        if len(listed) < _MOST_TRIED and not any(others.decide_alike(plan, other.plan) for other in listed):
            upper = None if trial.cost is None else max(others.investment(plan) + trial.cost, lower)
            listed.append(Alternative("tried", plan, lower, upper))
    return listed
