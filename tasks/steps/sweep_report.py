"""The Prefect task that stores a sweep's record and writes its page."""

from contextlib import ExitStack
from pathlib import Path

from ..report.language import Language
from ..report.sweep_page import sweep_page
from ..runtime.events import warn
from ..shell import shell_word
from ..store.database.stored_run import open_folder
from ..store.runs.run_folder import RunFolder
from ..sweep.record import SweepRecord, sweep_page_path
from .task import step


@step("report-sweep")
def report_sweep(record: SweepRecord, out: Path, language: str) -> Path | None:
    """From the runs' folders, without waiting for the database. No error in a page is worth a sweep's results."""
    try:
        record.write(out)
        with ExitStack() as stack:
            folders = {each.name: RunFolder.find(out, each.run_id) for each in record.variants if each.run_id}
            runs = {name: stack.enter_context(open_folder(at, at.row() or {})) for name, at in folders.items()}
            page = sweep_page(record, runs, Language(language))
        return page.write(sweep_page_path(out, record.sweep, language))
    except Exception as error:
        command = f"cauce compare --sweep {record.sweep} --out {shell_word(out)}"
        warn(f"the sweep's page could not be written ({error}); try {command}")
        return None
