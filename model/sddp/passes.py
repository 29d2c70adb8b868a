"""SDDP's two passes."""

import numpy as np

from .cuts import Cuts, PlanCut
from .policy import Points, Policy
from .stage_solver import TOLERANCE


def forward_pass(policy: Policy, path: np.ndarray) -> list[Points]:
    """Operate along one opening a stage, and return where each stage starts."""
    trial = [policy.start]
    for stage in range(len(path) - 1):
        trial.append(policy.open(stage, trial[-1], path[stage : stage + 1], "state")[1])
    return trial


def backward_pass(policy: Policy, trial: list[Points]) -> Cuts:
    """From the last stage back, bound each stage's expected cost at its trial point. Returns the cuts that were new."""
    cuts = {}
    for stage in range(len(trial) - 1, 0, -1):
        point, pool = trial[stage], policy.stages[stage - 1].pool
        value, slopes = expected_cost(policy, stage, point)
        known = pool.heights(point.states, point.lags.reshape(1, -1)).max(initial=-np.inf)
        if value - known > TOLERANCE * abs(value):
            at = np.concatenate(
                [point.states[0], point.lags.ravel(), policy.plan[policy.problem.plan_years[stage] :].ravel()]
            )
            cuts[stage - 1] = np.append(value - slopes @ at, slopes)[None]
            pool.add(cuts[stage - 1])
    return cuts


def expected_cost(policy: Policy, stage: int, point: Points) -> tuple[float, np.ndarray]:
    """A stage's mean value over its openings, and the slopes of that in [incoming state, incoming lags, plan]."""
    decisions, _ = policy.branch(stage, point, "slopes")
    mean = decisions.detail.mean(axis=0)
    weights = policy.problem.inflows.weights[stage]
    states, stations = point.states.shape[1], weights.shape[1]
    plan_start = states + stations + weights.size
    # This stage's inflow is the next one's first lag, and every other lag moves one place on.
    outgoing = mean[states + stations : plan_start].reshape(weights.shape)
    lags = weights * (mean[states : states + stations] + outgoing[:1].sum(axis=0))
    lags[:-1] += outgoing[1:]
    return float(decisions.value.mean()), np.concatenate([mean[:states], lags.ravel(), mean[plan_start:]])


def plan_cut(policy: Policy) -> PlanCut:
    """The first stage's value and plan slopes: SDDP's lower bound for this plan, and the Benders cut for all."""
    value, slopes = expected_cost(policy, 0, policy.start)
    return PlanCut(policy.plan, value, slopes[len(slopes) - policy.plan.size :].reshape(policy.plan.shape))
