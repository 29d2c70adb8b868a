"""Foresight mode's steps, carried out as Prefect tasks on Dask: one for each batch of scenarios."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...config.case import Case
from ...model.foresight import solving
from ...model.foresight.planner import ForesightPlanner
from ...model.foresight.scenarios import Scenarios, scenarios_of
from ...model.foresight.solving import Foresight
from ...model.inflows.summary import series_table
from ...model.sddp.cuts import BendersCut
from ...model.sddp.policy import PolicySettings
from ...model.sddp.problem import OperationProblem
from ...model.simulation.integer_premium import Premium, likeliest, premium_of
from ..runtime.sealed import Sealed
from .benders import solve_master
from .phases import Batches
from .task import Tables, step


@step("join-stages")
def join_stages(problem: Sealed[OperationProblem], case: Case, gap: float) -> Sealed[Foresight]:
    return Sealed(solving.prepare(problem.content, case.settings.operation.solver, gap))


@step("foresight", "foresight-{number}-{batch}", parallel=True)
def solve_scenarios(
    number: int, batch: int, job: Sealed[tuple[Foresight, np.ndarray, Scenarios]]
) -> Sealed[list[BendersCut]]:
    return Sealed(solving.scenario_cuts(*job.content))


@step("simulate", "simulate-{number}", parallel=True)
def simulate_scenarios(number: int, job: Sealed[tuple[Foresight, np.ndarray, Scenarios]]) -> Sealed[Tables]:
    return Sealed(solving.scenario_tables(*job.content))


@step("price-integers", "price-integers-{batch}", parallel=True)
def price_scenarios(batch: int, job: Sealed[tuple[Foresight, np.ndarray, Scenarios]]) -> np.ndarray:
    return solving.paired_costs(*job.content)


class DaskForesight(ForesightPlanner):
    def __init__(self, case: Case, problem: OperationProblem, at_once: int, gap: float) -> None:
        """`at_once` is how many batches of results may be under way, and `gap` is the run's."""
        self._scenarios = scenarios = scenarios_of(case, problem)
        # What a mixed-integer solve leaves open counts in the run's gap, so it gets only half of it.
        self._mip_gap = min(case.settings.operation.gap, gap) / 2
        self._case, self._problem, self._at_once, self._batches = case, problem, at_once, scenarios.batches(problem)
        super().__init__(
            scenarios.probabilities,
            case.settings.foresight.cuts == "multiple",
            self._solve_all,
            lambda number, request: solve_master.submit(number, Sealed(request)).result(),
        )

    @property
    def scenario_count(self) -> int:
        return len(self._scenarios.numbers)

    @cached_property
    def _joined(self) -> Foresight:
        return join_stages.submit(Sealed(self._problem), self._case, self._mip_gap).result().content

    def _solve_all(self, number: int, plan: np.ndarray) -> list[BendersCut]:
        jobs = (Sealed((self._joined, plan, batch)) for batch in self._batches)
        running = [solve_scenarios.submit(number, at, job) for at, job in enumerate(jobs, 1)]
        return [cut for batch in running for cut in batch.result().content]

    def price(self, policy_settings: PolicySettings) -> Premium:
        priced = self._scenarios.take(likeliest(self._scenarios.probabilities))
        jobs = (Sealed((self._joined, policy_settings.plan, batch)) for batch in priced.batches(self._problem))
        running = [price_scenarios.submit(at, job) for at, job in enumerate(jobs, 1)]
        enforced, relaxed = np.hstack([batch.result() for batch in running])
        return premium_of(enforced, relaxed, priced.probabilities, len(enforced) == len(self._scenarios.numbers))

    def simulate(self, policy_settings: PolicySettings, done: int, batches: Batches) -> Iterator[tuple[int, Tables]]:
        """The number and tables of each batch after the first `done`."""
        waiting, running = deque(enumerate(self._batches[done:], done + 1)), deque()
        while waiting or running:
            while waiting and len(running) < self._at_once:
                number, batch = waiting.popleft()
                job = Sealed((self._joined, policy_settings.plan, batch))
                running.append((number, batch, simulate_scenarios.submit(number, job)))
            number, batch, future = running.popleft()
            batches.reach(number - 1, of=len(self._batches), at_once=self._at_once)
            series = series_table(batch.numbers, batch.inflows, self._case.stations)
            yield number, future.result().content | {"synthetic_inflows": series}
