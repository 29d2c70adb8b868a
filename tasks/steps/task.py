"""What every step of the pipeline shares. A step is something that a person may want to see, never a single solve."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

import pandas as pd
from prefect import Task, task
from prefect.cache_policies import NO_CACHE

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Tables = dict[str, pd.DataFrame]


def step(name: str, run_name: str | None = None) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Prefect's own cache and result storage stay off: they would pickle every argument and result."""
    return task(name=name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False)
