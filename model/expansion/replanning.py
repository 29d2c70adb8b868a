"""Planning again with one project forced, from a finished run's policy, and comparing the two plans."""

from dataclasses import dataclass, replace

import numpy as np

from ..sddp.algorithm import train_to_gap
from ..sddp.run_state import Outcome, Progress
from .benders import BendersState, search_again
from .comparing import Comparer, is_exact, is_foresight, short_search, stage_solves, with_premiums
from .feasibility import nearest_plan
from .forcing import Forcing
from .integer_choice import choose_with_integers
from .local_search import LocalSearch, Scope
from .narrowing import Pricer, solve_with_room
from .planning import Planning
from .polish import latest_search, polish, start_state
from .polish_state import Difference, Polished, PolishState
from .priced_plans import PricedPlans
from .search import choose_method, find_plan

_FOR_PLANNING, _FOR_COMPARING = 0.18, 0.06  # of the first run's solves
_FEWEST_PATHS, _MOST_PATHS = 24, 250
_SOLVES_A_NODE = 2
_FRESH_SAMPLE = 1_000_000  # no comparison that chose either plan had its paths


@dataclass(frozen=True)
class FirstRun:
    plan: np.ndarray
    has_policy: bool  # whether the planner starts with that run's cuts
    progress: Progress | None  # as it ended, if its bounds and Benders cuts still hold


@dataclass(frozen=True)
class Replanned:
    plan: np.ndarray
    difference: Difference  # from the first run's plan
    margin: float  # a difference that is no larger is a tie


def replan(planning: Planning, first: FirstRun, forcing: Forcing, price: Pricer | None) -> Replanned:
    """`price` is for a case with integer operating decisions."""
    forced = planning.among(forcing.candidates)
    start = nearest_plan(forcing.candidates, first.plan)
    assert start is not None
    ended = first.progress and first.progress.recall(Outcome)
    work = stage_solves(planning, first.progress.solves) if first.progress else 0.0
    work = max(work, shortest := short_search(planning.problem.tree))

    if first.progress and ended and _is_brief_search_enough(planning, first.progress, is_short=work == shortest):
        search = latest_search(first.progress, ended)
        state = start_state(forced, replace(ended.estimate.policy_settings, plan=start), search, _FOR_PLANNING * work)
        state = _search_briefly(forced, state, price)
    else:
        state = _search_in_full(planning, first, forced, start, price)
    planning.progress.budget.loop = None

    comparer = Comparer(forced, state, price)
    paths = _FOR_COMPARING * work / (2 * _SOLVES_A_NODE * planning.problem.tree.steps)
    with comparer.beyond_budget(and_time=True):
        difference = _compare(comparer, first.plan, paths=int(np.clip(paths, _FEWEST_PATHS, _MOST_PATHS)))
    return Replanned(state.plan, difference, comparer.margin(difference))


def _is_brief_search_enough(planning: Planning, first: Progress, *, is_short: bool) -> bool:
    """A small exact problem is solved again in full, which keeps its answer exact. So is one whose plan was chosen with
    integers enforced.
    """
    return bool(first.recall(BendersState)) and not first.recall(PricedPlans) and not (is_short and is_exact(planning))


def _search_briefly(forced: Planning, state: PolishState, price: Pricer | None) -> PolishState:
    """Other projects must first make up for the forced one, so the master's plans come before the single moves."""
    comparer = Comparer(forced, replace(state, phase="plans", is_trained=False), price)
    with comparer.beyond_budget():
        comparer.train(state.plan)
    scope = Scope(repairs_moves=False, trains_moves=False, gives_verdicts=False, for_plans=0.55, for_shares=0.7)
    return LocalSearch(comparer, scope, keep=lambda _: None).run()


def _search_in_full(
    planning: Planning, first: FirstRun, forced: Planning, start: np.ndarray, price: Pricer | None
) -> PolishState:
    progress, limits = planning.progress, planning.settings.expansion
    if not first.has_policy and not is_foresight(planning):
        train_to_gap(
            planning.problem,
            planning.planner,
            first.plan,
            investment=planning.candidates.investment(first.plan),
            gap=limits.gap,
            limits=planning.within(seconds=limits.time_limit_s and limits.time_limit_s / 3).settings.operation,
            progress=(side_search := progress.side_search("first plan")),
        )
        progress.solves += side_search.solves
    ended = first.progress and first.progress.recall(BendersState)
    if ended and choose_method(planning.case, planning.problem) == "benders":
        progress.keep(search_again(forced, ended)[0])

    def solve(gap: float) -> Outcome:
        return find_plan(forced.within(gap=gap), known_plans=(start, first.plan))

    if price:
        outcome = solve_with_room(solve, limits.gap, limits.max_iterations, price, progress)
        outcome = choose_with_integers(forced, price, outcome)
    else:
        outcome = solve(limits.gap)
    outcome = polish(forced, outcome, price)
    polished = progress.recall(Polished)
    search = polished.state.search if polished else latest_search(progress, outcome)
    return start_state(forced, outcome.estimate.policy_settings, search, budget=0.0)


def _compare(comparer: Comparer, first_plan: np.ndarray, *, paths: int) -> Difference:
    """Under one policy that has been trained for both plans."""
    plan = comparer.state.plan
    if not is_foresight(comparer.planning):
        for each in (first_plan, plan) if comparer.is_exact else (plan,):
            comparer.train(each)
    first, forced = comparer.costs([first_plan, plan], _FRESH_SAMPLE, paths=0 if comparer.is_exact else paths)
    return with_premiums(comparer.difference(forced, first), comparer.premium(plan), comparer.premium(first_plan))
