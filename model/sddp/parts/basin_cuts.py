"""Making the basins' cuts. One solve of all the basins side by side gives a cut for each."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...system.compiling.basins import StageBasins
from ..cuts import OpeningCuts
from ..problem import OperationProblem
from ..stage_data import ROUNDING, StageInputs
from ..stage_solver import StageSolver
from .basin_pool import BasinPool
from .split import Split
from .sum_of_parts import SumOfParts

_RISE_OF_A_BASIN = 0.25  # of the least rise that a cut of the whole system needs to be kept


class BasinStage:
    """One stage of `Split.basins`, with its cuts."""

    def __init__(
        self, problem: OperationProblem, index: int, members: StageBasins, *, pool: BasinPool, later: BasinPool | None
    ) -> None:
        self._problem, self._index, self.pool, self._later = problem, index, pool, later
        self._has_columns, self._has_inputs = (
            np.equal.outer(np.arange(pool.basins), own) for own in (members.of_columns, members.of_inputs)
        )
        self._service, self._is_restarted = np.zeros(problem.service_shape), False
        self.tolerance = 0.0

    @cached_property
    def _solver(self) -> StageSolver:
        future = self._later and SumOfParts(self._later)
        return StageSolver(self._problem, self._index, 0, future)

    @property
    def solves(self) -> int:
        return self._solver.program.lp.solves if "_solver" in vars(self) else 0

    def restart(self, service: np.ndarray) -> None:
        self._service, self._is_restarted = service, False

    def cuts(
        self, inputs: StageInputs, state_vectors: np.ndarray, openings: np.ndarray, *, least_rise: float
    ) -> tuple[np.ndarray, OpeningCuts]:
        """As `make_cuts`. A node's rise is that of all its basins together."""
        if not self._is_restarted:
            self._solver.restart(self._service)
            self._is_restarted = True
        self._solver.program.tolerance, pool = self.tolerance, self.pool
        solved = self._solver.solve_by_part(inputs)
        values = (solved.decisions * self._problem.stages[self._index].problem.cost) @ self._has_columns.T
        if self._later:
            values += self._problem.future_discount(self._index) * solved.future_costs[:, :-1]
        rises = values - ROUNDING * np.abs(values) - pool.values_by_basin(state_vectors, openings)
        nodes, basins = np.nonzero(rises > _RISE_OF_A_BASIN * least_rise)

        cut_duals = solved.cut_duals[nodes] * np.equal.outer(basins, self._solver.program.active.parts)
        slopes = self._solver.slopes(solved.input_slopes[nodes] * self._has_inputs[basins], cut_duals)
        slopes = self._problem.in_noise_and_lags(self._index, slopes)
        at_nodes = pool.arguments(state_vectors[nodes], openings[nodes])
        cuts = OpeningCuts.through(values[nodes, basins], slopes, at=at_nodes, plan=pool.plan)
        return rises.clip(min=0).sum(axis=1), replace(cuts, origins=basins[:, None].astype(float))


def basin_stages(parts: Split) -> dict[int, BasinStage]:
    """From the second stage on."""
    pools = {index: BasinPool(parts.basins, index, parts.count) for index in range(1, len(parts.members))}
    return {
        index: BasinStage(parts.basins, index, parts.members[index], pool=pool, later=pools.get(index + 1))
        for index, pool in pools.items()
    }
