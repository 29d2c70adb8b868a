"""Opening a run's results for a moment, so that nothing in a notebook ever holds up another run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, get_args

from ..config.errors import Finding, InputError
from ..tasks.report.language import Language
from ..tasks.report.reports import language_of
from ..tasks.store.database.stored_run import StoredRun, open_folder, open_runs
from ..tasks.store.results_folder import results_folder
from ..tasks.store.runs.run_folder import RunFolder

LanguageCode = Literal["en", "es"]


@contextmanager
def opened(out: Path, run_id: str) -> Iterator[StoredRun]:
    """From the database, or from the run's folder while it waits to be stored there."""
    folder = RunFolder(out / "runs" / run_id)
    if not folder.is_published and (row := folder.row()):
        with open_folder(folder, row) as stored:
            yield stored
    else:
        with open_runs(out, run_id) as (stored,):
            yield stored


def language_for(out: Path, run: StoredRun, chosen: str | None) -> Language:
    """By default, that of the run's report."""
    check_language(chosen)
    return Language(chosen or language_of(results_folder(out), run))


def check_language(code: object) -> None:
    if code is not None and code not in get_args(LanguageCode):
        raise InputError([Finding("language", "expected en or es", value=str(code))])
