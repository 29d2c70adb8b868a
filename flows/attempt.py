"""The steps around every stored run: starting the cluster, opening the run's folder, and recording how it ends."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, ParamSpec, TypeVar

from distributed import Client
from prefect import Flow
from prefect.exceptions import TerminationSignal
from prefect.runtime import flow_run
from prefect_dask.task_runners import DaskTaskRunner
from pydantic_core import PydanticSerializationError

from ..tasks.case.reading.files import CaseFiles
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.connect import naming_lost_scheduler
from ..tasks.runtime.events import Notice, announce, warn
from ..tasks.runtime.lost_workers import naming_lost_workers
from ..tasks.runtime.notifications import check_targets, on_completion, on_failure_or_crash
from ..tasks.runtime.private_flow import PrivateFlow
from ..tasks.runtime.runner import on_dask
from ..tasks.runtime.served import end_with_serving_process
from ..tasks.runtime.versions import differences
from ..tasks.shell import shell_word
from ..tasks.steps.disk import report_run, store_results
from ..tasks.steps.phases import during, telling_phases
from ..tasks.store.database.connection import check_writable
from ..tasks.store.database.publish import publish
from ..tasks.store.runs.checkpoint import has_checkpoint
from ..tasks.store.runs.record import Identity, Run, RunRecord, Start
from ..tasks.store.runs.request import Request
from ..tasks.store.runs.run_folder import RunFolder, new_id
from ..tasks.store.runs.stored_warnings import keep_warnings

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
LanguageTag = Literal["en", "es"]


def dask_flow(function: Callable[Arguments, Result]) -> Flow[Arguments, Result]:
    """Make a Prefect flow that runs on Dask. If it has a parameter `notify`, those targets hear of problems."""
    hooks = {"on_failure": [on_failure_or_crash], "on_crashed": [on_failure_or_crash], "on_completion": [on_completion]}
    return PrivateFlow(function, task_runner=DaskTaskRunner(), persist_result=False, **hooks)  # pyright: ignore


@dataclass(frozen=True)
class Execution:
    """Where a run is solved and stored, and how it is reported. None of this changes its numbers."""

    out: Path
    workers: int | None = None
    scheduler: str | None = None
    notify: list[str] | None = None
    language: LanguageTag | None = None  # of the report, instead of the case's results.language


@dataclass
class Attempt:
    """One try at a run: its first, or one that resumes it."""

    request: Request
    files: CaseFiles
    out: Path
    client: Client
    artifacts: RunArtifacts
    start: Start
    stack: ExitStack
    folder: RunFolder | None  # None until a new run has begun
    language: LanguageTag | None = None
    record: RunRecord | None = None

    def begin(self, identity: Identity) -> RunRecord:
        """Open the run's folder. Call this after validation, so that an invalid case leaves no files behind."""
        check_writable(self.out)
        if self.folder is None:
            self.folder = RunFolder.create(self.out, new_id(self.start.moment), self.files, self.request)
            self.stack.enter_context(self.folder.held())
        earlier = self.folder.record()
        if changed := differences(earlier.get("versions", {})):
            warn(f"the run began with other versions, so its numbers may differ from theirs: {', '.join(changed)}")
        earlier_flow_runs = earlier.get("flow_runs", [])
        if earlier_flow_runs:
            self.artifacts.close_killed(earlier_flow_runs[-1])
        language = self.language or earlier.get("language") or identity.language
        self.record = RunRecord(self.folder, self.start, replace(identity, language=language))
        self.folder.note(flow_runs=[*earlier_flow_runs, str(flow_run.id)])
        self.artifacts.name_run(self.folder.run_id, self.request.variant)
        return self.record


Study = Callable[[Attempt], None]


def carry_out(
    study: Study,
    request: Request,
    read: Callable[[], CaseFiles],
    execution: Execution,
    resumed: RunFolder | None = None,
) -> Run:
    """Read the inputs, run the study on a Dask cluster, write the report and store the results.

    A run that is resumed, by `rerun` or by a retry in Prefect, uses the inputs that it read the first time.
    """
    start = Start()
    end_with_serving_process()
    out = execution.out
    check_targets(execution.notify)
    folder = resumed or _retried_run(out)
    if folder and folder.is_complete:
        if execution.language:
            folder.note(language=execution.language)
        return _report_and_store(Run.kept_in(folder), out)

    with ExitStack() as stack:
        stack.enter_context(telling_phases())
        if folder:
            stack.enter_context(folder.held())
            announce(Notice(f"Resuming run {folder.run_id}"))
            request, files = folder.request(), folder.files()
        else:
            files = read()
        with on_dask(execution.workers, execution.scheduler) as client:
            attempt = Attempt(
                request=request,
                files=files,
                out=out,
                client=client,
                artifacts=RunArtifacts(files.folder_name),
                start=start,
                stack=stack,
                folder=folder,
                language=execution.language,
            )
            run = _run_study(study, attempt)
        return _report_and_store(run, out)


def _retried_run(out: Path) -> RunFolder | None:
    """The run that this Prefect flow run began before it was retried, unless that run has nothing left to do."""
    folder = RunFolder.of_flow_run(out, str(flow_run.id))
    if folder and folder.is_complete and folder.is_published:
        return None
    return folder


def _run_study(study: Study, attempt: Attempt) -> Run:
    """However the study ends, its folder says so."""
    try:
        with _interruptible(), naming_lost_workers(attempt.client), naming_lost_scheduler(attempt.client):
            study(attempt)
        assert attempt.record
        keep_warnings(attempt.record.folder, attempt.record.warnings)
        return attempt.record.complete()
    except BaseException as error:
        if attempt.record:
            _stop(attempt.record, error)
        raise


def _report_and_store(run: Run, out: Path) -> Run:
    with during("Writing the report"):
        run = report_run(run, out)
    with during("Storing the results in the database"):
        return store_results(run, out)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Prefect serialises its context for each task. Pydantic turns a signal that arrives then into its own error."""
    try:
        yield
    except PydanticSerializationError as error:
        if "KeyboardInterrupt" in str(error):
            raise KeyboardInterrupt from None
        if "TerminationSignal" in str(error):
            raise TerminationSignal(signal.SIGTERM) from None
        raise


def _stop(record: RunRecord, error: BaseException) -> None:
    """A failure is stored too, with its error. Either way the last checkpoint stays."""
    out = record.folder.out
    how = "resume it from its last checkpoint" if has_checkpoint(record.folder) else "try it again"
    resume = f"To {how}: cauce rerun {record.folder.run_id} --out {shell_word(out)}"
    if isinstance(error, Exception):
        with suppress(Exception):  # the first error is the one to report
            record.fail(error)
            publish(out, timeout_s=0)
        error.add_note(resume)
    else:
        record.interrupt()
        announce(Notice(f"The run was interrupted. {resume}"))
