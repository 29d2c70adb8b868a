"""Synthetic inflows on their own."""

import math
from pathlib import Path

import numpy as np

from ..config.errors import Finding, InputError
from ..model.inflows.summary import series_table
from ..tasks.runtime.events import announce
from ..tasks.steps.disk import read_case
from ..tasks.steps.inflows import check_inflows, generate_inflows
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import begin_run, fitted_inflows, validated

_VALUES_PER_BATCH = 2_000_000  # bounds the memory that one task's series take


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
    language: LanguageTag | None = None,
) -> Run:
    """Fit the inflow model, check it against the history, and store `operation.scenarios` synthetic series."""
    request = Request("inflows", str(case), fresh)
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify, language=language)
    return carry_out(inflows_study, request, lambda: read_case(case, overrides), execution)


def inflows_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts)
    case, settings = valid.case, valid.case.settings
    if not case.stations:
        raise InputError([Finding("hydro.csv", "no plant has a station, so the case has no inflows")])
    record = begin_run(attempt, valid)
    model = fitted_inflows(attempt, case, record)

    announce("Checking the model and drawing series")
    checks = check_inflows.submit(case, model)
    for number, batch in enumerate(_batches(settings.operation.scenarios, model.known.size), 1):
        series = generate_inflows.submit(number, model, settings.seed, batch).result()
        record.add({"synthetic_inflows": series_table(batch, series, case.stations)}, number)
    record.add(checks.result())


def _batches(scenarios: int, values_per_scenario: int) -> list[np.ndarray]:
    """The scenarios' numbers, from 1, in batches of about equal size."""
    count = min(math.ceil(scenarios * values_per_scenario / _VALUES_PER_BATCH), scenarios)
    return np.array_split(1 + np.arange(scenarios), count)
