"""A single solve of a linear or mixed-integer program."""

from dataclasses import replace

import numpy as np

from .backends import other_solver, solver_class
from .checks import check_problem
from .problem import LinearProblem
from .recovery import explain, solve_cold
from .scaling import Scaling, choose_scaling
from .solver import NONE, Batch, MixedSolution, Solutions, SolverName

Search = tuple[float, float | None]  # the relative gap and the seconds of a mixed-integer solve
EXACT: Search = (1e-7, None)
_GLPK_INTEGERS = 20  # with more, its plain branching can take very long


def solve_once(
    problem: LinearProblem,
    solver: SolverName,
    where: str,
    gap: float = 0.0,
    seconds: float | None = None,
    scale: bool = True,
) -> MixedSolution:
    """The optimum within `gap`, or the best found in `seconds`; the search goes past them for a first solution."""
    check_problem(problem)
    scaling = choose_scaling(problem) if scale else Scaling(np.ones(len(problem.lower)), 1.0)
    scaled = scaling.apply(problem)
    found = _solve_mixed(scaled, solver, gap, seconds) if problem.integer.any() else _solve_linear(scaled, solver)
    if found is None:
        raise explain(problem, where)
    values = found.values * scaling.unit[: problem.columns]
    values[problem.integer] = values[problem.integer].round()
    values = values.clip(problem.lower[: problem.columns], problem.upper[: problem.columns])
    return MixedSolution(found.objective * scaling.money, found.bound * scaling.money, values)


def solve_whole(problem: LinearProblem, solver: SolverName, wanted: Batch, search: Search = EXACT) -> Solutions | None:
    """The optimum of a scaled problem, with the duals of the linear program that fixing its integers leaves."""
    if len(integer := np.flatnonzero(problem.integer)):
        found = _solve_mixed(problem, solver if len(integer) <= _GLPK_INTEGERS else "highs", *search)
        if found is None:
            return None
        problem = replace(problem, lower=problem.lower.copy(), upper=problem.upper.copy())
        problem.lower[integer] = problem.upper[integer] = found.values[integer].round()
    return solve_cold(problem, solver, wanted)


def _solve_linear(problem: LinearProblem, solver: SolverName) -> MixedSolution | None:
    found = solve_cold(problem, solver, Batch(NONE, NONE, NONE, np.arange(problem.columns)))
    return found and MixedSolution(float(found.objective[0]), float(found.objective[0]), found.values[0])


def _solve_mixed(problem: LinearProblem, solver: SolverName, gap: float, seconds: float | None) -> MixedSolution | None:
    attempts: list[tuple[SolverName, float, float | None]] = [(solver, gap, seconds)]
    if seconds is not None:
        attempts.append((solver, 1.0, None))
    attempts.append((other_solver(solver), gap if seconds is None else 1.0, None))
    for name, allowed, limit in attempts:
        if found := solver_class(name)(problem).solve_mixed(allowed, limit):
            return found
    return None
