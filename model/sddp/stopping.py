"""When training stops. A lower bound that has stalled proves nothing, so each rule estimates the policy's cost."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .estimate import Estimate, EstimateRequest
from .gap import GapTarget
from .policy import PolicySettings
from .problem import OperationProblem
from .schedule import SamplingSchedule
from .sub_run import ITERATIONS_A_SUB_RUN, SubRun
from .tree import Tree

# A path's excess is skewed to the right, the more so the fewer stages it adds up. With fewer paths, or fewer nodes on
# them all, a t interval covers less than it claims.
_FEWEST_PATHS = 250
_FEWEST_NODES = 24_000
# Where a limit ends training far from the gap, a large system gets a rough estimate: so many columns solved in all.
ROUGH_PATHS = 10
_ROUGH_COLUMNS = 5_000_000
_CHEAP_TREE_NODES = 2000  # a tree this small is solved whole as soon as the lower bound allows
_FINEST_TOLERANCE, _COARSEST_TOLERANCE = 0.03, 0.15  # of the gap, for the solves of an estimate
_STANDARD_ERRORS_WANTED = 2.5  # that fit in what is left of the gap; the interval takes about 2
_STATES_TO_GUIDE, _EXCESS_TO_GUIDE = 20, 0.05  # with fewer states or less excess, the cuts alone steer better
_CAUTION, _MOST_CAUTION = 0.5, 0.2  # times the excess, as a fraction of the cost; and at most
_CLOSING_TOLERANCE = 0.08  # of the gap that is left when time runs out
_CLOSING_INTERVAL = 0.1  # of the gap that is left when time runs out: a narrower interval is not worth its paths


def fewest_paths(tree: Tree) -> int:
    """With fewer, an estimate's interval is rough."""
    return int(max(_FEWEST_PATHS, _FEWEST_NODES / tree.steps))


def is_reached(estimate: Estimate, target: GapTarget) -> bool:
    """The stopping test: the gap, interval included, is small enough. The rule `interval` asks for less."""
    if estimate.rule == "interval" and target.lower_bound >= target.investment + estimate.cost - estimate.ci95:
        return True
    return target.gap_at(estimate.cost, estimate.ci95) <= target.gap


class StoppingRule(Protocol):
    """Decides when and how the policy's cost is estimated. `is_reached` then decides whether training stops."""

    iterations_a_sub_run: int

    def is_worth_estimating(self, sub_run: SubRun, target: GapTarget) -> bool:
        """Training's own paths tell when the gap is within reach. They end no run: the estimate draws fresh ones."""
        ...

    def estimate_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest: ...

    def closing_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest:
        """For a run that its time limit ends. The time there is may allow fewer paths."""
        return self.estimate_request(plan, sub_run, target)


def stopping_rule(problem: OperationProblem) -> StoppingRule:
    if problem.interval_paths:
        return IntervalRule(problem.tree, problem.interval_paths)
    if problem.tree.enumerable:
        return ExactGap(problem.tree)
    return SampledGap(problem.tree, is_risk_averse=bool(problem.risk.weight))


@dataclass(frozen=True)
class SampledGap(StoppingRule):
    """The usual rule: the cost is estimated on fresh paths, with its 95% interval."""

    tree: Tree
    is_risk_averse: bool
    iterations_a_sub_run: int = ITERATIONS_A_SUB_RUN

    def is_worth_estimating(self, sub_run: SubRun, target: GapTarget) -> bool:
        interval = 2 * sub_run.schedule.spread / math.sqrt(self._paths(sub_run.schedule, wanted=math.inf))
        return _expected_room(sub_run, target) >= interval

    def estimate_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest:
        schedule, room = sub_run.schedule, _expected_room(sub_run, target)
        paths = self._paths(schedule, wanted=(_STANDARD_ERRORS_WANTED * schedule.spread / room) ** 2 if room > 0 else 0)
        if self.tree.has_large_stages and not self.is_worth_estimating(sub_run, target):
            rough = max(_ROUGH_COLUMNS / sum(self.tree.columns), schedule.paths / 3, ROUGH_PATHS)
            paths = int(min(paths, rough))
        rule = "risk" if self.is_risk_averse else "gap"
        policy_settings = replace(_policy_settings(plan, sub_run, target), caution=self._caution(schedule))
        return EstimateRequest(schedule.iterations, policy_settings, paths, rule)

    def closing_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest:
        request, schedule = self.estimate_request(plan, sub_run, target), sub_run.schedule
        interval = _CLOSING_INTERVAL * max(schedule.excess, target.gap * schedule.size)
        wanted = (2 * schedule.spread / interval) ** 2 if interval > 0 else 0
        tolerance = max(request.policy_settings.tolerance, _CLOSING_TOLERANCE * schedule.excess)
        paths = max(request.paths, self._paths(schedule, wanted))
        return replace(request, paths=paths, policy_settings=replace(request.policy_settings, tolerance=tolerance))

    def _caution(self, schedule: SamplingSchedule) -> float:
        """Guide curves fade as the cuts come near the policy's cost."""
        excess = schedule.excess / schedule.size if schedule.size else 0.0
        is_needed = self.tree.states >= _STATES_TO_GUIDE and excess >= _EXCESS_TO_GUIDE
        return min(_CAUTION * excess, _MOST_CAUTION) if is_needed else 0.0

    def _paths(self, schedule: SamplingSchedule, wanted: float) -> int:
        """Past a third of training's paths, more training narrows the gap faster than a larger sample does."""
        return int(max(min(wanted, schedule.paths / 3), fewest_paths(self.tree)))


@dataclass(frozen=True)
class ExactGap(StoppingRule):
    """For a tree small enough to be solved whole, which gives the policy's exact cost."""

    tree: Tree
    iterations_a_sub_run: int = ITERATIONS_A_SUB_RUN

    def is_worth_estimating(self, sub_run: SubRun, target: GapTarget) -> bool:
        if sum(self.tree.widths) <= max(sub_run.solves, _CHEAP_TREE_NODES):
            return target.room(sub_run.benders_cut.value) >= 0
        return _expected_room(sub_run, target) >= 0

    def estimate_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest:
        return EstimateRequest(sub_run.schedule.iterations, _policy_settings(plan, sub_run, target), paths=0)


@dataclass(frozen=True)
class IntervalRule(StoppingRule):
    """The classic rule: stop once the lower bound is within the 95% interval of some simulated costs.

    The noisier the sample, the sooner it stops, so it is offered only for comparison.
    """

    tree: Tree
    paths: int
    iterations_a_sub_run: int = 1

    def is_worth_estimating(self, sub_run: SubRun, target: GapTarget) -> bool:
        return True

    def estimate_request(self, plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> EstimateRequest:
        if self.tree.leaves == 1:
            return ExactGap(self.tree).estimate_request(plan, sub_run, target)
        policy_settings = _policy_settings(plan, sub_run, target)
        return EstimateRequest(sub_run.schedule.iterations, policy_settings, self.paths, "interval")


def _expected_room(sub_run: SubRun, target: GapTarget) -> float:
    """What would be left of the gap, in money, if the policy cost what training last saw."""
    return target.room(sub_run.benders_cut.value + sub_run.schedule.excess)


def _policy_settings(plan: np.ndarray, sub_run: SubRun, target: GapTarget) -> PolicySettings:
    """Inexact solves may use up half of that room."""
    allowed = target.gap * sub_run.schedule.size
    tolerance = max(_expected_room(sub_run, target) / 2, _FINEST_TOLERANCE * allowed)
    return PolicySettings(plan, min(tolerance, _COARSEST_TOLERANCE * allowed))
