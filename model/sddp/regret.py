"""A policy's regret, by information relaxation (Brown and Smith, 2014). It is a diagnostic, and ends no run.

Cuts bound the cost from below in every state at once, which is slow to learn when the states are many. Long before the
bound is close, the policy is good. This shows how good, one path at a time.

Let an operator know a whole path in advance, but charge for each use of that knowledge. For each stage, the charge is

    (mean water value over the openings - water value in the opening that came) · (storage - the policy's storage)

A policy that cannot look ahead pays nothing on average, whatever the water values are. So the operator's expected cost
is at most the optimum. A path's *regret* is what the policy pays there, less what that operator does. It is never
negative, and its mean is at least the policy's distance from the optimum.
"""

from dataclasses import dataclass

import numpy as np

from ..lp.solver import NONE, Batch
from ..lp.warm import WarmProblem
from .horizon import build_horizon
from .policy import Policy, PolicySettings, TrialStates
from .problem import OperationProblem


def has_regret(problem: OperationProblem) -> bool:
    """The cost must be an expectation, over paths that end, of one linear program whose bounds alone are random."""
    is_linear = not problem.has_integers and not any(stage.problem.squares for stage in problem.stages)
    has_one_regime = all(len(variants) == 1 for variants in problem.variants)
    return is_linear and has_one_regime and not problem.risk.weight and problem.cycle_start is None


@dataclass(frozen=True)
class _PolicyPaths:
    """The policy along some paths, one row each. Money is present value."""

    costs: np.ndarray
    states: np.ndarray  # that each stage but the last leaves
    charges: np.ndarray  # for a unit more of each of those
    levels: np.ndarray  # the horizon's inputs, with every share at 1


def regrets(policy_settings: PolicySettings, paths: np.ndarray, policy: Policy) -> np.ndarray:
    """On some `Tree.random_paths`."""
    if not has_regret(policy.problem):
        raise ValueError("the regret needs a linear, risk-neutral problem with no Markov states or repeating year")
    policy.restart(policy_settings)
    operated, horizon = _operate_along(policy, paths), build_horizon(policy.problem)
    lp, columns = WarmProblem(horizon.lp, "highs", NONE), horizon.state_columns
    moving = np.flatnonzero((abs(horizon.slopes[0]) + abs(horizon.slopes[1])).sum(axis=1))
    service, informed = policy.problem.service.of(policy_settings.plan), np.empty(len(paths))
    for path, (levels, charges) in enumerate(zip(operated.levels, operated.charges, strict=True)):
        inputs = horizon.inputs_under(service, levels)
        lower, upper = (
            (bound + slopes @ inputs)[None, moving]
            for bound, slopes in zip((horizon.lp.lower, horizon.lp.upper), horizon.slopes, strict=True)
        )
        lp.set_costs(columns, horizon.lp.cost[columns] + charges)
        informed[path] = (
            lp.solve(Batch(moving, lower, upper, NONE, None)).objective[0] - charges @ operated.states[path]
        )
    return operated.costs - informed


def _operate_along(policy: Policy, paths: np.ndarray) -> _PolicyPaths:
    problem, count = policy.problem, len(paths)
    starts, costs = policy.start.take(np.zeros(count, dtype=int)), np.zeros(count)
    states, charges, levels = [starts.states], [starts.states], []
    for index, (stage, outcomes) in enumerate(zip(problem.stages, problem.openings, strict=True)):
        taken = (paths[:, index] * len(outcomes)).astype(int)
        if index:
            slopes = _slopes_in_every_opening(policy, index, starts)
            states.append(starts.states)
            charges.append(problem.discount[index] * (slopes.mean(axis=1) - slopes[np.arange(count), taken]))
        inflows = problem.inflows.inflows(index, starts.lags, outcomes.noise[taken], outcomes.scale[taken])
        levels += [np.zeros(starts.states.shape), inflows, stage.drawn_levels(outcomes.draws[taken])]
        solution, starts = policy.solve_openings(index, starts, taken, "states")
        costs += problem.discount[index] * (solution.value - problem.future_discount(index) * solution.future_cost)
    return _PolicyPaths(costs, np.hstack(states), np.hstack(charges), np.hstack(levels))


def _slopes_in_every_opening(policy: Policy, stage: int, starts: TrialStates) -> np.ndarray:
    """In the incoming states, shaped (path, opening, state).

    The cuts' slopes would cost no solve. But their errors differ between openings, and knowing the path, the operator
    would profit from each.
    """
    count = len(policy.problem.openings[stage])
    paths, openings = np.divmod(np.arange(len(starts) * count), count)
    openings = np.where(paths % 2, count - 1 - openings, openings)  # there and back, so that neighbours are alike
    solution, _ = policy.solve_openings(stage, starts.take(paths), openings, "slopes")
    slopes = np.empty((len(starts), count, starts.states.shape[1]))
    slopes[paths, openings] = solution.slopes.states
    return slopes
