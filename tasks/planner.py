"""The algorithms' steps, carried out as Prefect tasks on Dask."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from distributed import Client, KilledWorker
from prefect.futures import PrefectFuture

from ..config.case import Case
from ..model.expansion.extensive import TreeOrder, TreeSolution
from ..model.expansion.master import MasterOrder, Proposal
from ..model.inflows.summary import series_table
from ..model.sddp.estimate import Estimate, EstimateOrder
from ..model.sddp.policy import Terms
from ..model.sddp.problem import OperationProblem
from ..model.sddp.simulation import SimulationOrder, covers_every_outcome, order_simulations
from ..model.sddp.training import Training, TrainingOrder
from . import steps
from .cluster.lanes import LaneLost, LaneSet
from .cluster.sealed import Sealed

Result = TypeVar("Result")
_MOST_REBUILDS = 3


class DaskPlanner:
    def __init__(self, client: Client, case: Case, problem: OperationProblem) -> None:
        self._case, self._problem = case, problem
        self._lanes = LaneSet(client, problem, case.settings.operation.lanes)
        self._rebuilds = 0
        self.simulates_every_outcome = covers_every_outcome(problem, case.settings.operation.scenarios)
        self.solver, self.lane_count = problem.solver, self._lanes.count

    def close(self) -> None:
        self._lanes.close()

    def master(self, number: int, order: MasterOrder) -> Proposal:
        return steps.solve_master.submit(number, order).result()

    def solve_tree(self, order: TreeOrder) -> TreeSolution:
        return steps.solve_tree.submit(Sealed(self._problem), order).result()

    def train(self, number: int, order: TrainingOrder) -> Training:
        return self._on_lanes(lambda: steps.train_policy.submit(number, self._lanes.lanes, order).result())

    def estimate(self, number: int, order: EstimateOrder) -> Estimate:
        return self._on_lanes(lambda: steps.estimate_cost.submit(number, self._lanes.lanes, order).result())

    def simulate(self, terms: Terms) -> Iterator[steps.Tables]:
        """Each batch's tables, in order. One batch a lane is under way at a time, which bounds the memory."""
        waiting = deque(enumerate(order_simulations(self._problem, terms, self._case.settings.operation.scenarios), 1))
        running: deque[tuple[Any, Any]] = deque()

        def next_batch() -> steps.Tables:
            for number, order in list(waiting)[len(running) : self.lane_count]:
                running.append(self._start_batch(number, order))
            try:
                series, batch = running[0]
                tables = batch.result().content
            except (LaneLost, KilledWorker):
                running.clear()
                raise
            running.popleft()
            _, order = waiting.popleft()
            if order.source == "synthetic":
                tables["synthetic_inflows"] = series_table(order.numbers, series.result(), self._case.stations)
            return tables

        while waiting:
            yield self._on_lanes(next_batch)

    def _start_batch(self, number: int, order: SimulationOrder) -> tuple[Any, PrefectFuture[Sealed[steps.Tables]]]:
        series: Any = order.series
        if order.source == "synthetic":
            series = steps.generate_inflows.submit(number, self._problem.inflows, self._problem.seed, order.numbers)
        return series, steps.simulate_batch.submit(number, self._lanes.lanes, order, series)

    def _on_lanes(self, attempt: Callable[[], Result]) -> Result:
        while True:
            try:
                return attempt()
            except (LaneLost, KilledWorker):
                self._rebuilds += 1
                if self._rebuilds > _MOST_REBUILDS:
                    raise
                self._lanes.rebuild()
