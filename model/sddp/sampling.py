"""The usual choices of paths, trial states and probes."""

import math
from dataclasses import dataclass

import numpy as np

from ..seeds import Purpose
from .tree import Tree

_MOST_PROBES = 16  # at one node
_FEWEST_PROBES_OF_LARGE_STAGES = 5
_GOLDEN_SECTION = 0.38


class RandomPaths:
    """Each path takes its openings at random, by their probabilities."""

    def paths(self, tree: Tree, count: int, iteration: int) -> np.ndarray:
        return tree.random_paths(count, Purpose.TRAINING, iteration)


@dataclass(frozen=True)
class SpreadAtFirst:
    """The states visited; but in the first pass, reservoirs at levels spaced evenly from empty to full.

    With no cuts a policy drains every reservoir, and cuts made there would say nothing of any other level.
    """

    reservoirs: np.ndarray  # their positions among the states

    def trial_states(
        self, visited: np.ndarray, limits: tuple[np.ndarray, np.ndarray], *, has_cuts: bool, part: tuple[int, int]
    ) -> np.ndarray:
        if has_cuts:
            return visited
        (replica, replicas), count = part, len(visited)
        low, high = (side[self.reservoirs] for side in limits)
        fullness = (np.arange(count)[::-1] * replicas + replica + 1) / (count * replicas)
        states = visited.copy()
        states[:, self.reservoirs] = low + fullness[:, None] * (high - low)
        return states


class RandomProbes:
    """For small stages. They are slow to solve a few at a time, so a stage with few nodes gets few probes."""

    def most_probes(self, nodes: int) -> int:
        return min(2 + nodes // 4, _MOST_PROBES)

    def next_openings(self, openings: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        return (openings + rng.integers(1, max(count, 2), len(openings))) % count


class OneProbe(RandomProbes):
    """For small stages with revisits, which already try many openings."""

    def most_probes(self, nodes: int) -> int:
        return 2


class SpreadProbes(RandomProbes):
    """For large stages, whose cuts tell little of other openings. Probes spread over them, from dry to wet."""

    def most_probes(self, nodes: int) -> int:
        return max(super().most_probes(nodes), _FEWEST_PROBES_OF_LARGE_STAGES)

    def next_openings(self, openings: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        strides = range(max(int(_GOLDEN_SECTION * count), 1), count + 1)
        stride = next(stride for stride in strides if math.gcd(stride, count) == 1)  # so that it reaches them all
        return (openings + stride) % count
