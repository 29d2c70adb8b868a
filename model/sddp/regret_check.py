"""When to estimate the regret. That takes many solves and on some systems shows nothing, so a pilot comes first."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from .estimate import Estimate, EstimateRequest
from .gap import GapTarget
from .problem import OperationProblem
from .regret import has_regret, regret_solves
from .run_state import Outcome, Progress
from .stopping import fewest_paths
from .sub_run import SubRun

_PILOT_PATHS = 6
_REGRET_PATHS = 48
_PILOT_STREAMS = 1_000_000  # added to an estimate's number, so that a pilot's paths are not the estimate's
_TRAINING_A_PILOT = 8  # training takes so many times a pilot's solves before the first one
_GROWTH_IF_PROMISING, _GROWTH_IF_NOT = 1.5, 4.0  # of the solves, until the next pilot
_FAR_FROM_THE_GAP = 1.5  # times the gap: with less excess, the cuts alone will soon reach it
_PROMISING = 0.5  # of the excess
_AIM = 0.8  # of the gap: a pilot's regret under this leaves room for the interval
_MOST_OF_THE_LIMIT = 0.4  # that is set aside for the regret


@dataclass(frozen=True)
class RegretState:
    """It counts solves and not seconds, so that a run can be repeated."""

    next_pilot: int = 0
    is_promising: bool = False  # whether the last pilot's regret was well under the excess
    statistical_bound: float = -math.inf  # the latest; it stays valid while the policy improves


@dataclass(frozen=True)
class RegretCheck:
    problem: OperationProblem
    progress: Progress

    @property
    def state(self) -> RegretState:
        return self.progress.recall(RegretState) or RegretState()

    def attempt(
        self,
        run: Callable[[EstimateRequest], Estimate],
        request: EstimateRequest,
        sub_run: SubRun,
        target: GapTarget,
        *,
        is_last: bool,
    ) -> tuple[Outcome | None, RegretState]:
        """An outcome with the policy's regret, if this is a good time for one. `request` is the usual estimate's."""
        problem, state, budget = self.problem, self.state, self.progress.budget
        if request.rule != "gap" or not request.paths or not has_regret(problem):
            return None, state
        request = replace(request, paths=fewest_paths(problem.tree), regret_paths=_REGRET_PATHS)
        seconds = budget.speed.solve.time_of(regret_solves(problem.tree, request.paths, request.regret_paths))
        allowed, is_due = target.gap * sub_run.schedule.size, is_last and state.is_promising
        budget.held_back = 0.0

        if not is_last and self._is_pilot_due(sub_run, allowed) and seconds < budget.solving_left:
            regret, state = self._pilot(run, request, sub_run)
            is_due = regret <= _AIM * allowed
        outcome = None
        if is_due and _AIM * seconds < budget.solving_left:
            outcome = self._outcome(run(request), sub_run, target)
            state = replace(state, statistical_bound=outcome.target.statistical_bound)
        if state.is_promising and not is_last and budget.limit and seconds < _MOST_OF_THE_LIMIT * budget.limit:
            budget.held_back = seconds * (not math.isfinite(state.statistical_bound))
        return outcome, state

    def _is_pilot_due(self, sub_run: SubRun, allowed: float) -> bool:
        first = _TRAINING_A_PILOT * regret_solves(self.problem.tree, _PILOT_PATHS, _PILOT_PATHS)
        is_far = sub_run.schedule.excess > _FAR_FROM_THE_GAP * allowed
        return is_far and self.progress.solves >= max(first, self.state.next_pilot)

    def _pilot(
        self, run: Callable[[EstimateRequest], Estimate], request: EstimateRequest, sub_run: SubRun
    ) -> tuple[float, RegretState]:
        number = request.number + _PILOT_STREAMS
        pilot = run(replace(request, number=number, paths=_PILOT_PATHS, regret_paths=_PILOT_PATHS))
        assert pilot.regret
        self.progress.solves += pilot.solves
        is_promising = pilot.regret.mean <= _PROMISING * sub_run.schedule.excess
        next_pilot = int(self.progress.solves * (_GROWTH_IF_PROMISING if is_promising else _GROWTH_IF_NOT))
        return pilot.regret.mean, replace(self.state, next_pilot=next_pilot, is_promising=is_promising)

    def _outcome(self, estimate: Estimate, sub_run: SubRun, target: GapTarget) -> Outcome:
        regret = estimate.regret
        assert regret
        bound = target.investment + estimate.cost - regret.mean - math.hypot(estimate.ci95, regret.ci95)
        target = replace(target, statistical_bound=bound, regret=max(regret.mean + regret.ci95, 0.0))
        return Outcome(target, estimate, sub_run.schedule.iterations, sub_run.benders_cut)
