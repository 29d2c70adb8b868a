"""The Prefect tasks that touch the disk. They run in the flow's own process, since workers may not share its disk."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from prefect.context import FlowRunContext
from prefect.states import Completed

from ..case.reading.files import CaseFiles, as_file, read_files
from ..report.language import Language
from ..report.reported_run import ReportedRun
from ..report.reports import report_path, write_report
from ..report.run_warnings import warnings_of
from ..runtime.artifacts import RunArtifacts
from ..runtime.events import Notice, announce, warn
from ..shell import shell_word
from ..store.database.connection import DatabaseBusy
from ..store.database.publish import publish
from ..store.database.stored_run import open_folder
from ..store.runs.plans import plan_file
from ..store.runs.record import Run
from ..store.runs.run_folder import RunFolder
from .task import step

DATABASE_TIMEOUT_S = 30  # how long a finished run waits for another program to close the database


@step("read")
def read_case(
    case: str | Path, overrides: Sequence[str] | None, plan: str | Path | None = None, out: str | Path = "results"
) -> CaseFiles:
    """`plan` is a file, or a run in `out`."""
    files = read_files(Path(case), tuple(overrides or ()), as_file(plan))
    return replace(files, plan=plan_file(Path(out), str(plan))) if plan and not files.plan else files


def show_cached(name: str, text: str) -> None:
    """The step that the cache made needless still has its place in the pipeline, in Prefect's state for that."""

    def cached() -> object:
        return Completed(name="Cached", message=text)

    step(name)(cached)()
    announce(Notice(text))


@step("report")
def report_run(run: Run, out: Path) -> Run:
    """The run with its report and the report's warnings. They come from its folder, without waiting for the database.

    No error in a page is worth a run's results.
    """
    folder = RunFolder(out / "runs" / run.run_id)
    language = folder.record().get("language", "en")
    try:
        with open_folder(folder, run.row()) as stored:
            warnings = warnings_of(ReportedRun(stored, Language()))
            run = replace(run, warnings=tuple(warning.finding for warning in warnings))
            report = write_report(stored, language, report_path(out, run.run_id, language))
    except Exception as error:
        warn(f"the report could not be written ({error}); try cauce report {run.run_id} --out {shell_word(out)}")
        return run
    if FlowRunContext.get():
        RunArtifacts(folder.record()["folder_name"]).show_page("report", "Open the report", report, out)
    return replace(run, report=report)


@step("store")
def store_results(run: Run, out: Path) -> Run:
    try:
        try:
            publish(out, timeout_s=0, on_damage=warn)
        except DatabaseBusy as error:
            announce(Notice(f"{error}; waiting up to {DATABASE_TIMEOUT_S} s"))
            publish(out, DATABASE_TIMEOUT_S, on_damage=warn)
    except DatabaseBusy as error:
        warn(
            f"{error}, so the results wait in {out / 'runs' / run.run_id}. "
            f"Close that program, then publish them with: cauce runs publish --out {shell_word(out)}"
        )
        return replace(run, published=False)
    if not (out / "runs" / run.run_id).exists():
        raise RuntimeError(f"the files of run {run.run_id} were damaged as soon as they were written; check the disk")
    return replace(run, published=True)
