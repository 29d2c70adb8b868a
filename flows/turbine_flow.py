"""A turbine's efficiency, from its hill chart."""

from functools import partial
from pathlib import Path
from typing import Literal

from ..config.errors import Finding
from ..tasks.plant import steps
from ..tasks.runtime.events import announce
from ..tasks.runtime.workers import one_worker_by_default
from ..tasks.store.runs.record import Identity, Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import validated


@dask_flow
def turbine(
    file: str | Path,
    out: str | Path = "results",
    *,
    sheet: str | None = None,
    given: Literal["flow", "power"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    head: list[float] | None = None,
    power: list[float] | None = None,
    reservoir: str | Path | None = None,
    reservoir_sheet: str | None = None,
    units: int | None = None,
    generator_efficiency: float | None = None,
    storage: float | None = None,
    inflow: float | None = None,
    hours: int | None = None,
    tolerance: float | None = None,
    language: LanguageTag = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    notify: list[str] | None = None,
) -> Run:
    """Fit efficiency as a quadratic in head and flow. The parameters are the options of `cauce turbine`."""
    options = {
        "sheet": sheet,
        "reservoir_sheet": reservoir_sheet,
        "given": given,
        "head": head,
        "power": power,
        "language": language,
        "units": units,
        "storage": storage,
        "generator_efficiency": generator_efficiency,
        "inflow": inflow,
        "hours": hours,
        "tolerance": tolerance,
        "decimal": decimal,
    }
    read = partial(steps.read_chart, Path(file), Path(reservoir) if reservoir else None, options)
    workers = one_worker_by_default(workers, scheduler)
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify)
    return carry_out(turbine_study, Request("turbine", str(file)), read, execution)


def turbine_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts, steps.check_chart)
    identity = Identity(
        case_name=attempt.files.folder_name,
        case_hash=valid.digest(),
        seed=0,
        currency="",
        settings=valid.questions.model_dump(mode="json"),
        warnings=valid.warnings,
        language=valid.questions.language,
    )
    record = attempt.begin(identity)

    announce("Fitting the chart")
    study = steps.fit_turbine.submit(valid).result()
    for message in study.warnings:
        record.warnings.append(Finding(valid.questions.chart, message, warning=True))
        announce(record.warnings[-1])
    record.add(study.tables | {"plant_warnings": steps.warnings_table(record.warnings)})
