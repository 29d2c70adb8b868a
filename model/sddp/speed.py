"""How fast a run has been solving, from which the time of its next steps is predicted."""

import math
from dataclasses import dataclass

from .tree import Tree

_MEMORY = 0.6  # the weight that earlier measurements keep at each new one: solves slow down as cuts accumulate


@dataclass(frozen=True)
class Rate:
    """The time that some work took. Large and recent pieces of work weigh most."""

    seconds: float = 0.0
    units: float = 0.0

    def after(self, seconds: float, units: float) -> "Rate":
        return Rate(_MEMORY * self.seconds + seconds, _MEMORY * self.units + units) if units else self

    def time_of(self, units: float) -> float:
        """0 until something has been measured."""
        return units * self.seconds / self.units if self.units else 0.0

    def units_within(self, seconds: float) -> float:
        """Any number, until something has been measured."""
        return max(seconds, 0.0) / self.time_of(1) if self.time_of(1) else math.inf

    def most_within(self, seconds: float, wanted: int) -> int:
        """As many of the units wanted as fit."""
        return int(min(wanted, self.units_within(seconds)))


@dataclass(frozen=True, kw_only=True)
class Speed:
    """In wall time, with all the replicas at work."""

    iteration: Rate = Rate()  # by path, forward and backward
    forward: Rate = Rate()  # by path
    solve: Rate = Rate()  # by stage problem
    whole_tree: Rate = Rate()  # by exact estimate
    overhead: Rate = Rate()  # by sub-run: the time outside its iterations, the master's included
    fewest_paths: int = 0  # of an iteration that is worth starting

    def whole_tree_seconds(self, tree: Tree) -> float:
        return self.whole_tree.time_of(1) or self.solve.time_of(sum(tree.widths))

    @property
    def shortest_sub_run(self) -> float:
        return self.iteration.time_of(self.fewest_paths) + self.overhead.time_of(1)
