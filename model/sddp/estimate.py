"""What a policy costs: the upper bound.

The policy's expected cost is its first stage's value plus the expected sum, along a path, of each stage's *excess*:
the mean value of the next stage's openings less the future cost that this stage assumed. The terms telescope, so this
is exact, and it shrinks with the cuts' error, unlike the spread of simulated costs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import stdtrit

from ..seeds import Purpose, stream
from .lanes import Lanes
from .policy import Policy
from .problem import OperationProblem
from .stage_solver import Decisions, Wanted

SCREEN_PATHS = 16
# The excess is skewed to the right, and with fewer paths a t interval covers less than it claims.
_CONFIRM_PATHS = (100, 1000)
_WEAK_PATHS = 64


@dataclass(frozen=True)
class Goal:
    """A gap to reach between `lower_bound` and the policy's cost plus `investment`."""

    lower_bound: float
    gap: float
    investment: float = 0.0


@dataclass(frozen=True)
class Estimate:
    """Of the operating cost. Only a confirmed one may end a run: a screening sample is too small to trust."""

    cost: float
    ci95: float
    paths: int  # 0 when the whole tree was solved, and the cost is exact
    confirmed: bool
    weak_paths: np.ndarray  # (path, stage): where the cuts were furthest off, worst first
    solves: int

    def gap(self, goal: Goal) -> float:
        upper = goal.investment + self.cost
        distance = max(upper + self.ci95 - goal.lower_bound, 0.0)
        # Around a cost of zero a relative gap means nothing, so the divisor is at least one unit of money.
        return distance / max(abs(upper), 1.0)

    def reaches(self, goal: Goal) -> bool:
        return self.confirmed and self.gap(goal) <= goal.gap


@dataclass(frozen=True)
class EstimateOrder:
    number: int  # it picks the random paths
    plan: np.ndarray
    goal: Goal
    enumerable: bool
    screen: bool  # look at a few paths first; false for a tree that is as quickly solved whole
    final: bool  # confirm even if the goal is out of reach


def order_estimate(problem: OperationProblem, number: int, plan: np.ndarray, goal: Goal, final: bool) -> EstimateOrder:
    quick = problem.enumerable and sum(problem.widths) <= _CONFIRM_PATHS[0] * problem.solves_a_path
    return EstimateOrder(number, plan, goal, problem.enumerable, not quick, final)


def estimate(lanes: Lanes, order: EstimateOrder) -> Estimate:
    """Cuts stay frozen. The confirming paths are fresh, so the screening's luck does not reach the answer."""
    if not order.screen:
        return lanes.run({0: partial(enumerate_tree, order.plan)})[0]
    goal, screening = order.goal, sample_paths(lanes, order.plan, (order.number, 0), SCREEN_PATHS)
    room = goal.gap * abs(goal.investment + screening.cost) - (goal.investment + screening.cost - goal.lower_bound)
    # The interval narrows with the square root of the paths; aim for most of the room that the gap leaves.
    needed = SCREEN_PATHS * (screening.ci95 / (0.8 * room)) ** 2 if room > 0 else math.inf
    if needed > _CONFIRM_PATHS[1] / 4 and not order.final:
        return screening
    if order.enumerable:
        confirmed = lanes.run({0: partial(enumerate_tree, order.plan)})[0]
    else:
        paths = _CONFIRM_PATHS[0] if math.isinf(needed) else int(np.clip(needed, *_CONFIRM_PATHS))
        confirmed = sample_paths(lanes, order.plan, (order.number, 1), paths)
    return replace(confirmed, confirmed=True, solves=screening.solves + confirmed.solves)


def sample_paths(lanes: Lanes, plan: np.ndarray, key: tuple[int, ...], count: int) -> Estimate:
    jobs = {
        lane: partial(_walk_paths, plan, key, range(lane, count, lanes.count))
        for lane in range(min(lanes.count, count))
    }
    results = lanes.run(jobs)
    costs, paths = np.concatenate([result[0] for result in results]), np.concatenate([result[1] for result in results])
    weak = paths[np.argsort(-costs, kind="stable")[: min(_WEAK_PATHS, count // 4)]]
    return Estimate(float(costs.mean()), half_width(costs), count, False, weak, sum(result[2] for result in results))


def half_width(sample: np.ndarray) -> float:
    """Of the 95% confidence interval for a mean."""
    return float(stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample)))


def _walk_paths(
    plan: np.ndarray, key: tuple[int, ...], numbers: range, policy: Policy
) -> tuple[np.ndarray, np.ndarray, int]:
    """On a lane: each path's estimate of the policy's cost, its openings, and the solves made."""
    policy.set_plan(plan)
    problem, before = policy.problem, policy.solves
    counts = [len(openings) for openings in problem.openings]
    paths = np.array([stream(problem.seed, Purpose.ESTIMATE, *key, number).integers(counts) for number in numbers])
    points, assumed, costs = [policy.start] * len(paths), np.zeros(len(paths)), np.zeros(len(paths))
    for stage, discount in enumerate(problem.discount):
        for row, opening in enumerate(paths[:, stage]):
            decisions, following = policy.branch(stage, points[row], "state")
            costs[row] += discount * (decisions.value.mean() - assumed[row])
            points[row], assumed[row] = following.take(slice(opening, opening + 1)), decisions.future[opening]
    return costs, paths, policy.solves - before


def walk_tree(policy: Policy, wanted: Wanted) -> Iterator[Decisions]:
    """The decisions at every node, stage by stage. Starting afresh makes the walk repeatable, ties included."""
    policy.reset()
    points = policy.start
    for stage in range(len(policy.stages)):
        decisions, points = policy.branch(stage, points, wanted)
        yield decisions


def enumerate_tree(plan: np.ndarray, policy: Policy) -> Estimate:
    policy.set_plan(plan)
    problem, before = policy.problem, policy.solves
    assumed, costs = np.zeros(1), np.zeros(1)
    for decisions, discount, openings in zip(
        walk_tree(policy, "state"), problem.discount, problem.openings, strict=True
    ):
        excess = decisions.value.reshape(len(assumed), -1).mean(axis=1) - assumed
        assumed, costs = decisions.future, np.repeat(costs + discount * excess, len(openings))
    # The last stage's openings give no new trial point, so one leaf stands for all of its siblings.
    leaves = np.arange(0, len(costs), len(problem.openings[-1]))
    leaves = leaves[np.argsort(-costs[leaves], kind="stable")[:_WEAK_PATHS]]
    paths = [
        leaves // (len(costs) // width) % len(item)
        for width, item in zip(problem.widths, problem.openings, strict=True)
    ]
    return Estimate(float(costs.mean()), 0.0, 0, True, np.array(paths).T, policy.solves - before)
