"""The integer premium: how much more a policy costs with its integer decisions enforced than with them relaxed."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...config.case import Case
from ..sddp.estimate import half_width
from ..sddp.parallel import Replicas
from ..sddp.policy import PolicySettings
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome
from .batches import SimulationRequest, covers_every_outcome, is_small_tree, listed_series, sampled_leaves
from .scenarios import paired_costs

PRICED_SCENARIOS = 30  # at most; both costs come from the same scenarios, so few are needed
_ROUNDING = 1e-9  # of the cost


@dataclass(frozen=True)
class Premium:
    cost: float = 0.0
    ci95: float = 0.0

    def added_to(self, outcome: Outcome) -> Outcome:
        """The upper bound becomes the enforced cost. The lower bound of the relaxed problem still holds."""
        relaxed = outcome.estimate
        enforced = replace(relaxed, cost=relaxed.cost + self.cost, ci95=math.hypot(relaxed.ci95, self.ci95))
        return replace(outcome, estimate=enforced)


def premium_of(enforced: np.ndarray, relaxed: np.ndarray, weights: np.ndarray | None, exact: bool) -> Premium:
    """From both costs of the same scenarios; `exact` if they are all the outcomes there are.

    A sample can cost less enforced, by luck or by a reduced penalty. That lowers no bound.
    """
    differences = enforced - relaxed
    differences[np.abs(differences) <= _ROUNDING * np.abs(relaxed)] = 0.0
    mean, ci95 = float(np.average(differences, weights=weights)), 0.0 if exact else half_width(differences)
    return Premium(mean, ci95) if mean >= 0 else Premium(0.0, max(mean + ci95, 0.0))


def likeliest(probabilities: np.ndarray) -> np.ndarray:
    """The positions of the scenarios that plans are priced on."""
    return np.sort(np.argsort(-probabilities, kind="stable")[:PRICED_SCENARIOS])


@dataclass(frozen=True)
class PricingRequest:
    batches: list[SimulationRequest]  # one for each replica, at most
    weights: np.ndarray | None
    exact: bool


def pricing_request(
    case: Case, problem: OperationProblem, policy_settings: PolicySettings, replicas: int
) -> PricingRequest:
    """Every plan gets the same scenarios, from the source of those that are stored."""
    settings = case.settings.operation
    count = min(settings.scenarios, PRICED_SCENARIOS)
    if listed := listed_series(case, problem.inflows, settings.inflows):
        rows = likeliest(listed.probabilities)
        parts = [(part, listed.take(part)) for part in np.array_split(rows, min(replicas, len(rows)))]
        batches = [SimulationRequest(listed.source, policy_settings, part + 1, own.series, own) for part, own in parts]
        return PricingRequest(batches, listed.probabilities[rows], len(rows) == len(listed.names))
    if is_small_tree(problem):
        _, weights = sampled_leaves(problem.tree, count)
        batch = SimulationRequest("tree", policy_settings, 1 + np.arange(len(weights)))
        return PricingRequest([batch], weights, covers_every_outcome(problem, count))
    batches = [
        SimulationRequest(
            "synthetic", policy_settings, numbers, problem.inflows.synthetic(problem.seed, numbers.tolist())
        )
        for numbers in np.array_split(1 + np.arange(count), min(replicas, count))
    ]
    return PricingRequest(batches, None, False)


def price_integers(replicas: Replicas, request: PricingRequest) -> Premium:
    parts = replicas.run({replica: partial(paired_costs, batch) for replica, batch in enumerate(request.batches)})
    enforced, relaxed = np.hstack(parts)
    return premium_of(enforced, relaxed, request.weights, request.exact)
