"""The operating cost of several plans under one policy, on the same paths."""

from dataclasses import dataclass, replace

import numpy as np

from ..sddp.cuts import BendersCut
from ..sddp.estimate import EstimateRequest, estimate_cost
from ..sddp.parallel import Replicas, benders_cuts_at, forward_passes
from ..sddp.policy import PolicySettings
from ..seeds import Purpose


@dataclass(frozen=True, kw_only=True)
class CostRequest:
    plans: tuple[np.ndarray, ...]
    policy_settings: PolicySettings  # each plan takes the place of the one in these
    paths: int  # 0 for the whole tree
    sample: int  # it picks the random paths


@dataclass(frozen=True)
class PlanCost:
    cut: BendersCut  # at the plan
    costs: np.ndarray  # for each path, the first stage's value plus the path's excess; or the one exact cost
    solves: int

    @property
    def excess(self) -> float:
        return max(float(self.costs.mean()) - self.cut.value, 0.0)

    def joined(self, more: "PlanCost") -> "PlanCost":
        return PlanCost(self.cut, np.append(self.costs, more.costs), self.solves + more.solves)


def plan_costs(replicas: Replicas, request: CostRequest) -> list[PlanCost]:
    """No cut is added, and no estimate of a run's upper bound ever draws these paths."""
    found = []
    for plan in request.plans:
        policy_settings, solves_before = replace(request.policy_settings, plan=plan), replicas.solves
        if request.paths:
            paths = replicas.tree.random_paths(request.paths, Purpose.COMPARISON, request.sample)
            forward = forward_passes(replicas, policy_settings, paths, restart=True)
            costs = forward.bound + forward.excess
        else:
            costs = np.array([estimate_cost(replicas, EstimateRequest(0, policy_settings, paths=0)).cost])
        (cut,) = benders_cuts_at(replicas, [plan])
        found.append(PlanCost(cut, costs, replicas.solves - solves_before))
    return found
