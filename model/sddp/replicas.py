"""Lanes: copies of one policy that work side by side and swap their new planes."""

from collections.abc import Callable, Mapping
from typing import Protocol, TypeVar

from .policy import Policy
from .problem import OperationProblem
from .tree import Tree

Result = TypeVar("Result")


class Replicas(Protocol):
    count: int
    tree: Tree
    room: int  # for planes, in each

    @property
    def solves(self) -> int:
        """Made by the jobs that were run through this object."""
        ...

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        """Run each job on the lane of its number, and return the results in the order given."""
        ...


class LocalReplicas:
    """Lanes in this thread, one after another. They give the same numbers as lanes on a cluster."""

    def __init__(self, problem: OperationProblem, count: int) -> None:
        self.count, self.tree = count, problem.tree
        self.policies = [Policy(problem) for _ in range(count)]
        self.room = self.policies[0].room

    @property
    def solves(self) -> int:
        return sum(policy.solves for policy in self.policies)

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        return [job(self.policies[replica]) for replica, job in jobs.items()]
