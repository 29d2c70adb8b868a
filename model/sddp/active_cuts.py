"""The few cuts that are rows of a stage's program: those that its recent solutions have needed."""

import numpy as np

from ..lp.warm import WarmProblem
from ..system.compiling.compiled_stage import CompiledStage
from .cuts import Cuts
from .stage_data import ROUNDING

_FEWEST_KEPT = 4  # and one for each state: cuts that stay in the program when unused ones are taken out
WHOLE = -1  # in place of a part, for a cut on the sum of them all
_BINDING = 1000  # times the rounding: a cut this near the highest counts as used


class ActiveCuts:
    """Inflow lags and the plan are no columns of the program. They only shift the constants of these rows."""

    def __init__(self, lp: WarmProblem, stage: CompiledStage, *, lags: int, plan_columns: int, parts: int) -> None:
        """The future cost is the sum of the stage's last `parts` columns."""
        self._part_count = parts
        self._lp, self._first_row = lp, len(stage.problem.lower)
        self._floor = stage.problem.lower[stage.problem.columns - 1]  # of the future cost
        self._kept = max(_FEWEST_KEPT, len(stage.states)) + parts - 1
        self.cuts = Cuts(
            np.zeros((0, 1 + len(stage.states) + lags + plan_columns)), states=len(stage.states), lags=lags
        )
        self.clear()

    def __len__(self) -> int:
        return len(self.cuts)

    def clear(self) -> None:
        """To be called when the program has been reset."""
        self.cuts = self.cuts.with_rows(self.cuts.rows[:0])
        self._constants = np.zeros(0)  # under the current plan
        self.parts = np.zeros(0, dtype=int)  # which each cut bounds
        self._last_used = np.zeros(0, dtype=int)
        self._clock = 0

    @property
    def rows(self) -> np.ndarray:
        """Their positions among the program's bounds."""
        return np.arange(self._first_row, self._first_row + len(self.cuts))

    def set_plan(self, service: np.ndarray) -> None:
        self._later_plan = service.ravel()[service.size - self.cuts.plan_slopes.shape[1] :]
        self._constants = self._constants_of(self.cuts)
        self._lp.set_bounds(self.rows, self._constants, np.full(len(self.cuts), np.inf))

    def _constants_of(self, cuts: Cuts) -> np.ndarray:
        return cuts.intercepts + cuts.plan_slopes @ self._later_plan

    def lower_bounds(self, lags: np.ndarray) -> np.ndarray:
        """Of the rows, shaped (problem, cut)."""
        return self._constants + lags @ self.cuts.lag_slopes.T

    def duals_among(self, duals: np.ndarray) -> np.ndarray:
        return duals[:, duals.shape[1] - len(self.cuts) :]

    def shortfall(self, state_vectors: np.ndarray, *, value: np.ndarray, future_cost: np.ndarray) -> np.ndarray:
        """How far these cuts lie under the true `future_cost` at each solution, beyond rounding. Notes which cuts bind.

        The cuts are evaluated here, since the solver may bend them a little.
        """
        values = self._constants + state_vectors @ self.cuts.state_vector_slopes.T
        highest = values.max(axis=1, initial=self._floor)
        rounding = ROUNDING * (1.0 + np.abs(value))
        self._last_used[(values >= (highest - _BINDING * rounding)[:, None]).any(axis=0)] = self._clock
        return future_cost - highest - rounding

    def shortfall_of_parts(
        self, state_vectors: np.ndarray, *, value: np.ndarray, future_cost: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What these cuts give for each part, shaped (solution, part); and the `shortfall`."""
        values = self._constants + state_vectors @ self.cuts.state_vector_slopes.T
        highest = np.zeros((self._part_count + 1, len(values)))  # the last is the whole's
        highest[-2:] = self._floor
        np.maximum.at(highest, self.parts, values.T)
        rounding = ROUNDING * (1.0 + np.abs(value))
        self._last_used[(highest[self.parts] - _BINDING * rounding <= values.T).any(axis=1)] = self._clock
        return highest[:-1].T, future_cost - np.maximum(highest[:-1].sum(axis=0), highest[WHOLE]) - rounding

    def add(self, cuts: Cuts, parts: np.ndarray | int = WHOLE) -> None:
        """As rows: the part of the future cost - state slopes · outgoing state >= constant."""
        parts = np.full(len(cuts), parts)
        if len(cuts) > 1:
            distinct = list(
                {
                    (cut.tobytes(), part): row
                    for row, (cut, part) in enumerate(zip(cuts.rows, parts.tolist(), strict=True))
                }.values()
            )
            cuts, parts = cuts.with_rows(cuts.rows[distinct]), parts[distinct]
        constants, is_bounded = self._constants_of(cuts), (parts == WHOLE)[:, None]
        if self._part_count > 1:
            is_bounded = is_bounded | np.equal.outer(parts, np.arange(self._part_count))
        self._lp.add_rows(np.concatenate([-cuts.state_slopes, is_bounded], axis=1), constants)
        self.parts = np.concatenate([self.parts, parts])
        self.cuts = self.cuts.with_rows(np.concatenate([self.cuts.rows, cuts.rows]))
        self._constants = np.concatenate([self._constants, constants])
        self._last_used = np.concatenate([self._last_used, np.full(len(cuts), self._clock)])

    def drop_unused(self) -> None:
        if len(self.cuts) > 2 * self._kept:
            least_used = np.argsort(self._last_used, kind="stable")[: -self._kept]
            kept = self._lp.drop_rows(np.sort(least_used))
            self.cuts = self.cuts.with_rows(self.cuts.rows[kept])
            self._constants, self._last_used = self._constants[kept], self._last_used[kept]
            self.parts = self.parts[kept]
        self._clock += 1
