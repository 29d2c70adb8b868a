"""The choice between Benders and the whole tree as one program."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ...config.case import Case
from ...config.errors import Finding, InputError
from ...config.settings import Settings
from ..inputs.given_inflows import uses_foresight
from ..sddp.algorithm import train_to_gap
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome, Progress, SideSearch
from .benders import BendersState, Planner, benders, master_solver, mip_gap
from .candidates import Candidates
from .extensive import TreeRequest, TreeSolution

Method = Literal["benders", "extensive"]

_SMALL_COLUMNS = 50_000  # `auto` solves a single scenario of up to this size as one program
_MOST_COLUMNS = 1_000_000
_LEAST_SECONDS = 0.001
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


def with_limits(settings: Settings, gap: float | None = None, seconds: float | None = None) -> Settings:
    """For a search to a narrower gap, or within the time that is left."""
    expansion, operation = settings.expansion, settings.operation
    if gap is not None and gap < expansion.gap:
        scaled = expansion.mip_gap and expansion.mip_gap * gap / expansion.gap
        expansion = expansion.model_copy(update={"gap": gap, "mip_gap": scaled})
    if seconds is not None:
        seconds = max(seconds, _LEAST_SECONDS)
        expansion = expansion.model_copy(update={"time_limit_s": seconds})
        operation = operation.model_copy(update={"time_limit_s": min(seconds, operation.time_limit_s or seconds)})
    return settings.model_copy(update={"expansion": expansion, "operation": operation})


def with_share_of_time(settings: Settings, progress: Progress, side_search: Progress, share: float) -> Settings:
    """For a side search that may take this share of the time that the run has left for solving."""
    if not progress.budget.run:
        return settings
    # A side search that is resumed has used some of its share already.
    return with_limits(settings, seconds=share * (progress.budget.solving_left + side_search.seconds))


def tree_request(case: Case, candidates: Candidates, settings: Settings | None = None) -> TreeRequest:
    settings = settings or case.settings
    limits = settings.expansion
    seconds = min(filter(None, (limits.time_limit_s, limits.master_time_limit_s)), default=None)
    return TreeRequest(case, candidates, master_solver(settings), mip_gap(settings, candidates), seconds)


def find_plan(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Planner,
    progress: Progress,
    known_plans: Sequence[np.ndarray] = (),
    gap: float | None = None,
) -> Outcome:
    """The best plan with integer operating decisions relaxed, to the case's gap or to a narrower one."""
    settings = with_limits(case.settings, gap)
    if choose_method(case, problem) == "benders":
        return benders(problem, candidates, planner, settings, progress, known_plans)
    return whole_tree(case, problem, candidates, planner, settings, progress)


def whole_tree(
    case: Case,
    problem: OperationProblem,
    candidates: Candidates,
    planner: Planner,
    settings: Settings,
    progress: Progress,
) -> Outcome:
    """The program gives the plan and the lower bound. Results need a policy too, so SDDP then trains one for it."""
    request, gap = tree_request(case, candidates, settings), settings.expansion.gap
    if (limit := settings.expansion.time_limit_s) is not None:
        left = min(limit, progress.budget.solving_left)
        seconds = max(_FOR_THE_PROGRAM * left, limit / 4)  # a program that is given no time finds no plan
        request = replace(request, seconds=min(seconds, request.seconds or seconds))
    tree = progress.recall(TreeSolution) or planner.solve_tree(request)
    progress.keep(tree)
    investment = candidates.investment(tree.plan)
    outcome = train_to_gap(
        problem,
        planner,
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
    side_search = progress.recall(SideSearch)
    return (
        search.best
        if search
        else tree.plan
        if tree
        else side_search and best_plan(Progress(run_state=side_search.run_state))
    )
