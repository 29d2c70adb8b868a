"""Predicting how long a run takes after training: the simulation, and storing and reporting its tables."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...config.case import Case
from ..sddp.estimate import EstimateRequest
from ..sddp.policy import PolicySettings
from ..sddp.problem import OperationProblem
from ..sddp.speed import Speed
from ..sddp.time_budget import TimeBudget
from .batches import SimulationRequest, leaf_series, listed_series, rows_a_scenario, simulation_requests
from .hourly import hourly_stages, hours_in
from .integer_premium import PRICED_SCENARIOS
from .scenarios import series_of

_REPORT_SECONDS = 4.0  # to write the report and open the database, however small the run
_SECONDS_A_ROW = 0.6e-6  # to write a row of a result table, and copy it into the database
_REPORTED_SOLVE = 2.0  # times a solve of the forward pass, until a trial has measured it

# Fractions of the time limit. A run that ends before the first trial pays nothing for the prediction.
_FIRST_TRIAL_AFTER = 0.15
_LAST_TRIAL_WITHIN = 0.2  # of the end of training, since more cuts make the simulation slower
_A_TRIAL = 0.025
_WORTH_A_SECOND_TRIAL = 0.1


@dataclass(frozen=True)
class BatchTime:
    """A batch starts each stage cold, so its first scenario takes longer than the others."""

    first: float
    further: float

    def of(self, scenarios: float) -> float:
        return self.first + (scenarios - 1) * self.further


def storing_seconds(case: Case, problem: OperationProblem, scenarios: int) -> float:
    return _REPORT_SECONDS + _SECONDS_A_ROW * scenarios * rows_a_scenario(problem, case.settings.results.tables)


class SimulationForecast:
    """The closing work of SDDP. `time_batch` simulates one batch on every replica at once, and gives the seconds."""

    def __init__(
        self,
        case: Case,
        problem: OperationProblem,
        policy_settings: PolicySettings,
        *,
        replicas: int,
        time_batch: Callable[[SimulationRequest], float],
    ) -> None:
        settings = case.settings.operation
        listed = listed_series(case, problem.inflows, settings.inflows)
        self._requests = simulation_requests(
            problem, policy_settings, settings.scenarios, listed, settings.history_costs
        )
        self._case, self._problem, self._replicas, self._time_batch = case, problem, replicas, time_batch
        self._scenarios = sum(len(request.numbers) for request in self._requests if request.stored)
        self._storing = storing_seconds(case, problem, self._scenarios)
        self._measured: BatchTime | None = None
        self._trials: list[float] = []  # when each ended
        self.is_simulated = False

    def seconds(self, speed: Speed) -> float:
        return self._storing + (0.0 if self.is_simulated else self.simulation_seconds(speed))

    def simulation_seconds(self, speed: Speed) -> float:
        problem, batch = self._problem, self._batch_time(speed)
        times = []
        for request in self._requests:
            seconds = batch.of(len(request.numbers))
            if not (request.stored or problem.has_integers):  # only its costs are read, as in a forward pass
                seconds = min(seconds, len(request.numbers) * self._from_forward_passes(speed) / _REPORTED_SOLVE)
            if request.source == "tree":  # every node is solved; where integers are enforced, the scenarios are too
                every_node = speed.whole_tree_seconds(problem.tree)
                seconds = every_node + (seconds if problem.is_relaxed else every_node / 2)
            times.append(seconds)
        return max(sum(times) / self._replicas, *times) + self._hourly_seconds(batch)

    def pricing_seconds(self, speed: Speed) -> float:
        if not self._problem.has_integers:
            return 0.0
        return self._batch_time(speed).of(max(min(self._scenarios, PRICED_SCENARIOS) / self._replicas, 1))

    def measure(self, request: EstimateRequest, budget: TimeBudget) -> None:
        """Time one scenario, and then as many as a small part of the limit allows. Their results are not kept."""
        if not budget.run or not self._is_trial_due(budget, budget.run.seconds):
            return
        first = self._trial(request.policy_settings, 1)
        expected = BatchTime(first, self._measured.further if self._measured else first / 3)
        affordable = 1 + (_A_TRIAL * budget.run.seconds - first) / max(expected.further, 1e-9)
        count = int(min(affordable, len(self._requests[0].numbers)))
        if count > 1:
            seconds = self._trial(request.policy_settings, count)
            # The first trial may have paid for work that is done only once, so the slope has a floor.
            further = max((seconds - first) / (count - 1), seconds / count / 3)
            self._measured = BatchTime(max(seconds - (count - 1) * further, further), further)
        else:
            further = first if self._problem.has_integers else min(self._from_forward_passes(budget.speed), first)
            self._measured = BatchTime(first, further)
        self._trials.append(budget.clock())

    def _is_trial_due(self, budget: TimeBudget, limit: float) -> bool:
        is_replayed = self._requests[0].source == "tree" and not self._problem.is_relaxed
        if self.is_simulated or is_replayed or self._scenarios == 1 or not budget.run:
            return False
        if budget.clock() + self._storing >= budget.run.deadline:  # nothing that a trial shows would allow training
            return False
        is_near_the_end = (budget.training_left or 0.0) <= _LAST_TRIAL_WITHIN * limit
        if not self._trials:
            return is_near_the_end or self._problem.has_integers or budget.clock() >= _FIRST_TRIAL_AFTER * limit
        is_stale = len(self._trials) == 1 and budget.clock() >= 2 * self._trials[0]
        return is_stale and is_near_the_end and self.simulation_seconds(budget.speed) > _WORTH_A_SECOND_TRIAL * limit

    def _trial(self, policy_settings: PolicySettings, count: int) -> float:
        whole = self._requests[0]
        part = replace(whole, policy_settings=policy_settings, numbers=whole.numbers[:count])
        if whole.listed:
            listed = whole.listed.take(part.numbers - 1)
            return self._time_batch(replace(part, listed=listed, series=listed.series))
        series = leaf_series(self._problem, count)[0] if whole.source == "tree" else series_of(self._problem, part)
        return self._time_batch(replace(part, series=series))

    def _batch_time(self, speed: Speed) -> BatchTime:
        guess = self._from_forward_passes(speed)
        return self._measured or BatchTime(guess, guess)

    def _from_forward_passes(self, speed: Speed) -> float:
        """For one scenario on one replica."""
        problem = self._problem
        passes = (1 + problem.is_relaxed) * len(problem.stages) / problem.tree.steps
        return _REPORTED_SOLVE * speed.forward.time_of(passes * self._replicas)

    def _hourly_seconds(self, batch: BatchTime) -> float:
        """Rough: an hour is taken to cost as much as a block."""
        case = self._case
        if not (scenarios := min(case.settings.hourly.scenarios, self._scenarios)):
            return 0.0
        hours = sum(hours_in(case, stage) for stage in hourly_stages(case))
        return batch.of(scenarios) * hours / (len(case.blocks) * len(self._problem.stages))


class ForesightForecast:
    """The closing work of foresight mode, where one solve is a whole scenario."""

    def __init__(self, case: Case, problem: OperationProblem, scenarios: int) -> None:
        self._scenarios, self._has_integers = scenarios, problem.has_integers
        self._storing = storing_seconds(case, problem, scenarios)
        # A stored scenario is solved again to break its ties; with integers, also as a MILP and with those fixed.
        self._solves_a_scenario = 2 + 4 * problem.has_integers
        self.is_simulated = False

    def seconds(self, speed: Speed) -> float:
        return self._storing + (0.0 if self.is_simulated else self.simulation_seconds(speed))

    def simulation_seconds(self, speed: Speed) -> float:
        return speed.solve.time_of(self._solves_a_scenario * self._scenarios)

    def pricing_seconds(self, speed: Speed) -> float:
        priced = min(self._scenarios, PRICED_SCENARIOS) if self._has_integers else 0
        return speed.solve.time_of(self._solves_a_scenario * priced)

    def measure(self, request: EstimateRequest, budget: TimeBudget) -> None:
        """Each pass of the search has measured it already."""
