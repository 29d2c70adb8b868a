"""SDDP's forward pass, along many paths at once."""

from dataclasses import dataclass

import numpy as np

from .importance import lean_to_expensive
from .policy import Policy, TrialStates
from .problem import OperationProblem
from .stage_data import StageSolution
from .tree import pick

NO_PARENT = -1
NEIGHBOURS = 32  # nodes that the backward pass solves together, before their cuts join the pool


@dataclass(frozen=True)
class TrialNodes:
    """The distinct nodes of one stage that some paths went through."""

    trial_states: TrialStates  # from which each starts
    openings: np.ndarray
    parents: np.ndarray  # among the nodes of the stage before, or NO_PARENT

    @classmethod
    def joined(cls, parts: list["TrialNodes"]) -> "TrialNodes":
        starts = TrialStates(
            np.concatenate([part.trial_states.states for part in parts]),
            np.concatenate([part.trial_states.lags for part in parts]),
        )
        openings = np.concatenate([part.openings for part in parts])
        return cls(starts, openings, np.concatenate([part.parents for part in parts]))

    def take(self, rows: np.ndarray) -> "TrialNodes":
        return TrialNodes(self.trial_states.take(rows), self.openings[rows], self.parents[rows])

    def part(self, part: int, parts: int) -> "TrialNodes":
        """Runs of neighbours, from all over the stage."""
        return self.take(np.flatnonzero(np.arange(len(self.openings)) // NEIGHBOURS % parts == part))


@dataclass(frozen=True, kw_only=True)
class ForwardPass:
    """Where paths lean toward droughts, each stage's excess and cost count by the path's weight up to that stage."""

    nodes: list[TrialNodes]  # by step
    bound: float  # the first stage's value
    excess: np.ndarray  # for each path; its expectation is the policy's cost less `bound`
    costs: np.ndarray  # what each path paid
    weights: np.ndarray  # each path's true probability over that of sampling it
    stage_excess: np.ndarray  # for each stage, summed over the paths


def forward_pass(policy: Policy, paths: np.ndarray) -> ForwardPass:
    """Operate along `Tree.random_paths`, and add up by how much each stage's value exceeds the one assumed.

    The excess has two parts. The value found exceeds what the cuts said for that opening; and the mean of what they
    said for all openings exceeds the future cost that the stage before used. With the first stage's value these
    telescope to the path's cost, plus terms whose expectation is zero and which cancel nearly all of its spread.
    """
    problem, tree = policy.problem, policy.problem.tree
    solution, next_states = policy.solve_all_openings(0, policy.start, "states")
    root = np.zeros(len(solution.value), dtype=int)
    nodes, bound = [TrialNodes(policy.start.take(root), np.arange(len(root)), root)], policy.lower_bound(solution)

    going = np.arange(len(paths))  # the paths that have not ended
    node_of_path = pick(problem.risk.for_paths.weights(solution.value, tree.probabilities(0)[0]), paths[:, 0])
    excess, costs = np.zeros(len(paths)), _stage_cost(problem, 0, solution)[node_of_path]
    stage_excess, weights = np.zeros(len(problem.stages)), np.ones(len(paths))
    for step in range(1, paths.shape[1]):
        goes_on, stage = ~np.isnan(paths[going, step]), tree.stage_of(step)
        going, parent_of_path = going[goes_on], node_of_path[goes_on]
        if not len(going):
            break
        numbers = paths[going, step]
        opening_of_path, factors = _openings_taken(problem, step, nodes[-1], solution, parent_of_path, numbers)
        weights[going] *= factors
        parents, openings, node_of_path = _distinct_nodes(solution, parent_of_path, opening_of_path)
        assumed = solution.assumed_next_values()[parents, openings]

        nodes.append(TrialNodes(next_states.take(parents), openings, parents))
        solution, next_states = policy.solve_openings(stage, nodes[-1].trial_states, openings, "states")

        step_excess = problem.discount[stage] * (solution.value - assumed)[node_of_path] * weights[going]
        excess[going] += step_excess
        stage_excess[stage] += step_excess.sum()
        costs[going] += problem.discount[stage] * _stage_cost(problem, stage, solution)[node_of_path] * weights[going]
    return ForwardPass(nodes=nodes, bound=bound, excess=excess, costs=costs, weights=weights, stage_excess=stage_excess)


def _openings_taken(
    problem: OperationProblem,
    step: int,
    before: TrialNodes,
    solution: StageSolution,
    parent_of_path: np.ndarray,
    numbers: np.ndarray,
) -> tuple[np.ndarray, np.ndarray | float]:
    """By each path's random number; and the factor on its weight.

    Under risk aversion the paths lean toward the expensive openings as cuts do, which no weight undoes.
    """
    tree, stage, risk = problem.tree, problem.tree.stage_of(step), problem.risk.for_paths
    if not risk.weight and len(problem.variants[stage]) == 1:
        if power := problem.method.lean:
            costs = solution.next_values[parent_of_path] - problem.floors[stage]
            return lean_to_expensive(costs, numbers, power=power)
        return (numbers * tree.openings[stage]).astype(int), 1.0
    probabilities = tree.probabilities(step)[tree.regimes(tree.stage_of(step - 1), before.openings)]
    return pick(risk.weights(solution.next_values, probabilities)[parent_of_path], numbers), 1.0


def _distinct_nodes(
    solution: StageSolution, parent_of_path: np.ndarray, opening_of_path: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their parents and openings, and the node of each path.

    They come in the order of their expected value, so that neighbours share cuts and bases.
    """
    count = solution.next_values.shape[1]
    distinct, node_of_path = np.unique(parent_of_path * count + opening_of_path, return_inverse=True)
    order = np.argsort(solution.next_values.ravel()[distinct], kind="stable")
    parents, openings = np.divmod(distinct[order], count)
    return parents, openings, np.argsort(order)[node_of_path]


def _stage_cost(problem: OperationProblem, stage: int, solution: StageSolution) -> np.ndarray:
    return solution.value - problem.future_discount(stage) * solution.future_cost
