"""The course of a run: its clock, its solves and its bounds so far."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from .estimate import Estimate, Goal
from .training import Iteration

Loop = Literal["sddp", "benders"]
# Where an upper bound comes from: fresh paths with the policy frozen, or training's own paths just before the policy
# was improved. With a relaxed plan, which cannot be built, it is only a guide.
Basis = Literal["estimate", "training", "relaxed"]


@dataclass(frozen=True)
class Step:
    """A row of the `convergence` table."""

    loop: Loop
    iteration: int
    lower_bound: float
    upper_bound: float
    upper_bound_ci95: float
    gap: float
    basis: Basis
    lp_solves: int
    seconds: float
    capacity_mw: float | None = None


@dataclass(frozen=True)
class Outcome:
    """The returned plan, and how far from the best it and its policy can be."""

    goal: Goal
    estimate: Estimate
    iterations: int
    steps: list[Step]
    solves: int

    @property
    def converged(self) -> bool:
        return self.estimate.reaches(self.goal)


class Progress:
    def __init__(self, watch: Callable[[Step], None] | None = None) -> None:
        self.steps: list[Step] = []
        self.solves = 0
        self._started, self._watch = time.monotonic(), watch
        self._deadline: float | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def set_time_limit(self, seconds: float | None) -> None:
        """From now."""
        self._deadline = None if seconds is None else self.seconds + seconds

    @property
    def seconds_left(self) -> float | None:
        return None if self._deadline is None else max(self._deadline - self.seconds, 0.0)

    def record(
        self,
        loop: Loop,
        iteration: int,
        goal: Goal,
        seen: Estimate | Iteration,
        relaxed: bool = False,
        capacity_mw: float | None = None,
        seconds: float | None = None,
    ) -> None:
        """Add a step and show it to the watcher."""
        basis = "relaxed" if relaxed else "estimate" if isinstance(seen, Estimate) else "training"
        bounds = (goal.lower_bound, goal.investment + seen.cost, seen.ci95, goal.gap_at(seen.cost, seen.ci95))
        clock = self.seconds if seconds is None else seconds
        self.steps.append(Step(loop, iteration, *bounds, basis, self.solves, clock, capacity_mw))
        if self._watch:
            self._watch(self.steps[-1])
