"""Checking a case without solving it."""

from dataclasses import dataclass
from pathlib import Path

from ..config.errors import Finding
from ..tasks.case.reading.files import CaseFiles
from ..tasks.case.warnings.ignored_settings import ignored_settings
from ..tasks.plant.kinds import is_schedule_case
from ..tasks.plant.steps import check_schedule
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.events import announce
from ..tasks.runtime.runner import on_dask, on_validating_worker
from ..tasks.runtime.workers import one_worker_by_default
from ..tasks.steps.data_docs import build_data_docs, check_docs_folder, write_data_docs
from ..tasks.steps.disk import read_case
from .attempt import dask_flow
from .shared_steps import validated


@dataclass(frozen=True)
class Validation:
    """What `validate` returns for a case with no input errors."""

    case_name: str
    case_hash: str
    stages: int  # of a schedule case, its hours
    rows: dict[str, int]  # by table
    expectations: int  # that were run and met
    warnings: tuple[Finding, ...]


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
        if is_schedule_case(files):
            valid = validated(files, artifacts, check_schedule)
            stages, ignored = len(valid.case.times), []
        else:
            valid = validated(files, artifacts)
            stages, ignored = len(valid.case.axis), ignored_settings("validate", valid.case, files)
    for warning in ignored:
        announce(warning)
    return Validation(
        case_name=valid.case.settings.name,
        case_hash=valid.case.digest(),
        stages=stages,
        rows=valid.rows,
        expectations=valid.expectations,
        warnings=(*valid.warnings, *ignored),
    )


def _make_data_docs(files: CaseFiles, folder: Path) -> None:
    check_docs_folder(folder)
    announce("Building the Data Docs")
    with on_validating_worker():
        site = build_data_docs.submit(files).result()
    write_data_docs(site, folder)
