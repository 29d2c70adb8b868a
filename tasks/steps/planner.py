"""The algorithms' steps, carried out as Prefect tasks on Dask."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from prefect.futures import PrefectFuture

from ...config.case import Case
from ...model.expansion.extensive import TreeRequest, TreeSolution
from ...model.expansion.master import MasterRequest, Proposal
from ...model.inflows.summary import series_table
from ...model.sddp.algorithm import Training, TrainingRequest
from ...model.sddp.estimate import Estimate, EstimateRequest
from ...model.sddp.policy import PolicySettings
from ...model.sddp.problem import OperationProblem
from ...model.simulation.batches import SimulationRequest, listed_series, order_simulations
from ...model.simulation.hourly import HourlyRequest, order_hours
from ...model.simulation.integer_premium import Premium, order_pricing
from ..runtime.connect import ClusterError
from ..runtime.events import announce, warn
from ..runtime.replicas import ReplicaLost, ReplicaSet
from ..runtime.sealed import Sealed
from ..store.runs.checkpoint import Checkpoints
from . import solve as steps

Result = TypeVar("Result")
_MOST_TRIES = 4
_TELL_EVERY_S = 30
_LOSSES = (ReplicaLost, KilledWorker)


class DaskPlanner:
    """Lanes start when first needed, from the planes in the checkpoints, and start again from them after a loss."""

    def __init__(
        self, client: Client, case: Case, problem: OperationProblem, lane_count: int, checkpoints: Checkpoints
    ) -> None:
        self._client, self._case, self._problem = client, case, problem
        self._lane_count, self._checkpoints = lane_count, checkpoints
        self._lanes: ReplicaSet | None = None
        self._told_of_dropping = False

    def close(self) -> None:
        if self._lanes:
            self._lanes.close()
        self._lanes = None

    def master(self, number: int, order: MasterRequest) -> Proposal:
        return steps.solve_master.submit(number, Sealed(order)).result()

    def solve_tree(self, order: TreeRequest) -> TreeSolution:
        return steps.solve_tree.submit(Sealed(self._problem), order).result()

    def train(self, number: int, order: TrainingRequest) -> Training:
        def sub_run(held: ReplicaSet) -> Training:
            trained = steps.train_policy.submit(number, held.lanes, Sealed(order)).result()
            self._checkpoints.add_planes(held.take_new_planes())
            if not self._told_of_dropping and held.overflows:
                self._told_of_dropping = True
                warn("old planes are being dropped; the bounds hold, but raise operation.planes_gb if the gap stalls")
            return trained

        return self._on_lanes(sub_run)

    def estimate(self, number: int, order: EstimateRequest) -> Estimate:
        return self._on_lanes(lambda held: steps.estimate_cost.submit(number, held.lanes, order).result())

    def price(self, terms: PolicySettings) -> Premium:
        order = Sealed(order_pricing(self._case, self._problem, terms, self._lane_count))
        return self._on_lanes(lambda held: steps.price_integers.submit(held.lanes, order).result())

    def simulate(self, terms: PolicySettings, done: int) -> Iterator[tuple[int, steps.Tables]]:
        """The number and tables of each batch after the first `done`. One a lane is under way, to bound the memory."""
        settings = self._case.settings.operation
        listed = listed_series(self._case, self._problem.inflows, settings.inflows)
        orders = order_simulations(self._problem, terms, settings.scenarios, listed, settings.history_costs)
        waiting = deque(enumerate([*orders, *order_hours(self._case, self._problem, orders)][done:], done + 1))
        running: deque[tuple[Any, Any]] = deque()

        def next_batch(held: ReplicaSet) -> tuple[int, steps.Tables]:
            for number, order in list(waiting)[len(running) : self._lane_count]:
                running.append(self._start_batch(held, number, order))
            try:
                series, batch = running[0]
                tables = batch.result().content
            except _LOSSES:
                running.clear()
                raise
            running.popleft()
            number, order = waiting.popleft()
            if isinstance(order, SimulationRequest) and order.stored and order.source != "tree":
                flows = series.result() if order.series is None else order.series
                tables["synthetic_inflows"] = series_table(order.numbers, flows, self._case.stations)
            return number, tables

        total, told = done + len(waiting), time.monotonic()
        while waiting:
            if time.monotonic() - told > _TELL_EVERY_S:
                announce(f"Simulating the policy: {total - len(waiting)} of {total} batches done")
                told = time.monotonic()
            yield self._on_lanes(next_batch)

    def _start_batch(
        self, held: ReplicaSet, number: int, order: SimulationRequest | HourlyRequest
    ) -> tuple[Any, PrefectFuture[Sealed[steps.Tables]]]:
        if isinstance(order, HourlyRequest):
            announce("Simulating hour by hour")
            return None, steps.simulate_hours.submit(number, held.lanes, Sealed(order))
        series: Any = order.series
        if order.source == "synthetic":
            series = steps.generate_inflows.submit(number, self._problem.inflows, self._problem.seed, order.numbers)
        return series, steps.simulate_batch.submit(number, held.lanes, order, series, self._case.stations)

    def _on_lanes(self, step: Callable[[ReplicaSet], Result]) -> Result:
        for _ in range(_MOST_TRIES):
            try:
                if self._lanes is None:
                    self._lanes = ReplicaSet(self._client, self._problem, self._lane_count, self._checkpoints.planes())
                return step(self._lanes)
            except _LOSSES:
                warn("a Dask worker was lost; its step starts again from the last checkpoint")
                self.close()
        raise ClusterError(f"workers were lost {_MOST_TRIES} times in one step; see whether memory ran out")
