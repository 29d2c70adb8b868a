"""The search for the best whole numbers, within a time limit."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..lp.backends import solver_class
from ..lp.once import solve_once
from ..lp.problem import LinearProblem
from ..lp.solver import MixedSolution, SolverName

WHERE = "The schedule"


def gap_of(found: MixedSolution) -> float:
    return (found.objective - found.bound) / max(abs(found.objective), 1.0)


def held(problem: LinearProblem, columns: Sequence[int] | np.ndarray, values: np.ndarray) -> LinearProblem:
    """With these columns fixed at their nearest whole values."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[columns] = upper[columns] = values[columns].round()
    return replace(problem, lower=lower, upper=upper)


def continuous(problem: LinearProblem, but: Sequence[int] = ()) -> LinearProblem:
    return replace(problem, integer=np.isin(np.arange(problem.columns), but))


def search(problem: LinearProblem, levels: list[int], solver: SolverName, gap: float, seconds: float) -> MixedSolution:
    """Of a problem that has a solution. `levels` are the columns that choose head levels.

    Most days are solved at once. The hard ones are those with reservoirs at the edge of a level, and for them choosing
    the levels first, with the units continuous, finds better schedules than the whole search does in the same time.
    """
    deadline, has_choice = time.monotonic() + seconds, bool((problem.lower[levels] == 0).any())
    tried = [solve_once(problem, solver, WHERE, gap=gap, seconds=seconds / 10 if has_choice else seconds, scale=False)]

    def best() -> MixedSolution:
        found = min(tried, key=lambda found: found.objective)
        return replace(found, bound=min(max(bounds), found.objective))

    def attempt(changed: LinearProblem, share: float) -> MixedSolution | None:
        return solver_class(solver)(changed).solve_mixed(gap, share * max(deadline - time.monotonic(), 0.0))

    bounds = [tried[0].bound]
    if has_choice and gap_of(best()) > gap:
        if rough := attempt(continuous(problem, but=levels), 0.5):
            bounds.append(rough.bound)
            tried += filter(None, [attempt(held(problem, levels, rough.values), 0.3)])
        if gap_of(best()) > gap and (whole := attempt(problem, 1.0)):
            tried.append(whole)
            bounds.append(whole.bound)
    # A solution that is not proven optimal may load its units badly, so the loads are solved for its counts.
    found, counts = best(), np.flatnonzero(problem.integer)
    loads = solve_once(continuous(held(problem, counts, found.values)), solver, WHERE, scale=False)
    return replace(loads, bound=min(found.bound, loads.objective))
