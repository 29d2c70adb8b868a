"""Sharing a time limit between training, the closing estimate and the work that follows them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from .estimate import Estimate, EstimateRequest
from .speed import Speed
from .stopping import ROUGH_PATHS
from .sub_run import FEWEST_PATHS_IN_TIME, SubRun
from .tree import Tree

# Fractions of the limit.
MOST_FOR_THE_ESTIMATE = 0.15
_LEAST_FOR_TRAINING = 0.1  # even if the closing work then ends late
_LEAST_FOR_A_MASTER = 0.03  # so that the last one still finds a plan and a bound


class ClosingWork(Protocol):
    """What a run must still do once it has its policy and its bounds."""

    def seconds(self, speed: Speed) -> float:
        """Predicted, for the simulation and for storing and reporting."""
        ...

    def pricing_seconds(self, speed: Speed) -> float:
        """Predicted, for pricing one plan with integers enforced."""
        ...

    def measure(self, request: EstimateRequest, budget: "TimeBudget") -> None:
        """A chance, between two sub-runs, to time some of that work under the request's policy."""
        ...


@dataclass(frozen=True)
class Limit:
    seconds: float
    deadline: float  # on the budget's clock


class TimeBudget:
    """With no limit it only measures. `run` limits the whole run, and `loop` the loop that is under way."""

    def __init__(self, clock: Callable[[], float], speed: Speed) -> None:
        self.clock, self.speed = clock, speed
        self.run: Limit | None = None
        self.loop: Limit | None = None
        self.closing: ClosingWork | None = None
        self.held_back = 0.0  # seconds, for searches that follow the main one
        self._estimate_seconds = 0.0

    @property
    def limit(self) -> float | None:
        return min((each.seconds for each in (self.run, self.loop) if each), default=None)

    @property
    def closing_seconds(self) -> float:
        return self.closing.seconds(self.speed) if self.closing else 0.0

    @property
    def pricing_seconds(self) -> float:
        return self.closing.pricing_seconds(self.speed) if self.closing else 0.0

    @property
    def solving_left(self) -> float:
        """For training and estimates together. It is negative if the run is going to end late."""
        of_run = self.run.deadline - self.closing_seconds - self.held_back if self.run else math.inf
        return min(of_run, self.loop.deadline if self.loop else math.inf) - self.clock()

    @property
    def training_left(self) -> float | None:
        """None with no limit, and 0 once no further iteration can finish."""
        if (limit := self.limit) is None:
            return None
        to_deadline = min(each.deadline for each in (self.run, self.loop) if each) - self.clock()
        guaranteed = min(_LEAST_FOR_TRAINING * limit - self.clock(), to_deadline)
        left = max(self.solving_left - self._estimate_seconds, guaranteed)
        return left if left > self.speed.shortest_sub_run else 0.0

    @property
    def sub_run_seconds(self) -> float | None:
        """The first sub-run is short, since until it ends nothing is known of how long the closing work takes."""
        left, limit = self.training_left, self.limit
        return min(left, _LEAST_FOR_TRAINING * limit) if left and limit and self.speed == Speed() else left

    @property
    def master_left(self) -> float | None:
        return self.limit and max(self.training_left or 0.0, _LEAST_FOR_A_MASTER * self.limit)

    def after_sub_run(self, sub_run: SubRun, seconds: float, closing_estimate: EstimateRequest, tree: Tree) -> None:
        """Take in the speed of a sub-run that took `seconds` in all, and set time aside for the closing work."""
        speed, iterations = self.speed, sub_run.iterations
        paths, iterating = sum(each.paths for each in iterations), iterations[-1].seconds
        self.speed = replace(
            speed,
            iteration=speed.iteration.after(iterating, paths),
            forward=speed.forward.after(sum(each.forward_seconds for each in iterations), paths),
            solve=speed.solve.after(iterating or seconds, sub_run.solves),
            overhead=speed.overhead.after(max(seconds - iterating, 0.0), 1),
            fewest_paths=min(iterations[-1].paths, FEWEST_PATHS_IN_TIME),
        )
        if (limit := self.limit) is None:
            return
        if not paths:  # foresight mode, where a plan's cost takes one pass at most
            self._estimate_seconds = self.speed.overhead.time_of(1)
        elif closing_estimate.paths:
            paths = self._paths_within(MOST_FOR_THE_ESTIMATE * limit, closing_estimate.paths)
            self._estimate_seconds = self.speed.forward.time_of(paths)
        else:
            self._estimate_seconds = self.speed.whole_tree_seconds(tree)
        if self.closing:
            self.closing.measure(closing_estimate, self)

    def after_master(self, seconds: float) -> None:
        overhead = self.speed.overhead
        self.speed = replace(self.speed, overhead=replace(overhead, seconds=overhead.seconds + seconds))

    def estimate(self, run: Callable[[EstimateRequest], Estimate], request: EstimateRequest) -> Estimate:
        """On as many of the request's paths as there is time for.

        Their number is fixed before any is drawn. To stop at a deadline would favour the paths that solve quickly.
        """
        if request.paths and self.limit is not None:
            seconds = max(self.solving_left, self._estimate_seconds / 2)
            request = replace(request, paths=self._paths_within(seconds, request.paths))
        started = self.clock()
        estimate = run(request)
        seconds, speed = self.clock() - started, self.speed
        if estimate.paths:
            self.speed = replace(speed, forward=speed.forward.after(seconds, estimate.paths))
        else:
            self.speed = replace(speed, whole_tree=speed.whole_tree.after(seconds, 1))
        return estimate

    def _paths_within(self, seconds: float, wanted: int) -> int:
        return max(self.speed.forward.most_within(seconds, wanted), min(wanted, ROUGH_PATHS))
