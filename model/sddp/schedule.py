"""How hard to train: the paths of the next iteration, and the precision that its solves need.

A plane carries the error of all the later stages at the time it was made, so older ones soon lie too low to count.
Accuracy comes from the latest iterations, and each therefore takes a fixed part of all the paths walked before it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from .tree import Tree

_FEWEST_PATHS = 8
_MOST_NODES = 200_000  # in one iteration
_ROOM_USED, _Planes_A_LARGE_NODE = 1 / 8, 6  # a node of a small stage gives about one
_TOLERANCE = 0.4  # of the excess: solves need not be much finer than the planes that they rest on
_IDLE_SUB_RUNS = 10


@dataclass(frozen=True)
class SamplingSchedule:
    """What training has done so far. Money is present value."""

    iterations: int = 0
    paths: int = 0
    excess: float = math.inf  # of the policy's cost over its lower bound, as last seen
    spread: float = 0.0  # standard deviation of a path's excess
    size: float = 0.0  # of the total cost
    idle: int = 0  # sub-runs in a row that found no plane

    @property
    def stalled(self) -> bool:
        """Whether only rounding is left between the bounds."""
        return self.idle >= _IDLE_SUB_RUNS

    def next_paths(self, tree: Tree, gap: float, is_incumbent: bool, replicas: int, room: int) -> int:
        """A trial plan gets few. The more states, the more the trial points move, and the slower the growth.

        Pools are trimmed only between sub-runs, so an iteration's planes must be few beside a lane's `room` for them.
        """
        share = 1 / (2 + tree.states / 8)
        if not is_incumbent:
            share /= 20
        elif gap * self.size < 4 * self.excess:
            # The excess falls about as the square root of the paths: do not overshoot the gap by much.
            needed = (min(self.excess / max(0.75 * gap * self.size, 1e-300), 2.0)) ** 2 - 1
            share = float(np.clip(needed, share / 3, share))
        fewest = max(_FEWEST_PATHS, replicas)  # a lane without a path would stand idle
        nodes = min(_MOST_NODES, _ROOM_USED * room / (_Planes_A_LARGE_NODE if tree.has_large_stages else 1))
        most = min(4 * tree.leaves, max(int(nodes / tree.steps), fewest))
        return 1 if tree.leaves == 1 else min(max(int(share * self.paths), fewest), most)

    def error(self, gap: float) -> float:
        """The excess, within the limits that make it a fair measure of what matters now."""
        return min(max(self.excess, gap * self.size / 4), self.size / 2)

    def tolerance(self, gap: float) -> float:
        return _TOLERANCE * self.error(gap)

    def seen(self, excess: np.ndarray, size: float, exact: bool) -> "SamplingSchedule":
        """After a forward pass with this excess on its paths. A few paths only adjust what was known."""
        weight = 1.0 if exact or math.isinf(self.excess) else max(len(excess) / (len(excess) + 16), 0.4)
        known = 0.0 if weight == 1 else self.excess
        mean, spread = (1 - weight) * known + weight * excess.mean(), (1 - weight) * self.spread + weight * excess.std()
        return replace(self, excess=max(float(mean), 0.0), spread=float(spread), size=abs(size))

    def trained(self, paths: int, rise: float) -> "SamplingSchedule":
        """After the backward pass of so many paths, which raised the lower bound by `rise`."""
        excess = max(self.excess - max(rise, 0.0), self.excess / 2)
        return replace(self, iterations=self.iterations + 1, paths=self.paths + paths, excess=excess)
