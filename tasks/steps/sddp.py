"""SDDP's sub-runs, and the estimate of a policy's cost."""

from ...model.sddp import algorithm, estimate
from ...model.sddp.parallel import Replicas
from ...model.sddp.sub_run import SubRun, TrainingRequest
from ..runtime.replicas import DaskReplicas
from ..runtime.sealed import Sealed
from .task import step


@step("sddp", "sddp-{number}")
def train_policy(number: int, replicas: DaskReplicas, request: Sealed[TrainingRequest]) -> SubRun:
    replicas.check()
    return algorithm.train(replicas, request.content)


@step("estimate", "estimate-{number}")
def estimate_cost(number: int, replicas: Replicas, request: estimate.EstimateRequest) -> estimate.Estimate:
    return estimate.estimate_cost(replicas, request)
