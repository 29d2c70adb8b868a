"""The course of a run: its clock, its solves and its bounds so far."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .estimate import Estimate, Goal


@dataclass(frozen=True)
class Step:
    """A row of the `convergence` table. The upper bound is known only where the policy's cost was estimated."""

    loop: Literal["sddp", "benders"]
    iteration: int
    lower_bound: float
    upper_bound: float | None
    upper_bound_ci95: float | None
    gap: float | None
    lp_solves: int
    seconds: float
    note: str = ""


@dataclass(frozen=True)
class Outcome:
    """The returned plan, and how far from the best it and its policy can be."""

    plan: np.ndarray
    goal: Goal
    estimate: Estimate
    iterations: int
    steps: list[Step]
    solves: int

    @property
    def converged(self) -> bool:
        return self.estimate.reaches(self.goal)


class Progress:
    def __init__(self, time_limit_s: float | None, watch: Callable[[Step], None] | None = None) -> None:
        self.steps: list[Step] = []
        self.solves = 0
        self._started, self._limit, self._watch = time.monotonic(), time_limit_s, watch

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float | None:
        return None if self._limit is None else max(self._limit - self.seconds, 0.0)

    def record(
        self, loop: Literal["sddp", "benders"], iteration: int, goal: Goal, estimate: Estimate | None, note: str = ""
    ) -> None:
        """Add a step and show it to the watcher."""
        upper = (
            (None,) * 3 if estimate is None else (goal.investment + estimate.cost, estimate.ci95, estimate.gap(goal))
        )
        self.steps.append(Step(loop, iteration, goal.lower_bound, *upper, self.solves, self.seconds, note))
        if self._watch:
            self._watch(self.steps[-1])
