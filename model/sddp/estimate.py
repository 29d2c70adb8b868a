"""What a policy costs: the upper bound. It is the first stage's value plus the mean excess of `forward_pass`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from ..seeds import Purpose
from .forward import TrialNodes
from .parallel import Replicas, forward_passes
from .policy import Policy, PolicySettings, TrialStates
from .problem import OperationProblem
from .stage_data import SolveMode, StageSolution

# The leaves of a whole tree that are handed back to training: this fraction of them, and no fewer than this many.
_WEAK_LEAVES_ONE_IN, _FEWEST_WEAK_LEAVES = 20, 64

WORST_FRACTIONS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)  # of the paths

# What an estimate is. "gap": it bounds the policy's cost. "risk": it is the cost along paths that lean toward what the
# cuts take to be expensive, which may be under the policy's true risk-adjusted cost. "interval": it is a plain mean of
# simulated costs.
EstimateKind = Literal["gap", "risk", "interval"]


@dataclass(frozen=True)
class Estimate:
    """Of the operating cost."""

    policy_settings: PolicySettings
    cost: float
    ci95: float = 0.0
    excess: float = 0.0  # over the first stage's value
    paths: int = 0  # 0 when the whole tree was solved, and the cost is exact
    solves: int = 0
    weak_nodes: tuple[TrialNodes, ...] = ()  # by stage: where, in the whole tree, the cuts were furthest off
    rule: EstimateKind = "gap"
    stage_excess: tuple[float, ...] = ()  # each stage's part of `excess`
    worst_excess: tuple[float, ...] = ()  # the part of it that lies on each of WORST_FRACTIONS


@dataclass(frozen=True)
class EstimateRequest:
    number: int  # it picks the random paths
    policy_settings: PolicySettings
    paths: int  # 0 for the whole tree
    rule: EstimateKind = "gap"


def estimate_cost(replicas: Replicas, request: EstimateRequest) -> Estimate:
    """No cut is added meanwhile."""
    if not request.paths:
        return replicas.run({0: partial(exact_cost, request.policy_settings)})[0]
    solves_before = replicas.solves
    paths = replicas.tree.random_paths(request.paths, Purpose.ESTIMATE, request.number)
    forward = forward_passes(replicas, request.policy_settings, paths, restart=True)
    costs = forward.costs if request.rule == "interval" else forward.bound + forward.excess
    probabilities = forward.weights / forward.weights.sum()
    return Estimate(
        request.policy_settings,
        cost=float(costs.mean()),
        ci95=half_width(costs),
        excess=float(forward.excess.mean()),
        paths=request.paths,
        solves=replicas.solves - solves_before,
        rule=request.rule,
        stage_excess=tuple((forward.stage_excess / request.paths).tolist()),
        worst_excess=excess_of_worst(forward.excess / probabilities / request.paths, probabilities),
    )


def excess_of_worst(excess: np.ndarray, probabilities: np.ndarray) -> tuple[float, ...]:
    """What the paths of largest excess add to the mean, for each of WORST_FRACTIONS of the probability."""
    order = np.argsort(-excess, kind="stable")
    reached, held = (np.append(0.0, values[order].cumsum()) for values in (probabilities, probabilities * excess))
    return tuple(np.interp(WORST_FRACTIONS, reached, held).tolist())


def half_width(sample: np.ndarray) -> float:
    """Of the 95% confidence interval for a mean; a single value is taken to be the only one there is."""
    count = len(sample)
    return float(stdtrit(count - 1, 0.975) * sample.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0


def solve_every_node(
    policy: Policy, policy_settings: PolicySettings, mode: SolveMode
) -> Iterator[tuple[TrialStates, StageSolution]]:
    """Stage by stage: the states that the parents left, and the solutions at their nodes. It is repeatable."""
    policy.restart(policy_settings)
    starts = policy.start
    for stage in range(len(policy.problem.stages)):
        solution, following = policy.solve_all_openings(stage, starts, mode)
        yield starts, solution
        starts = following


def exact_cost(policy_settings: PolicySettings, policy: Policy) -> Estimate:
    """From every node of the tree, under the risk measure."""
    problem, solves_before = policy.problem, policy.solves
    starts, solutions = zip(*solve_every_node(policy, policy_settings, "states"), strict=True)
    later_cost = np.zeros(problem.tree.leaves)  # after each node
    for stage, solution in reversed([*enumerate(solutions)]):
        costs = solution.value + problem.future_discount(stage) * (later_cost - solution.future_cost)
        by_parent = costs.reshape(-1, problem.tree.openings[stage])
        later_cost = problem.risk.of(by_parent, problem.tree.branch_probabilities(stage))
    leaf_excess, stage_excess = _excess_in_tree(problem, solutions)
    return Estimate(
        policy_settings,
        cost=later_cost.item(),
        excess=later_cost.item() - policy.lower_bound(solutions[0]),
        solves=policy.solves - solves_before,
        weak_nodes=_weak_nodes(problem, starts, leaf_excess),
        stage_excess=stage_excess,
        worst_excess=excess_of_worst(leaf_excess, problem.tree.leaf_probabilities()),
    )


def _excess_in_tree(
    problem: OperationProblem, solutions: Sequence[StageSolution]
) -> tuple[np.ndarray, tuple[float, ...]]:
    """That of the path to each leaf, and the expected excess of each stage."""
    excess, by_stage, of_leaves = np.zeros(len(solutions[0].value)), [0.0], problem.tree.leaf_probabilities()
    for parents, solution, discount in zip(solutions, solutions[1:], problem.discount[1:], strict=False):
        assumed = parents.assumed_next_values()
        of_nodes = discount * (solution.value - assumed.ravel())
        excess = np.repeat(excess, assumed.shape[1]) + of_nodes
        by_stage.append(float(of_leaves.reshape(len(of_nodes), -1).sum(axis=1) @ of_nodes))
    return excess, tuple(by_stage)


def _weak_nodes(problem: OperationProblem, starts: Sequence[TrialStates], excess: np.ndarray) -> tuple[TrialNodes, ...]:
    """Those on the paths of largest excess. Where decisions tie, a forward pass could miss them for ever."""
    possible = np.flatnonzero(problem.tree.leaf_probabilities())
    worst_first = possible[np.argsort(-excess[possible], kind="stable")]
    leaves = worst_first[: max(_FEWEST_WEAK_LEAVES, len(excess) // _WEAK_LEAVES_ONE_IN)]

    weak, earlier = [], np.zeros(1, dtype=int)
    for states, width, openings in zip(starts, problem.tree.widths, problem.tree.openings, strict=True):
        nodes = np.unique(leaves // (len(excess) // width))
        parents = nodes // openings
        weak.append(TrialNodes(states.take(parents), nodes % openings, np.searchsorted(earlier, parents)))
        earlier = nodes
    return tuple(weak)
