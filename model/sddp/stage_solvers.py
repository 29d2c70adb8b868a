"""A stage's two solvers: that of its presolved program, and that of the whole one, which can enforce integers."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..lp.recovery import SolveError
from ..system.compiling.compiled_stage import CompiledStage
from .future_cost import FutureCostFunction
from .problem import OperationProblem
from .stage_bounds import state_limits
from .stage_data import SolveMode, StageInputs, StageSolution
from .stage_solver import StageSolver


class StageSolvers:
    """Each is loaded when it is first needed, so most runs never hold a whole program."""

    def __init__(self, problem: OperationProblem, index: int, regime: int, future: FutureCostFunction | None) -> None:
        self._problem, self._key, self._future = problem, (index, regime), future
        self._whole_stage = problem.variants[index][regime]
        self._loaded: dict[bool, StageSolver] = {}  # by whether it is presolved
        self._restarted: set[bool] = set()
        self._service = np.zeros(problem.service_shape)
        self.tolerance = 0.0

    @property
    def solves(self) -> int:
        return sum(solver.program.lp.solves for solver in self._loaded.values())

    def restart(self, service: np.ndarray) -> None:
        """Forget the bases and the active cuts. The next answers depend only on the pools, plan and tolerance."""
        self._service, self._restarted = service, set()

    def set_plan(self, service: np.ndarray) -> None:
        self._service = service
        for is_presolved in self._restarted:
            self._loaded[is_presolved].program.set_plan(service)

    def state_limits(self) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest outgoing states, under the plan."""
        return state_limits(self._whole_stage, self._service[self._problem.plan_periods[self._key[0]] :])

    def solve(self, inputs: StageInputs, mode: SolveMode, name: Callable[[int], str]) -> StageSolution:
        is_as_trained = mode in ("states", "slopes", "relaxed") or not self._whole_stage.is_relaxed
        if is_as_trained and self._presolved_stage:
            try:
                return self._solver(is_presolved=True).solve(inputs, mode, name)
            except SolveError:
                pass  # the whole program may still be solved; if not, it can name the limits in conflict
        return self.whole().solve(inputs, mode, name)

    def whole(self) -> StageSolver:
        return self._solver(is_presolved=False)

    @cached_property
    def _presolved_stage(self) -> CompiledStage | None:
        return self._problem.presolved_stage(*self._key)

    def _solver(self, *, is_presolved: bool) -> StageSolver:
        if is_presolved not in self._loaded:
            stage = self._presolved_stage if is_presolved else None
            self._loaded[is_presolved] = StageSolver(self._problem, *self._key, self._future, presolved=stage)
            self._loaded[is_presolved].program.set_plan(self._service)
        elif is_presolved not in self._restarted:
            self._loaded[is_presolved].restart(self._service)
        self._restarted.add(is_presolved)
        self._loaded[is_presolved].program.tolerance = self.tolerance
        return self._loaded[is_presolved]
