"""The sampling schedule: how many paths the next iteration takes, and how exact its solves must be.

A cut carries the error of all the later stages at the time it was made, so older cuts soon lie too low to count.
Accuracy comes from the latest iterations, and each therefore takes a large fraction of all the paths sampled before it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .tree import Tree

_FEWEST_PATHS = 8
_MOST_NODES_AN_ITERATION = 200_000
_ROOM_AN_ITERATION = 1 / 8  # of a replica's room for cuts, since pools are trimmed only between sub-runs
_CUTS_A_SMALL_NODE, _CUTS_A_LARGE_NODE = 3, 6  # with the node's revisits and probes
_PATHS_TO_SETTLE = 30  # for each state: with so many, an iteration doubles the paths
_MOST_GROWTH = 1.5
# An iteration no larger than the one before hardly raises the bound, and solves slow down as cuts accumulate. So unless
# this many times its usual paths would fit at today's speed, the iteration before takes its time.
_WORTHWHILE = 1.4
_TRIAL_PLAN_DIVISOR = 20  # a plan that is only being tried gets this many times fewer paths
_AIM = 0.75  # of the gap: the excess that training aims for
_TOLERANCE = 0.4  # of the error: solves need not be much finer than the cuts that they rest on
_PATHS_TO_HALVE_MEMORY = 16  # a pass of this many paths weighs as much as all that was seen before it
_LEAST_WEIGHT_OF_A_PASS = 0.4
_IDLE_SUB_RUNS = 10  # in a row without a cut, after which training has stalled


@dataclass(frozen=True)
class SamplingSchedule:
    """What training has done so far. Money is present value."""

    iterations: int = 0
    paths: int = 0
    excess: float = math.inf  # of the policy's cost over its lower bound, as last seen
    spread: float = 0.0  # standard deviation of a path's excess
    size: float = 0.0  # of the total cost
    idle: int = 0  # sub-runs in a row that found no cut

    @property
    def stalled(self) -> bool:
        """Whether only rounding is left between the bounds."""
        return self.idle >= _IDLE_SUB_RUNS

    def next_paths(
        self, tree: Tree, *, gap: float, is_incumbent: bool, replicas: int, cut_room: int, time_for: float = math.inf
    ) -> int:
        """`time_for` is how many paths would fit in the time left. The last iteration that fits takes all of it."""
        if tree.leaves == 1:
            return 1
        fewest = max(_FEWEST_PATHS, replicas)  # a replica without a path would stand idle
        cuts_a_path = tree.steps * (_CUTS_A_LARGE_NODE if tree.has_large_stages else _CUTS_A_SMALL_NODE)
        room = max(cut_room / cuts_a_path - self.paths, _ROOM_AN_ITERATION * cut_room / cuts_a_path)
        most = min(4 * tree.leaves, max(int(min(_MOST_NODES_AN_ITERATION / tree.steps, room)), fewest))

        growth = self._growth(tree) / (1 if is_incumbent else _TRIAL_PLAN_DIVISOR)
        needed = self._growth_needed(gap) if is_incumbent else math.inf
        paths = float(np.clip(needed, growth / 3, growth)) * self.paths
        if is_incumbent and paths * (1 + _WORTHWHILE * (1 + growth)) > time_for:
            paths = max(paths, min(time_for, needed * self.paths))
        return min(max(int(paths), fewest), most)

    def _growth(self, tree: Tree) -> float:
        """The next iteration's paths, as a fraction of all so far.

        While the policy is still moving, many small iterations serve best, and the more so with more states.
        """
        least = 1 / (2 + tree.states / 8)
        settled = self.paths / (_PATHS_TO_SETTLE * max(tree.states, 1))
        return least if tree.enumerable else min(max(settled, least), _MOST_GROWTH)

    def _growth_needed(self, gap: float) -> float:
        """To bring the excess to the aim. It falls about as the square root of the paths."""
        if gap * self.size >= 4 * self.excess:
            return math.inf
        return min(self.excess / max(_AIM * gap * self.size, 1e-300), 1000.0) ** 2 - 1

    def error(self, gap: float) -> float:
        """The excess, between a quarter of the gap and half of the cost: a fair measure of what matters now."""
        return min(max(self.excess, gap * self.size / 4), self.size / 2)

    def tolerance(self, gap: float) -> float:
        return _TOLERANCE * self.error(gap)

    def after_forward_pass(self, excess: np.ndarray, total_cost: float, *, exact: bool) -> "SamplingSchedule":
        """With this excess on its paths. A few paths only adjust what was known."""
        weight = 1.0
        if not exact and not math.isinf(self.excess):
            weight = max(len(excess) / (len(excess) + _PATHS_TO_HALVE_MEMORY), _LEAST_WEIGHT_OF_A_PASS)
        known = 0.0 if weight == 1 else self.excess
        mean = (1 - weight) * known + weight * excess.mean()
        spread = (1 - weight) * self.spread + weight * excess.std()
        return replace(self, excess=max(float(mean), 0.0), spread=float(spread), size=total_cost)

    def after_backward_pass(self, paths: int, *, rise: float) -> "SamplingSchedule":
        """That of so many paths, which raised the lower bound by `rise`."""
        excess = max(self.excess - max(rise, 0.0), self.excess / 2)
        return replace(self, iterations=self.iterations + 1, paths=self.paths + paths, excess=excess)
