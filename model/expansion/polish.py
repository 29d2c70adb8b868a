"""Polishing the plan that the search returns, and then estimating its cost afresh.

Most of a system's total cost is unavoidable, so a plan can be within the gap and still hold a poor decision.
`local_search` mends such decisions. This module gives it its budget and its scope.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..sddp.algorithm import TrainingState
from ..sddp.policy import PolicySettings
from ..sddp.run_state import Outcome, Progress
from .benders import BendersState
from .comparing import Comparer, is_exact, short_search, stage_solves
from .local_search import LocalSearch, Scope
from .moves import single_moves
from .narrowing import Pricer
from .planning import Planning
from .polish_state import Comparison, Polished, PolishState
from .polished_bounds import closing_seconds, polished_outcome
from .priced_plans import PricedPlans

_RESOLUTION = 5e-5  # of the total cost, or the gap if that is finer
_FOR_PLANS_WHERE_EXACT = 0.85  # of the budget: exact comparisons are small, so little is kept for them
_SEARCH_OF_THE_LIMIT = 0.7  # about so much of a time limit, after the start-up, goes to searching and polishing


def seconds_for_polishing(planning: Planning) -> float:
    """The part of a time limit that the search leaves to `polish`."""
    share, limit = planning.settings.expansion.polish_budget, planning.progress.budget.run
    if not limit or not will_polish(planning):
        return 0.0
    return _SEARCH_OF_THE_LIMIT * share / (1 + share) * max(limit.deadline, 0.0)


def will_polish(planning: Planning) -> bool:
    candidates, limits = planning.candidates, planning.settings.expansion
    # On a national system a time limit ends the search far from its gap, and training is the better use of the time.
    is_short_of_time = limits.time_limit_s is not None and planning.problem.method.splits_cost
    if is_short_of_time and "polish_budget" not in limits.model_fields_set:
        return False
    has_choices = bool(single_moves(candidates, candidates.mandatory_plan(), lambda _: 0.0))
    return limits.polish_budget > 0 and has_choices


def polish(
    planning: Planning,
    searched: Outcome,
    price: Pricer | None = None,
    watch: Callable[[Comparison], None] = lambda _: None,
) -> Outcome:
    """Both outcomes are relaxed. `price` is for a case with integer operating decisions, and `watch` is told of each
    change to the plan.
    """
    progress = planning.progress
    if not will_polish(planning):
        return searched
    polished = progress.recall(Polished) or Polished(searched, _first_state(planning, searched))
    if polished.outcome:
        return polished.outcome
    if progress.budget.run:
        progress.budget.loop = None  # the limit of a loop that has ended
    told = len(polished.state.comparisons)

    def keep(state: PolishState) -> None:
        nonlocal told
        progress.keep(Polished(searched, state))
        for comparison in state.comparisons[told:]:
            if comparison.is_accepted:
                watch(comparison)
        told = len(state.comparisons)

    comparer = Comparer(planning, polished.state, price)
    comparer.closing_seconds = closing_seconds(planning)
    LocalSearch(comparer, _scope(planning, searched), keep).run()
    spent = comparer.state.spent
    outcome = polished_outcome(comparer, searched)
    comparer.update(spent=spent)

    search = replace(comparer.state.search, plan=outcome.plan, best=outcome.plan)
    search = replace(search, training=replace(search.training, lower_bound=outcome.target.lower_bound, outcome=outcome))
    progress.keep(Polished(searched, comparer.state, outcome), *[search] * bool(progress.recall(BendersState)))
    return outcome


def start_state(
    planning: Planning, policy_settings: PolicySettings, search: BendersState, budget: float
) -> PolishState:
    """For a local search from the plan of `policy_settings`, with the cuts and the schedule of `search`."""
    schedule = search.training.schedule
    resolution = min(planning.settings.expansion.gap, _RESOLUTION) * schedule.size
    if is_exact(planning):  # inexact solves would be all that blurs a comparison
        policy_settings = replace(policy_settings, tolerance=min(policy_settings.tolerance, resolution / 4))
    return PolishState(
        policy_settings=policy_settings,
        search=replace(search, training=search.training.reopened(), relaxed=False),
        resolution=resolution,
        budget=budget,
    )


def latest_search(progress: Progress, outcome: Outcome) -> BendersState:
    """With the excess of that outcome's policy. After the whole tree as one program, it has no cuts yet."""
    priced = progress.recall(PricedPlans)
    search = (priced and priced.search) or progress.recall(BendersState)
    if not search:
        training = progress.recall(TrainingState) or TrainingState()
        search = BendersState(plan=outcome.plan, relaxed=False, training=training)
    estimate, target = outcome.estimate, outcome.target
    schedule = replace(search.training.schedule, excess=max(estimate.excess, 0.0), size=target.size(estimate.cost))
    return replace(search, training=replace(search.training, schedule=schedule, lower_bound=target.lower_bound))


def _first_state(planning: Planning, searched: Outcome) -> PolishState:
    progress = planning.progress
    work = max(stage_solves(planning, progress.solves), short_search(planning.problem.tree))
    budget = planning.settings.expansion.polish_budget * work
    state = start_state(planning, searched.estimate.policy_settings, latest_search(progress, searched), budget)
    return replace(state, ending="iterations") if _met_iteration_limit(planning, searched) else state


def _met_iteration_limit(planning: Planning, searched: Outcome) -> bool:
    """The user has then asked for no more plans to be tried."""
    limit, is_benders = planning.settings.expansion.max_iterations, planning.progress.recall(BendersState)
    return bool(is_benders) and not searched.converged and searched.iterations >= limit


def _scope(planning: Planning, searched: Outcome) -> Scope:
    progress, target, estimate = planning.progress, searched.target, searched.estimate
    changes_plan = not _met_iteration_limit(planning, searched)
    is_proven = not estimate.paths and target.gap_at(estimate.cost, 0.0) <= min(target.gap, _RESOLUTION)
    # The master cannot better the whole tree's own program, nor see why a plan was chosen with integers enforced.
    has_master = bool(progress.recall(BendersState)) and not progress.recall(PricedPlans)
    return Scope(
        changes_plan=changes_plan,
        uses_master=changes_plan and has_master and not is_proven,
        for_plans=_FOR_PLANS_WHERE_EXACT if is_exact(planning) else Scope.for_plans,
        most_for_slivers=target.room(estimate.cost) / 2 if searched.converged else np.inf,
    )
