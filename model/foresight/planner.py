"""Foresight in the place of SDDP, for the same Benders search. A plan's cost is exact, so its sub-run is one pass."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..expansion.master import MasterRequest, Proposal
from ..expansion.plan_costs import CostRequest, PlanCost
from ..sddp.cuts import BendersCut
from ..sddp.estimate import Estimate, EstimateRequest
from ..sddp.schedule import SamplingSchedule
from ..sddp.sub_run import Iteration, SubRun, TrainingRequest


class ForesightPlanner:
    def __init__(
        self,
        probabilities: np.ndarray,
        multiple: bool,
        solve: Callable[[int, np.ndarray], list[BendersCut]],
        master: Callable[[int, MasterRequest], Proposal],
    ) -> None:
        """`solve` gives every scenario's cut at a plan."""
        self._probabilities, self._multiple, self._solve, self._master = probabilities, multiple, solve, master
        self._cuts: dict[bytes, BendersCut] = {}

    def master(self, number: int, request: MasterRequest) -> Proposal:
        return self._master(number, request)

    def train(self, number: int, request: TrainingRequest) -> SubRun:
        """The incumbent has been tried before, so there is nothing more to learn of it."""
        cut, again = self._cut(number, request.plan), request.is_incumbent and request.schedule.iterations > 0
        solves = 0 if again else len(self._probabilities)
        size = max(abs(request.investment + cut.value), request.money_floor)
        idle = request.schedule.idle + 1 if again else 0
        schedule = SamplingSchedule(iterations=request.schedule.iterations + 1, excess=0.0, size=size, idle=idle)
        return SubRun(
            iterations=[Iteration(lower_bound=cut.value, cost=cut.value, solves=solves)],
            benders_cuts=[cut],
            schedule=schedule,
            solves=solves,
        )

    def estimate(self, number: int, request: EstimateRequest) -> Estimate:
        return Estimate(request.policy_settings, self._cut(number, request.policy_settings.plan).value)

    def costs(self, number: int, request: CostRequest) -> list[PlanCost]:
        """Each counts its solves even if it is known, so that a resumed run counts the same."""
        cuts = (self._cut(number, plan) for plan in request.plans)
        return [PlanCost(cut, np.array([cut.value]), len(self._probabilities)) for cut in cuts]

    def _cut(self, number: int, plan: np.ndarray) -> BendersCut:
        if (key := plan.tobytes()) not in self._cuts:
            cuts, weights = self._solve(number, plan), self._probabilities
            slopes = np.tensordot(weights, np.array([cut.slopes for cut in cuts]), axes=1)
            mean = BendersCut(plan, float(weights @ [cut.value for cut in cuts]), slopes)
            parts = tuple(zip(weights.tolist(), cuts, strict=True)) if self._multiple else ()
            self._cuts[key] = replace(mean, parts=parts)
        return self._cuts[key]
