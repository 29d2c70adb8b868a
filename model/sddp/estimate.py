"""What a policy costs: the upper bound. It is the first stage's value plus the mean excess of `forward_pass`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..seeds import Purpose
from .lanes import Lanes
from .pace import Pace
from .passes import Nodes
from .policy import Points, Policy, Terms
from .problem import OperationProblem
from .stage_solver import Decisions, Wanted
from .training import Training, half_width, walk

# A path's excess is skewed to the right, the more so the fewer stages it adds up. With fewer paths, or fewer nodes on
# them all, a t interval covers less than it claims.
_FEWEST_PATHS, _FEWEST_NODES = 250, 24_000
_WEAK_LEAVES = 64
_QUICK_NODES = 2000
_TOLERANCE = (0.03, 0.15)  # of the gap, at least and at most


@dataclass(frozen=True)
class Goal:
    """A gap to reach between `lower_bound` and the policy's cost plus `investment`."""

    lower_bound: float
    gap: float
    investment: float = 0.0

    def gap_at(self, cost: float, ci95: float) -> float:
        upper = self.investment + cost
        # Around a cost of zero a relative gap means nothing, so the divisor is at least one unit of money.
        return max(upper + ci95 - self.lower_bound, 0.0) / max(abs(upper), 1.0)

    def room(self, cost: float) -> float:
        """What is left of the gap, in money, if operation costs this much."""
        upper = self.investment + cost
        return self.gap * max(abs(upper), 1.0) - (upper - self.lower_bound)


@dataclass(frozen=True)
class Estimate:
    """Of the operating cost under `terms`."""

    terms: Terms
    cost: float
    ci95: float
    excess: float
    paths: int  # 0 when the whole tree was solved, and the cost is exact
    solves: int
    weak_nodes: tuple[Nodes, ...] = ()  # by stage: where, in the whole tree, the planes were furthest off

    def reaches(self, goal: Goal) -> bool:
        return goal.gap_at(self.cost, self.ci95) <= goal.gap

    def informs(self, pace: Pace) -> Pace:
        return replace(pace, excess=max(self.excess, 0.0))


@dataclass(frozen=True)
class EstimateOrder:
    number: int  # it picks the random paths
    terms: Terms
    paths: int  # 0 for the whole tree


def worth_estimating(problem: OperationProblem, trained: Training, goal: Goal) -> bool:
    """Training's own paths tell when the gap is within reach. They end no run: the estimate draws fresh ones."""
    pace, value = trained.pace, trained.plan_cuts[0].value
    if problem.tree.enumerable and sum(problem.tree.widths) <= max(trained.solves, _QUICK_NODES):
        return goal.room(value) >= 0
    margin = 0.0 if problem.tree.enumerable else 2 * pace.spread / math.sqrt(_paths(problem, pace, math.inf))
    return goal.room(value + pace.excess) >= margin


def order_estimate(problem: OperationProblem, plan: np.ndarray, trained: Training, goal: Goal) -> EstimateOrder:
    pace = trained.pace
    room, allowed = goal.room(trained.plan_cuts[0].value + pace.excess), goal.gap * pace.size
    terms = Terms(plan, min(max(room / 2, _TOLERANCE[0] * allowed), _TOLERANCE[1] * allowed))
    if problem.tree.enumerable:
        return EstimateOrder(pace.iterations, terms, 0)
    # The interval narrows with the square root of the paths; aim for most of the room that the gap leaves.
    needed = (2.5 * pace.spread / room) ** 2 if room > 0 else 0
    return EstimateOrder(pace.iterations, terms, _paths(problem, pace, needed))


def _paths(problem: OperationProblem, pace: Pace, wanted: float) -> int:
    """Past a third of training's paths, more training narrows the gap faster than a larger sample does."""
    return int(max(min(wanted, pace.paths / 3), _FEWEST_PATHS, _FEWEST_NODES / len(problem.stages)))


def estimate(lanes: Lanes, order: EstimateOrder) -> Estimate:
    """The planes stay frozen."""
    if not order.paths:
        return lanes.run({0: partial(enumerate_tree, order.terms)})[0]
    before, paths = lanes.solves, lanes.tree.random_paths(order.paths, Purpose.ESTIMATE, order.number)
    walks, excess = walk(lanes, order.terms, paths, afresh=True)
    mean = float(excess.mean())
    return Estimate(order.terms, walks[0].bound + mean, half_width(excess), mean, order.paths, lanes.solves - before)


def walk_tree(policy: Policy, terms: Terms, wanted: Wanted) -> Iterator[tuple[Points, Decisions]]:
    """Stage by stage: where each parent left off, and the decisions at its nodes. A fresh start makes it repeatable."""
    policy.restart(terms)
    points = policy.start
    for stage in range(len(policy.stages)):
        decisions, following = policy.branch(stage, points, wanted)
        yield points, decisions
        points = following


def enumerate_tree(terms: Terms, policy: Policy) -> Estimate:
    problem, before = policy.problem, policy.solves
    starts, stages = zip(*walk_tree(policy, terms, "state"), strict=True)
    bound, excess = float(stages[0].value.mean()), np.zeros(len(stages[0].value))
    for parents, decisions, discount in zip(stages, stages[1:], problem.discount[1:], strict=False):
        assumed = parents.assumed()
        excess = np.repeat(excess, assumed.shape[1]) + discount * (decisions.value - assumed.ravel())

    # Where decisions tie, a forward pass along the same openings could pass these nodes by, so they are handed on.
    leaves = np.argsort(-excess, kind="stable")[: max(_WEAK_LEAVES, len(excess) // 20)]
    weak, earlier = [], np.zeros(1, dtype=int)
    for points, width, count in zip(starts, problem.tree.widths, problem.tree.openings, strict=True):
        nodes = np.unique(leaves // (len(excess) // width))
        weak.append(Nodes(points.take(nodes // count), nodes % count, np.searchsorted(earlier, nodes // count)))
        earlier = nodes
    mean = float(excess.mean())
    return Estimate(terms, bound + mean, 0.0, mean, 0, policy.solves - before, tuple(weak))
