"""The choice between Benders and the whole tree as one program."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ...config.errors import Finding, InputError
from ..inputs.given_inflows import uses_foresight
from ..sddp.algorithm import train_to_gap
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome, Progress, SideSearch
from .benders import BendersState, benders, master_solver, mip_gap
from .extensive import TreeRequest, TreeSolution
from .planning import Planner, Planning
from .polish_state import Polished

Method = Literal["benders", "extensive"]

_SMALL_COLUMNS = 50_000  # `auto` solves a single scenario of up to this size as one program
_MOST_COLUMNS = 1_000_000
_FOR_THE_PROGRAM = 0.7  # of the time left; the rest is for training a policy


def choose_method(case: Case, problem: OperationProblem) -> Method:
    method = case.settings.expansion.method
    if method == "auto":
        small = problem.tree.leaves == 1 and problem.tree.total_columns <= _SMALL_COLUMNS
        return "extensive" if small and not uses_foresight(case) else "benders"
    if method == "extensive" and problem.tree.total_columns > _MOST_COLUMNS:
        message = f"the whole tree would have more than {_MOST_COLUMNS:,} variables; use 'benders'"
        raise InputError([Finding("case.toml", message, column="expansion.method", value=method)])
    return method


def tree_request(planning: Planning) -> TreeRequest:
    settings, candidates, limits = planning.settings, planning.candidates, planning.settings.expansion
    seconds = min(filter(None, (limits.time_limit_s, limits.master_time_limit_s)), default=None)
    return TreeRequest(planning.case, candidates, master_solver(settings), mip_gap(settings, candidates), seconds)


def solve_whole_tree(planning: Planning, request: TreeRequest | None = None) -> TreeSolution:
    assert isinstance(planning.planner, Planner)
    return planning.planner.solve_tree(request or tree_request(planning))


def find_plan(planning: Planning, known_plans: Sequence[np.ndarray] = ()) -> Outcome:
    """The best plan with integer operating decisions relaxed."""
    if choose_method(planning.case, planning.problem) == "benders":
        return benders(planning, known_plans)
    return whole_tree(planning)


def whole_tree(planning: Planning) -> Outcome:
    """The program gives the plan and the lower bound. Results need a policy too, so SDDP then trains one for it."""
    settings, candidates, progress = planning.settings, planning.candidates, planning.progress
    request, gap = tree_request(planning), settings.expansion.gap
    if (limit := settings.expansion.time_limit_s) is not None:
        left = min(limit, progress.budget.solving_left)
        seconds = max(_FOR_THE_PROGRAM * left, limit / 4)  # a program that is given no time finds no plan
        request = replace(request, seconds=min(seconds, request.seconds or seconds))
    tree = progress.recall(TreeSolution) or solve_whole_tree(planning, request)
    progress.keep(tree)
    investment = candidates.investment(tree.plan)
    outcome = train_to_gap(
        planning.problem,
        planning.planner,
        tree.plan,
        investment=investment,
        gap=0.9 * (gap - request.gap),
        limits=settings.operation,
        progress=progress,
    )
    target = replace(outcome.target, lower_bound=tree.lower_bound, gap=gap)
    progress.record("benders", 1, target, outcome.estimate, capacity_mw=candidates.capacity(tree.plan))
    return replace(outcome, target=target, iterations=1)


def best_plan(progress: Progress) -> np.ndarray | None:
    """So far: in whole units, and within the rules."""
    outcome, search, tree = progress.recall(Outcome), progress.recall(BendersState), progress.recall(TreeSolution)
    if outcome:
        return outcome.plan
    if polished := progress.recall(Polished):
        return (polished.outcome or polished.state).plan
    side_search = progress.recall(SideSearch)
    return (
        search.best
        if search
        else tree.plan
        if tree
        else side_search and best_plan(Progress(run_state=side_search.run_state))
    )
