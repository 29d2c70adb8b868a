"""The shape of the scenario tree: all that steering the lanes needs to know of the problem."""

import itertools
import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..seeds import Purpose, stream

_ENUMERABLE_NODES = 200_000
_ENUMERABLE_COLUMNS = 20_000_000


@dataclass(frozen=True)
class Tree:
    """A path is one opening for each stage."""

    openings: tuple[int, ...]  # in each stage
    columns: tuple[int, ...]  # of each stage's linear program
    states: int
    seed: int

    @cached_property
    def widths(self) -> list[int]:
        """The number of nodes in each stage."""
        return list(itertools.accumulate(self.openings, operator.mul))

    @property
    def leaves(self) -> int:
        return self.widths[-1]

    @property
    def total_columns(self) -> int:
        return sum(map(operator.mul, self.widths, self.columns))

    @property
    def enumerable(self) -> bool:
        small = sum(self.widths) <= _ENUMERABLE_NODES and self.total_columns <= _ENUMERABLE_COLUMNS
        return small or self.leaves == 1

    def random_paths(self, count: int, purpose: Purpose, number: int) -> np.ndarray:
        return stream(self.seed, purpose, number).integers(self.openings, size=(count, len(self.openings)))
