"""The Prefect tasks of the Data Docs. A worker builds them, and the flow's process writes them."""

import shutil
from pathlib import Path

from ...config.errors import Finding, InputError
from ..case.reading.files import CaseFiles
from ..case.validation import validate_files
from ..plant.kinds import is_schedule_case
from ..plant.schedule_input import validate_schedule
from ..runtime.events import Notice, announce, warn
from ..runtime.sealed import Sealed
from .task import step

_MARK = ".data-docs"
_SITE_FOLDERS = ("expectations", "validations", "static")


def check_docs_folder(folder: Path) -> None:
    """Earlier Data Docs are replaced, and nothing else is."""
    try:
        is_free = not folder.exists() or (folder / _MARK).exists() or not any(folder.iterdir())
    except OSError:
        is_free = False
    if not is_free:
        raise InputError([Finding(str(folder), "expected a new or empty folder, or one of earlier Data Docs")])


@step("build-data-docs")
def build_data_docs(files: CaseFiles) -> Sealed[dict[str, bytes]]:
    from ..case.expectations.data_docs import data_docs  # Great Expectations takes seconds to import

    return Sealed(data_docs(files, validate_schedule if is_schedule_case(files) else validate_files))


@step("write-data-docs")
def write_data_docs(site: Sealed[dict[str, bytes]], folder: Path) -> None:
    if not site.content:
        warn("no table could be checked, so no Data Docs were written")
        return
    try:
        for name in _SITE_FOLDERS:
            shutil.rmtree(folder / name, ignore_errors=True)
        for name, content in ({_MARK: b""} | site.content).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError([Finding(str(folder), f"cannot be written: {error.strerror}")]) from None
    announce(Notice(f"Data Docs: {folder / 'index.html'}"))
