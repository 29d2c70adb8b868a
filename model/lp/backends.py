"""From a solver's name to a solver that holds a problem."""

from collections.abc import Callable

from .problem import LinearProblem
from .solver import Solver, SolverName
from .tangents import Tangents


def solver_class(name: SolverName) -> Callable[[LinearProblem], Solver]:
    """A problem with squares gets a solver that adds their tangents as they are needed."""
    backend = _backend(name)
    return lambda problem: Tangents(backend, problem) if problem.squares else backend(problem)


def other_solver(name: SolverName) -> SolverName:
    return "highs" if name == "glpk" else "glpk"


def _backend(name: SolverName) -> Callable[[LinearProblem], Solver]:
    """A solver's library is loaded only when it is first used."""
    if name == "glpk":
        from .glpk import Glpk

        return Glpk
    from .highs import Highs

    return Highs
