"""What to do when a solve fails: other ways, then the other solver, then an error that explains."""

from dataclasses import dataclass, replace

import numpy as np

from .backends import other_solver, solver_class
from .problem import LinearProblem
from .solver import NONE, Batch, Method, Solutions, SolverName


@dataclass
class SolveError(RuntimeError):
    """No solver found an optimum."""

    where: str
    conflict: tuple[str, ...]  # names of constraints that cannot all hold; empty if the cause is another
    lp_text: str  # the problem in LP format
    position: int = 0  # in the batch

    def __str__(self) -> str:
        if self.conflict:
            return f"{self.where} has no solution. These cannot all hold: {'; '.join(self.conflict[:20])}."
        return (
            f"{self.where} could not be solved by GLPK or HiGHS. It is unbounded or numerically too hard: "
            "look for costs or limits many orders of magnitude apart."
        )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return SolveError, (self.where, self.conflict, self.lp_text, self.position)


def solve_cold(problem: LinearProblem, solver: SolverName, wanted: Batch) -> Solutions | None:
    """Try each method on a fresh copy, then the other solver. "Infeasible" is believed only when all have failed."""
    once = replace(wanted, index=NONE, lower=np.zeros((1, 0)), upper=np.zeros((1, 0)))
    for name in (solver, other_solver(solver)):
        for method in Method:
            found = solver_class(name)(problem).solve(once, method)
            if np.isfinite(found.objective[0]):
                return found
    return None


def explain(problem: LinearProblem, where: str, position: int = 0) -> SolveError:
    from .highs import Highs

    highs = Highs(problem)
    count = problem.columns
    legend = [
        f"\\ {f'c{index}' if index < count else f'r{index - count}'}: {' '.join(name.split())}\n"
        for index, name in enumerate(problem.names)
    ]
    text = "".join(legend) + highs.as_text()
    return SolveError(where, tuple(problem.name(index) for index in highs.conflict()), text, position)
