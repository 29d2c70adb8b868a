"""The least memory that a replica takes, before it has any cuts.

The sizes are a little under those measured, so a study that does not fit by this estimate does not fit.
"""

import pickle
from dataclasses import dataclass

from ...model.inflows.process import InflowProcess
from ...model.sddp.problem import OperationProblem

# In bytes: of a loaded solver, and of each row or column and each coefficient, in the solver and the presolved copy.
_A_PROGRAM = {"glpk": 40_000, "highs": 150_000}
_A_ROW_OR_COLUMN, _A_COEFFICIENT = 250, 200
# Of each opening: a constant for each of the 17 cuts that a pool starts with room for, and two numbers a station.
_AN_OPENING, _A_STATION = 17 * 4, 2 * 8


@dataclass(frozen=True)
class ReplicaNeed:
    """In bytes."""

    stages: float
    openings: float

    @property
    def total(self) -> float:
        return self.stages + self.openings


def replica_need(problem: OperationProblem) -> ReplicaNeed:
    programs = [stage.problem for regimes in problem.variants for stage in regimes]
    loaded = sum(
        _A_PROGRAM[problem.solver] + _A_ROW_OR_COLUMN * len(program.lower) + _A_COEFFICIENT * program.matrix.nnz
        for program in programs
    )
    drawn = sum(own.noise.nbytes + own.scale.nbytes + own.draws.nbytes for own in problem.openings)
    in_pools = sum(problem.tree.openings[1:]) * (_AN_OPENING + _A_STATION * problem.openings[0].noise.shape[1])
    return ReplicaNeed(stages=len(pickle.dumps(problem.variants)) + loaded, openings=drawn + in_pools)


def need_before_building(inflows: InflowProcess, *, stages: int, stations: int, openings: int) -> ReplicaNeed:
    """The part that is known before the stages are built: that of the openings which a fitted model draws."""
    sampled = 0 if inflows.model.finite else sum(map(inflows.is_random, range(stages)))
    return ReplicaNeed(stages=0.0, openings=sampled * openings * (_AN_OPENING + 2 * _A_STATION * stations))
