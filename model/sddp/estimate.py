"""What a policy costs: the upper bound. It is the first stage's value plus the mean excess of `forward_pass`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from ..seeds import Purpose
from .algorithm import SubRun, half_width, walk
from .forward import TrialNodes
from .policy import Policy, PolicySettings, TrialStates
from .problem import OperationProblem
from .replicas import Replicas
from .schedule import SamplingSchedule
from .stage_data import StageSolution, Wanted

# A path's excess is skewed to the right, the more so the fewer stages it adds up. With fewer paths, or fewer nodes on
# them all, a t interval covers less than it claims.
_FEWEST_PATHS, _FEWEST_NODES = 250, 24_000
# Where a limit ends training far from the gap, a large system gets a rough estimate: so many columns solved in all.
_ROUGH_PATHS, _ROUGH_COLUMNS = 10, 5_000_000
_WEAK_LEAVES = 64
_QUICK_NODES = 2000
_TOLERANCE = (0.03, 0.15)  # of the gap, at least and at most

# What ends a run. "gap": the estimate bounds the policy's cost. "risk": it is the cost along paths that lean toward
# what the planes take to be dear, which may be under the policy's true risk-adjusted cost. "interval": it is a plain
# mean of simulated costs, and the lower bound need only be within its interval.
Rule = Literal["gap", "risk", "interval"]


@dataclass(frozen=True)
class GapTarget:
    """A gap to reach between `lower_bound` and the policy's cost plus `investment`."""

    lower_bound: float
    gap: float
    investment: float = 0.0
    money_floor: float = 1.0

    def size(self, cost: float) -> float:
        """What the gap is a fraction of, if operation costs this much."""
        return max(abs(self.investment + cost), self.money_floor)

    def gap_at(self, cost: float, ci95: float) -> float:
        return max(self.investment + cost + ci95 - self.lower_bound, 0.0) / self.size(cost)

    def room(self, cost: float) -> float:
        """What is left of the gap, in money, if operation costs this much."""
        return self.gap * self.size(cost) - (self.investment + cost - self.lower_bound)


@dataclass(frozen=True)
class Estimate:
    """Of the operating cost under `terms`."""

    policy_settings: PolicySettings
    cost: float
    ci95: float
    excess: float
    paths: int  # 0 when the whole tree was solved, and the cost is exact
    solves: int
    weak_nodes: tuple[TrialNodes, ...] = ()  # by stage: where, in the whole tree, the planes were furthest off
    rule: Rule = "gap"

    def reaches(self, target: GapTarget) -> bool:
        inside = self.rule == "interval" and target.lower_bound >= target.investment + self.cost - self.ci95
        return inside or target.gap_at(self.cost, self.ci95) <= target.gap

    def informs(self, schedule: SamplingSchedule) -> SamplingSchedule:
        return replace(schedule, excess=max(self.excess, 0.0))


@dataclass(frozen=True)
class EstimateRequest:
    number: int  # it picks the random paths
    policy_settings: PolicySettings
    paths: int  # 0 for the whole tree
    rule: Rule = "gap"


def worth_estimating(problem: OperationProblem, trained: SubRun, target: GapTarget) -> bool:
    """Training's own paths tell when the gap is within reach. They end no run: the estimate draws fresh ones."""
    schedule, value = trained.schedule, trained.benders_cuts[0].value
    if problem.interval_paths:
        return True
    if problem.tree.enumerable and sum(problem.tree.widths) <= max(trained.solves, _QUICK_NODES):
        return target.room(value) >= 0
    margin = 0.0 if problem.tree.enumerable else 2 * schedule.spread / math.sqrt(_paths(problem, schedule, math.inf))
    return target.room(value + schedule.excess) >= margin


