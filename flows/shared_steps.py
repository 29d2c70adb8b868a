"""Steps of the pipeline that several flows share."""

from dataclasses import replace
from typing import Any, Protocol, TypeVar

from prefect import Task

from ..config.case import Case
from ..config.errors import Finding, InputError, without_repeats
from ..model.inflows.energy import judged_spans
from ..model.inflows.fitting import inflow_data
from ..model.inflows.process import InflowProcess
from ..model.inflows.summary import model_tables
from ..model.sddp.problem import OperationProblem
from ..model.system.compiling.regime_stages import parts_worth_making
from ..tasks.case.reading.files import CaseFiles
from ..tasks.case.validation import Validated
from ..tasks.case.warnings.ignored_settings import ignored_settings
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.events import announce
from ..tasks.runtime.memory import room_for_cuts
from ..tasks.runtime.memory_need import need_before_building
from ..tasks.runtime.replicas import workers_of_replicas
from ..tasks.runtime.runner import run_on_validating_worker
from ..tasks.steps.disk import show_cached
from ..tasks.steps.inflows import check_droughts, fit_inflows
from ..tasks.steps.phases import begin_phase
from ..tasks.steps.stages import compile_stages, write_stages
from ..tasks.steps.validate import validate_case
from ..tasks.store.runs.cache import cached_fit, fit_key, keep_fit
from ..tasks.store.runs.case_tables import input_tables
from ..tasks.store.runs.outcome import identity_of
from ..tasks.store.runs.record import RunRecord
from .attempt import Attempt


class Valid(Protocol):
    """What validation gives for a case of any kind."""

    @property
    def warnings(self) -> tuple[Finding, ...]: ...

    @property
    def expectations(self) -> int: ...


Kind = TypeVar("Kind", bound=Valid)


def check_on_dask(files: CaseFiles, check: Task[..., Kind] = validate_case) -> Kind:
    return run_on_validating_worker(check, files)


def validated(files: CaseFiles, artifacts: RunArtifacts, check: Task[..., Kind] = validate_case) -> Kind:
    """Validate the case on Dask, and show the result. Raises InputError if the case has errors."""
    begin_phase("Validating the case")
    try:
        valid = check_on_dask(files, check)
    except InputError as error:
        artifacts.show_validation(error.faults, "The case has input errors")
        raise
    artifacts.show_validation(valid.warnings, f"{valid.expectations} expectations met")
    for warning in without_repeats(valid.warnings):
        announce(warning)
    return valid


def begin_run(attempt: Attempt, valid: Validated) -> RunRecord:
    """Open the run's record, warn of the settings that this flow ignores, and store the inputs as tables."""
    ignored = ignored_settings(
        attempt.request.flow, valid.case, attempt.files, simulates_only=bool(attempt.request.policy)
    )
    for warning in ignored:
        announce(warning)
    record = attempt.begin(identity_of(replace(valid, warnings=(*ignored, *valid.warnings))))
    record.add(input_tables(valid.case))
    return record


def fitted_inflows(attempt: Attempt, case: Case, record: RunRecord) -> InflowProcess:
    """Fit the inflow model, or take it from the cache, and store its tables."""
    data = inflow_data(case)
    key = fit_key(data)
    inflows = None if attempt.request.fresh else cached_fit(attempt.out, key)
    if inflows:
        show_cached("fit-inflows", "The inflow data has not changed, so its fit is reused")
    else:
        begin_phase("Fitting the inflow model")
        inflows = fit_inflows.submit(data).result()
        keep_fit(attempt.out, key, inflows)
    record.add(model_tables(inflows, case.stations))
    if inflows.is_uncertain and judged_spans(inflows.energy_history):
        record.add(check_droughts.submit(inflows, case.settings.seed).result())
    return inflows


def compiled_stages(attempt: Attempt, case: Case, inflows: InflowProcess, gap: float) -> OperationProblem:
    """Build each stage's linear program. The workers share the stages of a large case."""
    begin_phase("Building the stages")
    workers: Any = attempt.client.nthreads()
    _check_room_for_openings(attempt, case, inflows, replicas=case.settings.operation.lanes or len(workers))
    count = min(parts_worth_making(case), len(workers))
    parts: Any = [write_stages.submit(number + 1, case, count) for number in range(count)] if count > 1 else []
    return compile_stages.submit(case, inflows, gap, parts).result().content


def _check_room_for_openings(attempt: Attempt, case: Case, inflows: InflowProcess, *, replicas: int) -> None:
    """Before they are drawn, which could itself use up the memory. The whole need is checked as the replicas start."""
    if case.settings.operation.method != "foresight":
        openings = case.settings.inflows.openings
        need = need_before_building(inflows, stages=len(case.axis), stations=len(case.stations), openings=openings)
        room_for_cuts(attempt.client, workers_of_replicas(attempt.client, max(replicas, 1)), need)
