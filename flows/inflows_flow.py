"""Synthetic inflows on their own."""

import math
from pathlib import Path

import numpy as np

from ..config.errors import Finding, InputError
from ..model.inflows.summary import series_table
from ..tasks.runtime.events import announce
from ..tasks.steps import solve as steps
from ..tasks.steps.disk import read_case
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, carry_out, dask_flow
from .shared_steps import begin_run, fitted_inflows, validated

_VALUES_PER_BATCH = 2_000_000


@dask_flow
def inflows(
    case: str | Path,
    out: str | Path = "results",
    *,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    notify: list[str] | None = None,
) -> Run:
    """Fit the inflow model, check it against the history, and store `operation.scenarios` synthetic series."""
    request, execution = Request("inflows", str(case), fresh), Execution(Path(out), workers, scheduler, notify)
    return carry_out(inflows_study, request, lambda: read_case(case, overrides), execution)


def inflows_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts)
    case, settings = valid.case, valid.case.settings
    if not case.stations:
        raise InputError([Finding("hydro.csv", "no plant has a station, so the case has no inflows")])
    record = begin_run(attempt, valid)
    model = fitted_inflows(attempt, case, record)
    announce("Checking the model and drawing series")
    checks = steps.check_inflows.submit(case, model)
    scenarios = 1 + np.arange(settings.operation.scenarios)
    batches = min(math.ceil(len(scenarios) * model.known.size / _VALUES_PER_BATCH), len(scenarios))
    for number, batch in enumerate(np.array_split(scenarios, batches), 1):
        series = steps.generate_inflows.submit(number, model, settings.seed, batch).result()
        record.add({"synthetic_inflows": series_table(batch, series, case.stations)}, number)
    record.add(checks.result())
