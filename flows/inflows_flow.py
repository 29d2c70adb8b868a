"""Synthetic inflows on their own."""

import math
from pathlib import Path

import numpy as np

from ..config.faults import Fault, InputError
from ..model.inflows.summary import series_table
from ..tasks import steps
from ..tasks.cluster.runner import on_dask
from ..tasks.disk import read_case, recording, store_results
from ..tasks.store.record import Run, Start
from ..tasks.watch import tell
from .stretches import dask_flow, fitted_inflows, validated

_VALUES_A_BATCH = 2_000_000


@dask_flow
def inflows(
    case: str | Path,
    out: str | Path = "results",
    *,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    """Fit the inflow model, check it against the history, and store `operation.scenarios` synthetic series."""
    start, files = Start(), read_case(case, overrides)
    with on_dask(workers, scheduler):
        valid = validated(files)
        study, settings = valid.case, valid.case.settings
        if not study.stations:
            raise InputError([Fault("hydro.csv", "no plant has a station, so the case has no inflows")])
        with recording("inflows", start, files, valid, out) as record:
            model = fitted_inflows(study, record)
            tell("Checking the model and drawing series")
            checks = steps.check_inflows.submit(study, model)
            scenarios = 1 + np.arange(settings.operation.scenarios)
            batches = min(math.ceil(len(scenarios) * model.known.size / _VALUES_A_BATCH), len(scenarios))
            for number, batch in enumerate(np.array_split(scenarios, batches), 1):
                series = steps.generate_inflows.submit(number, model, settings.seed, batch).result()
                record.add({"synthetic_inflows": series_table(batch, series, study.stations)})
            record.add({"inflow_checks": checks.result()})
    return store_results(record)
