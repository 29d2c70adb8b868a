"""A stage's two solvers: that of its presolved program, and that of the whole one, which can enforce integers."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..lp.recovery import SolveError
from ..system.compiling.compiled_stage import CompiledStage
from .future_cost import FutureCost
from .guide_curves import GuideCurves
from .problem import OperationProblem
from .stage_data import SolveMode, StageInputs, StageSolution
from .stage_solver import StageSolver


class StageSolvers:
    """Each is loaded when it is first needed, so most runs never hold a whole program."""

    def __init__(self, problem: OperationProblem, index: int, regime: int, future: FutureCost | None) -> None:
        self._problem, self._key, self._future = problem, (index, regime), future
        self._whole_stage = problem.variants[index][regime]
        self._loaded: dict[bool, StageSolver] = {}  # by whether it is presolved
        self._restarted: set[bool] = set()
        self._service = np.zeros(problem.service_shape)
        self._guide_curves: GuideCurves | None = None
        self._solves_before = 0  # of programs since unloaded
        self.tolerance = 0.0

    @property
    def solves(self) -> int:
        return self._solves_before + sum(solver.program.lp.solves for solver in self._loaded.values())

    def presolve(self) -> None:
        """Now, and not at the first solve."""
        _ = self._presolved_stage

    def restart(self, service: np.ndarray) -> None:
        """Forget the bases, the active cuts and the guide curves. The next answers depend on nothing solved before."""
        self._service, self._restarted = service, set()
        self.steer_by(None)

    def steer_by(self, guide_curves: GuideCurves | None) -> None:
        if guide_curves or self._guide_curves:  # they are rows of the programs
            self._solves_before, self._loaded, self._restarted = self.solves, {}, set()
        self._guide_curves = guide_curves

    def set_plan(self, service: np.ndarray) -> None:
        self._service = service
        for is_presolved in self._restarted:
            self._loaded[is_presolved].program.set_plan(service)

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
            self._loaded[is_presolved] = StageSolver(
                self._problem, *self._key, self._future, presolved=stage, guide_curves=self._guide_curves
            )
            self._loaded[is_presolved].program.set_plan(self._service)
        elif is_presolved not in self._restarted:
            self._loaded[is_presolved].restart(self._service)
        self._restarted.add(is_presolved)
        self._loaded[is_presolved].program.tolerance = self.tolerance
        return self._loaded[is_presolved]
