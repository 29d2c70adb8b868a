"""The bounds of a polished plan. Its cost is estimated on paths that had no part in choosing it."""

from contextlib import suppress
from dataclasses import replace

from ..sddp.run_state import Outcome, SideSearch
from ..sddp.stopping import ROUGH_PATHS, fewest_paths, stopping_rule
from ..sddp.sub_run import SubRun
from ..sddp.time_budget import MOST_FOR_THE_ESTIMATE
from .benders import BendersState, benders
from .comparing import Comparer, OutOfBudget, is_foresight
from .narrowing import Narrowing
from .planning import Planning
from .priced_plans import PricedPlans

_SUB_RUNS_TO_REGAIN_THE_GAP, _EXACT_SUB_RUNS_TO_REGAIN_THE_GAP = 3, 20
_FRESH_SAMPLE = 1_000_000  # added to the estimate's number, so that no estimate of the search had its paths
_SIDE_SEARCH = "polish"


def closing_seconds(planning: Planning) -> float:
    """Predicted, for `polished_outcome`; 0 without a time limit."""
    budget, tree = planning.progress.budget, planning.problem.tree
    if budget.limit is None:
        return 0.0
    speed, tasks = budget.speed, budget.speed.overhead.time_of(2)
    if is_foresight(planning):
        return tasks
    if tree.enumerable:
        return tasks + speed.whole_tree_seconds(tree)
    most = min(MOST_FOR_THE_ESTIMATE * budget.limit, budget.solving_left / 2)
    return tasks + max(min(speed.forward.time_of(fewest_paths(tree)), most), speed.forward.time_of(ROUGH_PATHS))


def polished_outcome(comparer: Comparer, searched: Outcome) -> Outcome:
    """Of the plan in hand, under the policy as it is now.

    A gap that the search reached is never lost: if more training cannot regain it, `searched` is returned.
    """
    planning, state, progress = comparer.planning, comparer.state, comparer.planning.progress
    narrowing, side_search = progress.recall(Narrowing), progress.recall(SideSearch)
    gap = narrowing.gap if narrowing else searched.target.gap
    paths = searched.estimate.paths
    is_rough = searched.estimate.rule != "interval" and 0 < paths < fewest_paths(planning.problem.tree)
    is_priced = progress.recall(PricedPlans) is not None  # the premium is then beyond the gap, whatever the relaxed one
    had_gap = not is_rough and not is_priced and replace(searched, target=replace(searched.target, gap=gap)).converged
    was_out_of_time = progress.budget.limit is not None and not had_gap and state.ending != "iterations"
    spare = progress.budget.solving_left - comparer.closing_seconds if was_out_of_time else 0.0

    is_resumed = side_search is not None and side_search.name == _SIDE_SEARCH
    if is_resumed or (spare > comparer.closing_seconds and not is_priced):
        outcome = _trained_further(comparer, gap, had_gap=had_gap)
    elif state.version or state.has_new_cuts or (is_rough and was_out_of_time and _paths_left(planning) > 3 * paths):
        outcome = _estimated(comparer, searched, gap)
        if had_gap and not outcome.converged and progress.seconds_left != 0:
            outcome = _trained_further(comparer, gap, had_gap=had_gap)
    else:
        progress.steps[-1] = replace(progress.steps[-1], lp_solves=progress.solves)
        return searched
    target = replace(outcome.target, gap=searched.target.gap)
    outcome = replace(outcome, target=target)
    if had_gap and not outcome.converged:
        outcome = replace(searched, target=searched.target.raised_to(target.lower_bound))
    return _recorded(planning, outcome, iterations=searched.iterations)


def _paths_left(planning: Planning) -> float:
    """That an estimate has time for."""
    budget = planning.progress.budget
    return budget.speed.forward.units_within(budget.solving_left)


def _recorded(planning: Planning, outcome: Outcome, *, iterations: int) -> Outcome:
    """As one more iteration of Benders. Where there can be no more, it takes the place of the last."""
    progress = planning.progress
    if progress.recall(BendersState) and iterations < planning.settings.expansion.max_iterations:
        iterations += 1
    else:
        progress.steps.pop()
    capacity = planning.candidates.capacity(outcome.plan)
    progress.record("benders", iterations, outcome.target, outcome.estimate, capacity_mw=capacity)
    return replace(outcome, iterations=iterations)


def _estimated(comparer: Comparer, searched: Outcome, gap: float) -> Outcome:
    planning, plan, progress = comparer.planning, comparer.state.plan, comparer.planning.progress
    if not comparer.state.is_trained:
        with comparer.beyond_budget(), suppress(OutOfBudget):
            comparer.train(plan)
    with comparer.beyond_budget(and_time=True):
        cuts = comparer.cuts()
        lower_bound = comparer.propose(replace(cuts, bound_only=True)).lower_bound
        own, training = comparer.own_cost(), comparer.state.search.training
    comparer.update(search=replace(comparer.state.search, trials=cuts.trials))
    target = replace(searched.target.raised_to(lower_bound), gap=gap, investment=planning.candidates.investment(plan))
    schedule = replace(training.schedule, excess=own.excess)
    seen = SubRun(iterations=[], benders_cuts=[own.cut], schedule=schedule, solves=0)
    request = stopping_rule(planning.problem).estimate_request(plan, seen, target)
    settings = replace(comparer.state.policy_settings, tolerance=request.policy_settings.tolerance)
    request = replace(request, number=request.number + _FRESH_SAMPLE, policy_settings=settings)
    request = replace(request, paths=int(min(request.paths, max(_paths_left(planning), ROUGH_PATHS))))
    estimate = planning.planner.estimate(comparer.next_number(), request)
    progress.solves += estimate.solves
    return Outcome(target, replace(estimate, weak_nodes=()), searched.iterations, own.cut)


def _trained_further(comparer: Comparer, gap: float, *, had_gap: bool) -> Outcome:
    """Benders goes on with the plan held: for a few sub-runs to regain the gap, or else for the time that is left."""
    planning, state, progress = comparer.planning, comparer.state, comparer.planning.progress
    start = replace(state.search, plan=state.plan, settled=True, before=state.search.training.number)
    side_search = progress.side_search(_SIDE_SEARCH, start)
    seconds = progress.budget.limit and progress.budget.solving_left + side_search.seconds
    sub_runs = _EXACT_SUB_RUNS_TO_REGAIN_THE_GAP if comparer.is_exact else _SUB_RUNS_TO_REGAIN_THE_GAP
    limited = planning.within(gap=gap, seconds=seconds, iterations=sub_runs if had_gap else None)
    outcome = benders(replace(limited, progress=side_search), held=state.plan)
    progress.solves += side_search.solves
    comparer.update(search=side_search.recall(BendersState))
    return outcome
