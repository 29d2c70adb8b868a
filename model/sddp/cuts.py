"""Cuts: planes under a stage's future cost, in the outgoing state, the inflow lags and the plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

# Cuts travel as rows [constant, state slopes, lag slopes, plan slopes], by the stage whose future cost they bound.
# Plan slopes start at the following stage's year, since earlier years cannot matter.
Cuts = Mapping[int, np.ndarray]


def merge_cuts(parts: Iterable[Cuts]) -> Cuts:
    rows: dict[int, list[np.ndarray]] = {}
    for part in parts:
        for stage, cuts in part.items():
            rows.setdefault(stage, []).append(cuts)
    return {stage: np.concatenate(cuts) for stage, cuts in rows.items()}


@dataclass(frozen=True)
class PlanCut:
    """The expected operating cost of any plan x is at least value + slopes · (x - plan)."""

    plan: np.ndarray
    value: float
    slopes: np.ndarray


class CutPool:
    """All the cuts of one stage. None is ever forgotten, so the lower bound cannot fall."""

    def __init__(self, states: int, lags: int, plan: int) -> None:
        self.count = 0
        self._states, self._near = states, 1 + states + lags
        # `_near_rows` is what each check reads: the constant under the current plan, then state and lag slopes.
        self._near_rows = np.empty((16, self._near))
        self._far_rows = np.empty((16, 1 + plan))  # the constant with nothing built, then plan slopes
        self._plan = np.zeros(plan)

    def set_plan(self, plan: np.ndarray) -> None:
        self._plan = plan[len(plan) - len(self._plan) :]
        self._price(slice(0, self.count))

    def add(self, cuts: np.ndarray) -> None:
        new = slice(self.count, self.count + len(cuts))
        if new.stop > len(self._near_rows):
            size = new.stop + new.stop // 4
            self._near_rows = np.resize(self._near_rows, (size, self._near))
            self._far_rows = np.resize(self._far_rows, (size, self._far_rows.shape[1]))
        self._near_rows[new] = cuts[:, : self._near]
        self._far_rows[new, 0], self._far_rows[new, 1:] = cuts[:, 0], cuts[:, self._near :]
        self.count = new.stop
        self._price(new)

    def _price(self, cuts: slice) -> None:
        self._near_rows[cuts, 0] = self._far_rows[cuts, 0] + self._far_rows[cuts, 1:] @ self._plan

    def heights(self, states: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Every cut's value at each point, shaped (point, cut)."""
        points = np.empty((len(states), self._near))
        points[:, 0], points[:, 1 : 1 + self._states], points[:, 1 + self._states :] = 1.0, states, lags
        return points @ self._near_rows[: self.count].T

    def constants(self, cuts: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """What some cuts are worth with an empty state, shaped (point, cut): lags and plan only shift this."""
        rows = self._near_rows[cuts]
        return rows[:, 0] + lags @ rows[:, 1 + self._states :].T

    def state_slopes(self, cuts: np.ndarray) -> np.ndarray:
        return self._near_rows[cuts, 1 : 1 + self._states]

    def lag_slopes(self, cuts: np.ndarray) -> np.ndarray:
        return self._near_rows[cuts, 1 + self._states :]

    def plan_slopes(self, cuts: np.ndarray) -> np.ndarray:
        return self._far_rows[cuts, 1:]
