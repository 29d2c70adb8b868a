"""The shape of the scenario tree: all that coordinating the replicas needs to know of the problem."""

import itertools
import operator
import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..seeds import Purpose, stream

_ENUMERABLE_NODES = 200_000
_ENUMERABLE_COLUMNS = 20_000_000
LARGE_COLUMNS = 1000


@dataclass(frozen=True)
class Tree:
    """A stage's openings are those of its first regime, then as many of the second, and so on.

    A path takes *steps*. They are the stages, and where the last year repeats, then that year's again and again.
    """

    openings: tuple[int, ...]  # in each stage
    columns: tuple[int, ...]  # of each stage's linear program
    states: int
    seed: int
    transitions: tuple[np.ndarray, ...]  # as `Regimes.probabilities`
    cycle_start: int | None = None  # the stage that follows the last
    survival: float = 0.0  # the discount over the year that repeats, which paths take as the probability of going on
    presolved_columns: int | None = None  # of the largest stage, if training solves it presolved

    def stage_of(self, step: int) -> int:
        count = len(self.openings)
        return (
            step
            if step < count or self.cycle_start is None
            else self.cycle_start + (step - count) % (count - self.cycle_start)
        )

    @property
    def steps(self) -> float:
        """Of a path, on average."""
        year = 0 if self.cycle_start is None else len(self.openings) - self.cycle_start
        return len(self.openings) + year * self.survival / (1 - self.survival)

    @cached_property
    def has_large_stages(self) -> bool:
        """Whether a solve takes so long that nothing is gained by doing several in one call."""
        return (self.presolved_columns or max(self.columns)) > LARGE_COLUMNS

    def regimes(self, stage: int, openings: np.ndarray) -> np.ndarray:
        return openings // (self.openings[stage] // self.transitions[stage].shape[1])

    def probabilities(self, step: int) -> np.ndarray:
        """Of each opening, after each regime of the step before."""
        stage = self.stage_of(step)
        transitions = self.transitions[-1 if stage == self.cycle_start != step else stage]
        count = self.openings[stage] // transitions.shape[1]
        return np.repeat(transitions / count, count, axis=1)

    @cached_property
    def widths(self) -> list[int]:
        """The number of nodes in each stage, those that cannot be reached included."""
        return list(itertools.accumulate(self.openings, operator.mul))

    @property
    def leaves(self) -> int:
        return self.widths[-1] if self.cycle_start is None else sys.maxsize

    @property
    def total_columns(self) -> int:
        return sum(map(operator.mul, self.widths, self.columns))

    @property
    def enumerable(self) -> bool:
        small = sum(self.widths) <= _ENUMERABLE_NODES and self.total_columns <= _ENUMERABLE_COLUMNS
        return (small and self.cycle_start is None) or self.leaves == 1

    def branch_probabilities(self, stage: int) -> np.ndarray:
        """Of a tree that is enumerable: shaped (node of the stage before, opening)."""
        if not stage:
            return self.probabilities(0)
        return self.probabilities(stage)[
            self.regimes(stage - 1, np.arange(self.widths[stage - 1]) % self.openings[stage - 1])
        ]

    def leaf_probabilities(self) -> np.ndarray:
        probabilities = np.ones(1)
        for stage in range(len(self.openings)):
            probabilities = (probabilities[:, None] * self.branch_probabilities(stage)).ravel()
        return probabilities

    def random_paths(self, count: int, purpose: Purpose, number: int) -> np.ndarray:
        """For each path and step, a number from 0 to 1 that picks its opening; NaN once the path has ended."""
        rng, lengths = stream(self.seed, purpose, number), np.full(count, len(self.openings))
        if self.cycle_start is not None:
            lengths += (rng.geometric(1 - self.survival, count) - 1) * (len(self.openings) - self.cycle_start)
        paths = rng.random((count, lengths.max()))
        paths[np.arange(lengths.max()) >= lengths[:, None]] = np.nan
        return paths


def pick(probabilities: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """For each row of probabilities, the outcome that a number from 0 to 1 falls in."""
    reached = probabilities.cumsum(axis=-1)
    return (reached <= numbers[:, None] * reached[..., -1:]).sum(axis=-1)
