"""The day-ahead schedule of a plant or a cascade."""

from dataclasses import replace
from pathlib import Path

from ..config.errors import Finding
from ..model.plant.water_value import StagePolicy
from ..tasks.plant import steps
from ..tasks.runtime.events import announce
from ..tasks.store.runs.record import Identity, Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, carry_out, dask_flow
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
) -> Run:
    """Schedule units and gates hour by hour. `water_value` is a run in `out` whose policy prices the water left."""
    request = Request("schedule", str(case), options={"water_value": water_value})
    execution = Execution(Path(out), 1 if workers is None and not scheduler else workers, scheduler, notify)
    return carry_out(schedule_study, request, lambda: steps.read_schedule(case, overrides), execution)


def schedule_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts, steps.check_schedule)
    case, settings, options = valid.case, valid.case.settings, attempt.request.options
    if options["water_value"] is not None and "policy" not in options:
        # The cuts are kept with the run, so that it can be repeated when their own run is gone.
        options = options | {"policy": steps.read_water_value(attempt.out, options["water_value"], case).as_json()}
        attempt.request = replace(attempt.request, options=options)
    policy = StagePolicy.from_json(options["policy"]) if "policy" in options else None
    policy_warnings = [Finding("--water-value", warning, warning=True) for warning in (policy.doubts if policy else ())]
    for warning in policy_warnings:
        announce(warning)
    given, warnings = settings.model_dump(mode="json"), (*valid.warnings, *policy_warnings)
    identity = Identity(settings.name, case.digest(), 0, settings.currency, given, warnings, settings.results.language)
    record = attempt.begin(identity)
    announce(f"Scheduling {len(case.times)} hours from {case.day:%Y-%m-%d}")
    scheduled = steps.schedule_units.submit(valid, policy).result()
    record.add(scheduled.tables | {"plant_warnings": steps.warnings_table(warnings)})
    record.note(**scheduled.facts)