def estimate_request(
    problem: OperationProblem, plan: np.ndarray, trained: SubRun, target: GapTarget
) -> EstimateRequest:
    schedule = trained.schedule
    room, allowed = target.room(trained.benders_cuts[0].value + schedule.excess), target.gap * schedule.size
    policy_settings = PolicySettings(plan, min(max(room / 2, _TOLERANCE[0] * allowed), _TOLERANCE[1] * allowed))
    if problem.interval_paths and problem.tree.leaves > 1:
        return EstimateRequest(schedule.iterations, policy_settings, problem.interval_paths, "interval")
    if problem.tree.enumerable:
        return EstimateRequest(schedule.iterations, policy_settings, 0)
    # The interval narrows with the square root of the paths; aim for most of the room that the gap leaves.
    needed = (2.5 * schedule.spread / room) ** 2 if room > 0 else 0
    paths = _paths(problem, schedule, needed)
    if problem.tree.has_large_stages and not worth_estimating(problem, trained, target):
        paths = int(min(paths, max(_ROUGH_COLUMNS / sum(problem.tree.columns), schedule.paths / 3, _ROUGH_PATHS)))
    return EstimateRequest(schedule.iterations, policy_settings, paths, "risk" if problem.risk.weight else "gap")


def _paths(problem: OperationProblem, schedule: SamplingSchedule, wanted: float) -> int:
    """Past a third of training's paths, more training narrows the gap faster than a larger sample does."""
    return int(max(min(wanted, schedule.paths / 3), _FEWEST_PATHS, _FEWEST_NODES / problem.tree.steps))


def estimate(replicas: Replicas, request: EstimateRequest) -> Estimate:
    """The planes stay frozen."""
    if not request.paths:
        return replicas.run({0: partial(enumerate_tree, request.policy_settings)})[0]
    before, paths = replicas.solves, replicas.tree.random_paths(request.paths, Purpose.ESTIMATE, request.number)
    walks, excess = walk(replicas, request.policy_settings, paths, afresh=True)
    costs = np.concatenate([part.costs for part in walks]) if request.rule == "interval" else walks[0].bound + excess
    found = (float(costs.mean()), half_width(costs), float(excess.mean()))
    return Estimate(request.policy_settings, *found, request.paths, replicas.solves - before, rule=request.rule)


def walk_tree(
    policy: Policy, policy_settings: PolicySettings, wanted: Wanted
) -> Iterator[tuple[TrialStates, StageSolution]]:
    """Stage by stage: where each parent left off, and the decisions at its nodes. A fresh start makes it repeatable."""
    policy.restart(policy_settings)
    trial_states = policy.start
    for stage in range(len(policy.problem.stages)):
        decisions, following = policy.branch(stage, trial_states, wanted)
        yield trial_states, decisions
        trial_states = following


def enumerate_tree(policy_settings: PolicySettings, policy: Policy) -> Estimate:
    problem, before = policy.problem, policy.solves
    starts, stages = zip(*walk_tree(policy, policy_settings, "state"), strict=True)
    bound, excess = float(policy.first_weights(stages[0]) @ stages[0].value), np.zeros(len(stages[0].value))
    for parents, decisions, discount in zip(stages, stages[1:], problem.discount[1:], strict=False):
        assumed = parents.assumed()
        excess = np.repeat(excess, assumed.shape[1]) + discount * (decisions.value - assumed.ravel())

    # Where decisions tie, a forward pass along the same openings could pass these nodes by, so they are handed on.
    possible = np.flatnonzero(problem.tree.leaf_chances())
    leaves = possible[np.argsort(-excess[possible], kind="stable")][: max(_WEAK_LEAVES, len(excess) // 20)]
    weak, earlier = [], np.zeros(1, dtype=int)
    for trial_states, width, count in zip(starts, problem.tree.widths, problem.tree.openings, strict=True):
        nodes = np.unique(leaves // (len(excess) // width))
        weak.append(
            TrialNodes(trial_states.take(nodes // count), nodes % count, np.searchsorted(earlier, nodes // count))
        )
        earlier = nodes
    later = np.zeros(len(excess))  # the policy's own cost after each node, under the risk measure
    for index, decisions in reversed([*enumerate(stages)]):
        costs = decisions.value + problem.stages[index].problem.cost[-1] * (later - decisions.future)
        later = problem.risk.of(costs.reshape(-1, problem.tree.openings[index]), problem.tree.branch_chances(index))
    return Estimate(policy_settings, later.item(), 0.0, later.item() - bound, 0, policy.solves - before, tuple(weak))
