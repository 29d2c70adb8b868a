"""Checking a case without solving it."""

from pathlib import Path

from ..tasks.case.docs_site import check_docs_folder
from ..tasks.case.outcome import Validation, validation_of
from ..tasks.case.reading.files import CaseFiles
from ..tasks.plant.kinds import is_schedule_case
from ..tasks.plant.steps import check_schedule
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.events import announce
from ..tasks.runtime.runner import on_dask, run_on_validating_worker
from ..tasks.runtime.workers import one_worker_by_default
from ..tasks.steps.data_docs import build_data_docs, write_data_docs
from ..tasks.steps.disk import read_case
from .attempt import dask_flow
from .shared_steps import validated


@dask_flow
def validate(
    case: str | Path,
    *,
    overrides: list[str] | None = None,
    docs: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Validation:
    """Check a case. Raises InputError, which lists every input error, if there is any.

    `docs` is a folder for Great Expectations' Data Docs, which are written whether or not the case is valid.
    """
    files = read_case(case, overrides)
    with on_dask(one_worker_by_default(workers, scheduler), scheduler):
        if docs:
            _make_data_docs(files, Path(docs))
        artifacts = RunArtifacts(files.folder_name)
        valid = validated(files, artifacts, check_schedule) if is_schedule_case(files) else validated(files, artifacts)
    found = validation_of(valid, files)
    for warning in found.warnings[len(valid.warnings) :]:  # the others have been announced
        announce(warning)
    return found


def _make_data_docs(files: CaseFiles, folder: Path) -> None:
    check_docs_folder(folder)
    announce("Building the Data Docs")
    site = run_on_validating_worker(build_data_docs, files)
    write_data_docs(site, folder)
