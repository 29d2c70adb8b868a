"""What every search for a plan is given."""

from dataclasses import dataclass, replace
from typing import Protocol, runtime_checkable

from ...config.case import Case
from ...config.settings import Settings
from ..sddp.algorithm import Trainer
from ..sddp.problem import OperationProblem
from ..sddp.run_state import Progress
from .candidates import Candidates
from .extensive import TreeRequest, TreeSolution
from .master import MasterRequest, Proposal
from .plan_costs import CostRequest, PlanCost

_LEAST_SECONDS = 0.001


class BendersSteps(Trainer, Protocol):
    """Who carries out the steps: this process, or tasks on a cluster."""

    def master(self, number: int, request: MasterRequest) -> Proposal: ...

    def costs(self, number: int, request: CostRequest) -> list[PlanCost]: ...


@runtime_checkable
class Planner(BendersSteps, Protocol):
    def solve_tree(self, request: TreeRequest) -> TreeSolution: ...


@dataclass(frozen=True, kw_only=True)
class Planning:
    """A case with its candidates, who solves it, and where the search keeps its progress."""

    case: Case
    problem: OperationProblem
    candidates: Candidates
    planner: BendersSteps
    progress: Progress
    settings: Settings  # the case's, with any narrower limits of this search
    is_polished_next: bool = False  # if so, a search that runs out of time leaves the full estimate for then

    def among(self, candidates: Candidates) -> "Planning":
        return replace(self, candidates=candidates)

    def within(
        self, *, gap: float | None = None, seconds: float | None = None, iterations: int | None = None
    ) -> "Planning":
        """For a search to a narrower gap, or within the time or the iterations that are left."""
        expansion, operation = self.settings.expansion, self.settings.operation
        if gap is not None and gap < expansion.gap:
            scaled = expansion.mip_gap and expansion.mip_gap * gap / expansion.gap
            expansion = expansion.model_copy(update={"gap": gap, "mip_gap": scaled})
        if iterations is not None:
            expansion = expansion.model_copy(update={"max_iterations": iterations})
        if seconds is not None:
            seconds = max(seconds, _LEAST_SECONDS)
            expansion = expansion.model_copy(update={"time_limit_s": seconds})
            operation = operation.model_copy(update={"time_limit_s": min(seconds, operation.time_limit_s or seconds)})
        settings = self.settings.model_copy(update={"expansion": expansion, "operation": operation})
        return replace(self, settings=settings)

    def aside(self, side_search: Progress, *, share_of_time: float) -> "Planning":
        """For a side search that may take this share of the time that the run has left for solving."""
        budget, planning = self.progress.budget, replace(self, progress=side_search)
        if not budget.run:
            return planning
        # A side search that is resumed has used some of its share already.
        return planning.within(seconds=share_of_time * (budget.solving_left + side_search.seconds))
