"""The parts of SDDP that can be swapped. Each is one small class, and none can make a bound invalid.

To try another, write its class and give the problem a method that has it:

    problem = replace(problem, chosen_method=replace(problem.method, paths=MyPaths()))

The risk measure is in `risk`, and the stopping rules are in `stopping`. `OperationProblem.method` chooses the usual
parts. `guide_curves` steers the final policy too, with rows of its own.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..system.compiling.compiled_stage import CompiledStage
from .tree import Tree


class PathSampler(Protocol):
    """Chooses the paths of training's forward passes. The estimate of the upper bound draws its own."""

    def paths(self, tree: Tree, count: int, iteration: int) -> np.ndarray:
        """Shaped (path, step): a number from 0 to 1 that picks the opening, from dry to wet; NaN after the end."""
        ...


class TrialStateRule(Protocol):
    """Chooses where the backward pass makes its cuts. A cut is valid wherever it is made.

    It is not asked where a replica has only one path.
    """

    def trial_states(
        self, visited: np.ndarray, limits: tuple[np.ndarray, np.ndarray], *, has_cuts: bool, part: tuple[int, int]
    ) -> np.ndarray:
        """`visited` is shaped (node, state), and `part` is this replica's number and the number of them."""
        ...


class ProbeRule(Protocol):
    """Chooses the further openings that the backward pass solves at a node whose cut rose by much."""

    def most_probes(self, nodes: int) -> int: ...

    def next_openings(self, openings: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """After these, among the stage's `count`."""
        ...


class Steering(Protocol):
    """Steers the policy's decisions with rewards that enter no cut, bound, cost or price."""

    def rewards(self, stage: CompiledStage, tie_break: np.ndarray) -> np.ndarray:
        """Money for a unit of each column; only states may have any. `tie_break` is the least that a solver sees."""
        ...


@dataclass(frozen=True, kw_only=True)
class SddpMethod:
    paths: PathSampler
    trial_states: TrialStateRule
    probes: ProbeRule
    steering: Steering
    revisits: float = 0.0  # earlier trial states at which the backward pass cuts again, for each new one
    lean: float = 0.0  # how strongly paths lean toward expensive openings; see `importance`
    splits_cost: bool = False  # whether the future cost is learnt as a sum of parts; see `parts`
