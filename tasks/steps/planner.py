"""The algorithms' steps, carried out as Prefect tasks on Dask."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from prefect.futures import PrefectFuture

from ...config.case import Case
from ...model.expansion.extensive import TreeRequest, TreeSolution
from ...model.expansion.master import MasterRequest, Proposal
from ...model.expansion.plan_costs import CostRequest, PlanCost
from ...model.inflows.summary import series_table
from ...model.sddp.estimate import Estimate, EstimateRequest
from ...model.sddp.policy import PolicySettings
from ...model.sddp.problem import OperationProblem
from ...model.sddp.speed import Speed
from ...model.sddp.sub_run import SubRun, TrainingRequest
from ...model.simulation.batches import SimulationRequest, listed_series, simulation_requests
from ...model.simulation.hourly import HourlyRequest, hourly_requests
from ...model.simulation.integer_premium import Premium, pricing_request
from ..runtime.connect import ClusterError
from ..runtime.events import announce, warn
from ..runtime.lost_workers import TO_USE_LESS_MEMORY
from ..runtime.replicas import ReplicaLost, ReplicaSet
from ..runtime.sealed import Sealed
from ..store.runs.checkpoint import Checkpoints
from .benders import compare_plans, solve_master, solve_tree
from .inflows import generate_inflows
from .phases import Batches, during
from .sddp import estimate_cost, train_policy
from .simulate import price_integers, simulate_batch, simulate_hours, time_simulation
from .task import Tables

Result = TypeVar("Result")
_MOST_TRIES = 4
_LOSSES = (ReplicaLost, KilledWorker)


class DaskPlanner:
    """Replicas start when needed, from the cuts in the checkpoints, and start again from them after a loss."""

    def __init__(
        self, client: Client, case: Case, problem: OperationProblem, replica_count: int, checkpoints: Checkpoints
    ) -> None:
        self._client, self._case, self._problem = client, case, problem
        self._replica_count, self._checkpoints = replica_count, checkpoints
        self._replicas: ReplicaSet | None = None
        self._told_of_dropping = False
        self.speed: Callable[[], Speed] = Speed  # as last measured, to tell how long a step has left

    def close(self) -> None:
        if self._replicas:
            self._replicas.close()
        self._replicas = None

    def master(self, number: int, request: MasterRequest) -> Proposal:
        return solve_master.submit(number, Sealed(request)).result()

    def solve_tree(self, request: TreeRequest) -> TreeSolution:
        return solve_tree.submit(Sealed(self._problem), request).result()

    def train(self, number: int, request: TrainingRequest) -> SubRun:
        def sub_run(held: ReplicaSet) -> SubRun:
            trained = train_policy.submit(number, held.replicas, Sealed(request)).result()
            self._checkpoints.add_cuts(held.take_new_cuts())
            if held.overflows:
                self._checkpoints.forget_dropped_cuts(held.rooms)
            if not self._told_of_dropping and held.overflows:
                self._told_of_dropping = True
                warn("old cuts are being dropped; the bounds hold, but raise operation.cuts_gb if the gap stalls")
            return trained

        return self._on_replicas(sub_run)

    def estimate(self, number: int, request: EstimateRequest) -> Estimate:
        name = "Estimating the policy's cost on " + (f"{request.paths:,} paths" if request.paths else "the whole tree")
        speed = self.speed()
        seconds = (
            speed.forward.time_of(request.paths) if request.paths else speed.whole_tree_seconds(self._problem.tree)
        )
        with during(name, seconds):
            return self._on_replicas(lambda held: estimate_cost.submit(number, held.replicas, request).result())

    def costs(self, number: int, request: CostRequest) -> list[PlanCost]:
        sealed = Sealed(request)
        return self._on_replicas(lambda held: compare_plans.submit(number, held.replicas, sealed).result().content)

    def price(self, policy_settings: PolicySettings) -> Premium:
        request = Sealed(pricing_request(self._case, self._problem, policy_settings, self._replica_count))
        return self._on_replicas(lambda held: price_integers.submit(held.replicas, request).result())

    def time_batch(self, request: SimulationRequest) -> float:
        with during("Timing the simulation"):
            return self._on_replicas(lambda held: time_simulation.submit(held.replicas, Sealed(request)).result())

    def simulate(self, policy_settings: PolicySettings, done: int, batches: Batches) -> Iterator[tuple[int, Tables]]:
        """The number and tables of each batch after the first `done`. Each replica has one under way at most."""
        settings = self._case.settings.operation
        listed = listed_series(self._case, self._problem.inflows, settings.inflows)
        requests = simulation_requests(
            self._problem, policy_settings, settings.scenarios, listed, settings.history_costs
        )
        waiting = deque(enumerate([*requests, *hourly_requests(self._case, self._problem, requests)][done:], done + 1))
        running: deque[tuple[Any, Any]] = deque()

        def next_batch(held: ReplicaSet) -> tuple[int, Tables]:
            for number, request in list(waiting)[len(running) : self._replica_count]:
                running.append(self._start_batch(held, number, request))
            try:
                series, batch = running[0]
                tables = batch.result().content
            except _LOSSES:
                running.clear()
                raise
            running.popleft()
            number, request = waiting.popleft()
            if isinstance(request, SimulationRequest) and request.stored and request.source != "tree":
                flows = series.result() if request.series is None else request.series
                tables["synthetic_inflows"] = series_table(request.numbers, flows, self._case.stations)
            return number, tables

        while waiting:
            batches.reach(waiting[0][0] - 1, of=waiting[-1][0], at_once=self._replica_count)
            yield self._on_replicas(next_batch)

    def _start_batch(
        self, held: ReplicaSet, number: int, request: SimulationRequest | HourlyRequest
    ) -> tuple[Any, PrefectFuture[Sealed[Tables]]]:
        if isinstance(request, HourlyRequest):
            announce("Simulating hour by hour")
            return None, simulate_hours.submit(number, held.replicas, Sealed(request))
        series: Any = request.series
        if request.source == "synthetic":
            series = generate_inflows.submit(number, self._problem.inflows, self._problem.seed, request.numbers)
        return series, simulate_batch.submit(number, held.replicas, request, series, self._case.stations)

    def _on_replicas(self, step: Callable[[ReplicaSet], Result]) -> Result:
        for _ in range(_MOST_TRIES):
            try:
                if self._replicas is None:
                    self._replicas = ReplicaSet(
                        self._client, self._problem, self._replica_count, self._checkpoints.cuts()
                    )
                return step(self._replicas)
            except _LOSSES:
                warn("a Dask worker was lost; its step starts again from the last checkpoint")
                self.close()
        raise ClusterError(f"workers were lost {_MOST_TRIES} times in one step. {TO_USE_LESS_MEMORY}")
