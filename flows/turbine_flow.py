"""A turbine's efficiency, from its hill chart."""

from pathlib import Path
from typing import Literal

from ..config.errors import Finding
from ..tasks.plant import steps
from ..tasks.runtime.events import announce
from ..tasks.store.runs.record import Identity, Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, carry_out, dask_flow
from .shared_steps import validated


@dask_flow
def turbine(
    file: str | Path,
    out: str | Path = "results",
    *,
    given: Literal["flow", "power"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    head: list[float] | None = None,
    power: list[float] | None = None,
    reservoir: str | Path | None = None,
    units: int | None = None,
    generator_efficiency: float | None = None,
    storage: float | None = None,
    inflow: float | None = None,
    hours: int | None = None,
    tolerance: float | None = None,
    language: Literal["en", "es"] = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    notify: list[str] | None = None,
) -> Run:
    """Fit efficiency as a quadratic in head and flow. The parameters are the options of `cauce turbine`."""
    options = {"given": given, "head": head, "power": power, "language": language, "units": units, "storage": storage}
    options |= {"generator_efficiency": generator_efficiency, "inflow": inflow, "hours": hours, "tolerance": tolerance}
    options["decimal"] = decimal
    paths = (Path(file), Path(reservoir) if reservoir else None)
    execution = Execution(Path(out), 1 if workers is None and not scheduler else workers, scheduler, notify)
    return carry_out(turbine_study, Request("turbine", str(file)), lambda: steps.read_chart(*paths, options), execution)


def turbine_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts, steps.check_chart)
    name, options = attempt.files.folder_name, valid.questions.model_dump(mode="json")
    record = attempt.begin(Identity(name, valid.digest(), 0, "", options, valid.warnings, valid.questions.language))
    announce("Fitting the chart")
    study = steps.fit_turbine.submit(valid).result()
    for message in study.doubts:
        record.warnings.append(Finding(valid.questions.chart, message, warning=True))
        announce(record.warnings[-1])
    record.add(study.tables | {"plant_warnings": steps.warnings_table(record.warnings)})
