"""Which tasks each task of a flow run follows.

Prefect finds an edge where a task is given another's future. Cauce's flows take each result themselves, since they
decide the next step from it, so Prefect would find none.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeVar
from uuid import UUID

from prefect import Flow
from prefect.client.schemas.objects import State, StateDetails
from prefect.context import FlowRunContext
from prefect.states import Completed

Result = TypeVar("Result")
_MAX_FLOW_RUNS = 256  # that are remembered; a flow run that is under way is among the most recent


@dataclass
class TaskGraph:
    """A parallel task follows the last ordinary one. An ordinary task follows all the parallel ones since then."""

    last: list[UUID] = field(default_factory=list)
    parallel: list[UUID] = field(default_factory=list)

    def upstream(self, is_parallel: bool = False) -> list[State[Any]]:
        """For `wait_for`. These states carry no results, which would travel to the worker with each task."""
        task_runs = self.last if is_parallel else self.parallel or self.last
        return [Completed(data=True, state_details=StateDetails(task_run_id=task_run)) for task_run in task_runs]

    def add(self, task_run: UUID | None, is_parallel: bool = False) -> None:
        if task_run is None:
            return
        if is_parallel:
            self.parallel.append(task_run)
        else:
            self.last, self.parallel = [task_run], []


def task_graph() -> TaskGraph:
    """That of the flow run under way; outside a flow, an empty one."""
    context = FlowRunContext.get()
    flow_run = context and context.flow_run
    return _graph_of(flow_run.id, flow_run.run_count) if flow_run else TaskGraph()


def as_parallel_step(flow: Flow[..., Result], *arguments: Any) -> Result:
    """Run a sub-flow that needs nothing from the others of its kind, with its edges in this flow run's graph."""
    graph = task_graph()
    state: Any = flow(*arguments, wait_for=graph.upstream(is_parallel=True), return_state=True)
    graph.add(state.state_details.flow_run_id, is_parallel=True)  # the UI's node for a sub-flow has the flow run's id
    return state.result()


@lru_cache(maxsize=_MAX_FLOW_RUNS)
def _graph_of(flow_run: UUID, attempt: int) -> TaskGraph:
    return TaskGraph()
