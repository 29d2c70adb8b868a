"""The page of each kind of run."""

from collections.abc import Callable
from pathlib import Path

from ...config.errors import Finding, InputError
from ..store.database.stored_run import StoredRun
from ..store.runs.run_folder import RunFolder
from .language import Language
from .page import Page
from .schedule_page import schedule_page
from .study_page import inflows_page, study_page
from .turbine_page import turbine_page

# By the run's `flow`.
PAGES: dict[str, Callable[[StoredRun, Language], Page]] = {
    "plan": study_page,
    "operate": study_page,
    "inflows": inflows_page,
    "turbine": turbine_page,
    "schedule": schedule_page,
}


def report_path(out: Path, run_id: str, language: str) -> Path:
    """The report's file. It is in the run's folder, so that it is deleted with the run."""
    return out / "runs" / run_id / ("report.html" if language == "en" else f"report-{language}.html")


def language_of(out: Path, run: StoredRun) -> str:
    """The language that the run was asked for. Only its folder has it, so a database alone gives English."""
    try:
        return RunFolder(out / "runs" / run.file_name).record().get("language", "en")
    except InputError:
        return "en"


def write_report(run: StoredRun, language: str, path: Path) -> Path:
    flow, status = run.row["flow"], run.row["status"]
    if status != "completed" or flow not in PAGES:
        reason = f"its status is {status}" if status != "completed" else f"this Cauce has no page for `{flow}`"
        raise InputError([Finding("RUN", f"there is nothing to report: {reason}", value=run.run_id)])
    return PAGES[flow](run, Language(language)).write(path)
