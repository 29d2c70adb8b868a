"""Other plans than the one returned, and what they cost."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ..sddp.operate import Course, operate
from ..sddp.problem import OperationProblem
from ..sddp.progress import Outcome, Progress
from .benders import Planner, Search, Steps, benders, order_master
from .candidates import Candidates
from .feasibility import has_plan
from .search import order_tree

_MOST_TRIED = 5


@dataclass(frozen=True)
class Alternative:
    """Costs are totals.

    `next_best`: the best plan that differs, in some whole decision, from the one returned and from those before it.
    `tried`: one that the search met on its way. `foresight`: the plan of foresight mode, here under SDDP.
    """

    kind: Literal["next_best", "tried", "foresight"]
    plan: np.ndarray
    lower_bound: float
    upper_bound: float | None
    upper_bound_ci95: float | None = None
    foresight_cost: float | None = None


@dataclass(frozen=True)
class Alternatives:
    found: tuple[Alternative, ...]
    search: Search | None  # the latest; none where the whole tree is one program


@dataclass(frozen=True)
class Foreseen:
    """The end of the search in foresight mode that comes before SDDP's."""

    outcome: Outcome


def find_alternatives(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Steps,
    progress: Progress,
    plan: np.ndarray,
) -> list[Alternative]:
    """Those that take more solving come first, since that also sharpens the bounds of the rest."""
    state = progress.recall(Alternatives) or Alternatives((), progress.recall(Search))
    if (foreseen := progress.recall(Foreseen)) and not state.found:
        state = _price_foresight(case, problem, candidates, planner, progress, state, foreseen.outcome)
        progress.keep(state)
    while True:
        ranked = [other.plan for other in state.found if other.kind == "next_best"]
        others = replace(candidates, excluded=(plan, *ranked))
        if len(ranked) >= case.settings.expansion.alternatives or not has_plan(others):
            break
        state = _next_best(case, problem, others, planner, progress, state, len(ranked) + 2)
        progress.keep(state)
    return [*state.found, *(_tried(case, problem, others, state.search) if state.search else ())]


def _next_best(
    case: Case,
    problem: OperationProblem,
    others: Candidates,
    planner: Steps,
    progress: Progress,
    state: Alternatives,
    rank: int,
) -> Alternatives:
    if not (ended := state.search):
        assert isinstance(planner, Planner)
        tree = planner.solve_tree(order_tree(case, others))
        return Alternatives((*state.found, Alternative("next_best", tree.plan, tree.lower_bound, tree.cost, 0.0)), None)
    course = replace(ended.course, pace=replace(ended.course.pace, idle=0), outcome=None)
    first = planner.master(course.number, order_master(problem, others, case.settings, ended.trials, course.pace))
    start = Search(first.plan, False, first.settled, course, ended.trials, ended.earnest_solves, before=course.number)
    aside = progress.aside(f"plan {rank}", start)
    found = _alternative("next_best", benders(problem, others, planner, case.settings, aside))
    return Alternatives((*state.found, found), aside.recall(Search))


def _price_foresight(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Steps,
    progress: Progress,
    state: Alternatives,
    foreseen: Outcome,
) -> Alternatives:
    assert state.search
    plan, settings, ended = foreseen.estimate.terms.plan, case.settings, state.search.course
    if ended.outcome and np.array_equal(plan, ended.outcome.estimate.terms.plan):
        found, number = _alternative("foresight", ended.outcome), ended.number
    else:
        # With few paths at first: this plan may need less training than the best had.
        aside = progress.aside("foreseen", Course(ended.number, replace(ended.pace, paths=ended.pace.paths // 4)))
        investment, gap = candidates.investment(plan), settings.expansion.gap
        found = _alternative("foresight", operate(problem, planner, plan, investment, gap, settings.operation, aside))
        number = (aside.recall(Course) or ended).number
    found = replace(found, foresight_cost=foreseen.goal.investment + foreseen.estimate.cost)
    return Alternatives((found,), replace(state.search, course=replace(ended, number=number)))


def _alternative(kind: Literal["next_best", "foresight"], outcome: Outcome) -> Alternative:
    goal, estimate = outcome.goal, outcome.estimate
    return Alternative(kind, estimate.terms.plan, goal.lower_bound, goal.investment + estimate.cost, estimate.ci95)


def _tried(case: Case, problem: OperationProblem, others: Candidates, search: Search) -> list[Alternative]:
    order, listed = order_master(problem, others, case.settings, search.trials, search.course.pace), []
    for trial in order.ranked():
        plan, lower = trial.cut.plan, order.cost(trial.cut.plan)
        if len(listed) < _MOST_TRIED and not any(others.decide_alike(plan, other.plan) for other in listed):
            upper = None if trial.cost is None else max(others.investment(plan) + trial.cost, lower)
            listed.append(Alternative("tried", plan, lower, upper))
    return listed
