"""SDDP's backward pass, which makes the cuts; and the Benders cut, which is the same thing at the first stage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .cuts import BendersCut, CutsByStage, OpeningCuts, PoolKey, merge_cuts
from .forward import NEIGHBOURS, TrialNodes
from .policy import Policy, TrialStates, by_regime
from .problem import OperationProblem
from .stage_data import ROUNDING, Slopes, StageSolution

# How far a solve must rise above the cuts that there are, as a fraction of the stage's share of the policy's error.
_RISE_TO_KEEP = 0.11  # for its cut to be kept
_RISE_TO_PROBE = 0.45  # for its node to be probed again
_PROBES_AT_ONE_STATE = 4  # after these, a probe starts from another state that the stage before leads to


def backward_pass(policy: Policy, nodes: dict[int, TrialNodes], error: float, rng: np.random.Generator) -> CutsByStage:
    """From the last of the steps given back to the second, solve the nodes again and add their cuts to the policy.

    `error` is about how far the lower bound is from the policy's cost. Most of it gathers in a few places, mostly
    droughts. So where a cut rises by much, the stage is *probed* again nearby: with another opening, and now and then
    from another state.
    """
    problem, tree, rule, new_cuts = policy.problem, policy.problem.tree, policy.problem.method.probes, []
    for step in sorted(nodes, reverse=True)[:-1]:
        stage, probes = tree.stage_of(step), nodes[step]
        stage_error = error / len(problem.stages) / problem.weights[stage]
        for number in range(rule.most_probes(len(probes.openings))):
            if number:
                probes = replace(probes, openings=rule.next_openings(probes.openings, tree.openings[stage], rng))
            if number and number % min(tree.openings[stage], _PROBES_AT_ONE_STATE) == 0:
                probes = _from_other_states(policy, tree.stage_of(step - 1), nodes[step - 1], probes, rng)

            rises = np.empty(len(probes.openings))
            for key, rows in _groups(problem, stage, probes.openings):
                rises[rows], cuts = make_cuts(policy, key, probes.take(rows), least_rise=_RISE_TO_KEEP * stage_error)
                policy.pools[key].add(packed := cuts.packed())
                new_cuts.append({key: packed})

            probes = probes.take(np.flatnonzero(rises > _RISE_TO_PROBE * stage_error))
            if not len(probes.openings):
                break
    return merge_cuts(new_cuts)


def make_cuts(policy: Policy, key: PoolKey, nodes: TrialNodes, *, least_rise: float) -> tuple[np.ndarray, OpeningCuts]:
    """Solve some nodes of one stage and regime. The value V and the duals of each give a cut:

        value(x) >= V + slopes · (x - x at the node)

    where x is the incoming state, the inflow lags, the opening's noise and availabilities, and the plan. Returns how
    far each V rises above the cuts that there are, and the cuts of those that rise by more than `least_rise`.
    """
    pool, (stage, _) = policy.pools[key], key
    solution, _ = policy.solve_openings(stage, nodes.trial_states, nodes.openings, "slopes")
    slopes = _through_the_inflow_model(policy.problem, stage, solution.slopes)

    states, openings = policy.state_vectors(stage, nodes.trial_states), nodes.openings % pool.openings
    rises = solution.value - ROUNDING * np.abs(solution.value) - pool.value_at(states, openings)
    kept = rises > least_rise
    at_nodes = pool.arguments(states[kept], openings[kept])
    return rises, OpeningCuts.through(solution.value[kept], slopes.take(kept), at=at_nodes, plan=pool.plan)


def _through_the_inflow_model(problem: OperationProblem, stage: int, slopes: Slopes) -> Slopes:
    """From slopes in the inflows and the outgoing lags, to slopes in the noise and the incoming lags."""
    in_next_lags = np.zeros((len(slopes.states), problem.inflows.first_lags.size))
    in_next_lags[:, problem.live_lags[stage + 1]] = slopes.lags
    in_noise, in_lags = problem.inflows.pull_back(stage, in_inflows=slopes.inflows, in_next_lags=in_next_lags)
    return replace(slopes, lags=in_lags[:, problem.live_lags[stage]], inflows=in_noise)


def _groups(problem: OperationProblem, stage: int, openings: np.ndarray) -> Iterator[tuple[PoolKey, np.ndarray]]:
    """Runs of neighbouring nodes in one regime."""
    for regime, rows in by_regime(openings // len(problem.openings[stage])):
        for start in range(0, len(rows), NEIGHBOURS):
            yield (stage, regime), rows[start : start + NEIGHBOURS]


def _from_other_states(
    policy: Policy, stage_before: int, nodes_before: TrialNodes, probes: TrialNodes, rng: np.random.Generator
) -> TrialNodes:
    """Each probe's parent is solved again with a random opening, and the probe starts where that leads."""
    openings = rng.integers(policy.problem.tree.openings[stage_before], size=len(probes.openings))
    starts: TrialStates = nodes_before.trial_states.take(probes.parents)
    _, trial_states = policy.solve_openings(stage_before, starts, openings, "states")
    return replace(probes, trial_states=trial_states)


def benders_cuts(policy: Policy, plans: list[np.ndarray]) -> list[BendersCut]:
    """At each plan, the first stage's value and its slopes in the plan. The cut made of them holds for all plans."""
    service, cuts = policy.problem.service, []
    for plan in plans:
        policy.set_first_stage_plan(plan)
        solution, _ = policy.solve_all_openings(0, policy.start, "slopes")
        value, slopes = service.in_plan(plan, policy.lower_bound(solution), _service_slopes(policy, solution))
        cuts.append(BendersCut(plan, value, slopes))
    policy.set_first_stage_plan(policy.plan)
    return cuts


def _service_slopes(policy: Policy, first_stage: StageSolution) -> np.ndarray:
    """The mean over the openings, by entry period and column. A random availability is its level times a share."""
    problem, weights = policy.problem, policy.first_stage_weights(first_stage)
    draws, slopes = problem.openings[0].draws, np.zeros(problem.service_shape)
    for regime, stage in enumerate(problem.variants[0]):
        rows = slice(regime * len(draws), (regime + 1) * len(draws))
        levels = stage.drawn_levels(draws)[:, stage.random]
        in_shares = first_stage.slopes.availabilities[rows, : levels.shape[1]] * levels
        slopes += (weights[rows] @ first_stage.slopes.plan[rows]).reshape(slopes.shape)
        slopes[0] += weights[rows] @ in_shares @ np.equal.outer(stage.projects[stage.random], range(len(slopes[0])))
    return slopes
