"""What every step of the pipeline shares. A step is something that a person may want to see, never a single solve."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import pandas as pd
from prefect import Task
from prefect.cache_policies import NO_CACHE

from .task_graph import task_graph

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Tables = dict[str, pd.DataFrame]


class Step(Task[Arguments, Result]):
    """A task that tells Prefect which tasks it follows, so that the UI draws the edges of the run's graph."""

    is_parallel = False

    def __call__(self, *arguments: Any, return_state: bool = False, **named: Any) -> Any:  # pyright: ignore
        graph = task_graph()
        named.setdefault("wait_for", graph.upstream(self.is_parallel))
        state: Any = super().__call__(*arguments, return_state=True, **named)
        graph.add(state.state_details.task_run_id, self.is_parallel)
        return state if return_state else state.result()

    def submit(self, *arguments: Any, **named: Any) -> Any:  # pyright: ignore[reportIncompatibleMethodOverride]
        graph = task_graph()
        named.setdefault("wait_for", graph.upstream(self.is_parallel))
        submitted: Any = super().submit(*arguments, **named)
        details = submitted.state_details if named.get("return_state") else submitted
        graph.add(details.task_run_id, self.is_parallel)
        return submitted


def step(
    name: str, run_name: str | None = None, *, parallel: bool = False
) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """`parallel` is for a step that runs beside others of its kind, such as a batch of scenarios.

    Prefect's own cache and result storage stay off: they would pickle every argument and result.
    """

    def as_step(function: Callable[Arguments, Result]) -> Task[Arguments, Result]:
        made = Step(function, name=name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False)
        made.is_parallel = parallel
        return made

    return as_step
