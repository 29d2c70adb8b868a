"""The day-ahead schedule of a plant or a cascade."""

from dataclasses import replace
from pathlib import Path

from ..config.errors import Finding
from ..config.plant.case import ScheduleCase
from ..model.plant.water_value import StagePolicy
from ..tasks.plant import steps
from ..tasks.runtime.events import announce
from ..tasks.runtime.workers import one_worker_by_default
from ..tasks.store.runs.record import Identity, Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import validated


@dask_flow
def schedule(
    case: str | Path,
    out: str | Path = "results",
    *,
    water_value: str | None = None,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    notify: list[str] | None = None,
    language: LanguageTag | None = None,
) -> Run:
    """Schedule units and gates hour by hour. `water_value` is a run in `out` whose policy prices the water left."""
    request = Request("schedule", str(case), options={"water_value": water_value})
    workers = one_worker_by_default(workers, scheduler)
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify, language=language)
    return carry_out(schedule_study, request, lambda: steps.read_schedule(case, overrides), execution)


def schedule_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts, steps.check_schedule)
    case, settings = valid.case, valid.case.settings

    policy = _water_value_policy(attempt, case)
    policy_warnings = [Finding("--water-value", text, warning=True) for text in (policy.warnings if policy else ())]
    for warning in policy_warnings:
        announce(warning)
    warnings = (*valid.warnings, *policy_warnings)

    identity = Identity(
        case_name=settings.name,
        case_hash=case.digest(),
        seed=0,
        currency=settings.currency,
        settings=settings.model_dump(mode="json"),
        warnings=warnings,
        language=settings.results.language,
    )
    record = attempt.begin(identity)

    announce(f"Scheduling {len(case.times)} hours from {case.day:%Y-%m-%d}")
    scheduled = steps.schedule_units.submit(valid, policy).result()
    record.add(scheduled.tables | {"plant_warnings": steps.warnings_table(warnings)})
    record.note(**scheduled.facts)


def _water_value_policy(attempt: Attempt, case: ScheduleCase) -> StagePolicy | None:
    """The cuts of the run that `water_value` names.

    They are stored in this run's request, so that it can be repeated after the other run is deleted.
    """
    options = attempt.request.options
    if options["water_value"] is not None and "policy" not in options:
        policy = steps.read_water_value(attempt.out, options["water_value"], case)
        options = options | {"policy": policy.as_json()}
        attempt.request = replace(attempt.request, options=options)
    return StagePolicy.from_json(options["policy"]) if "policy" in options else None
