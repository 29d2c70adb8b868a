"""The Data Docs of a case of either kind, and the folder that they are written to."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from ...config.errors import Finding, InputError
from ..plant.kinds import is_schedule_case
from ..plant.schedule_input import validate_schedule
from .reading.files import CaseFiles
from .validation import validate_files

NO_DOCS = "no table could be checked, so no Data Docs were written"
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


def build_site(files: CaseFiles) -> dict[str, bytes]:
    """The site's files, by their paths. There are none if no table could be checked."""
    from .expectations.data_docs import data_docs  # Great Expectations takes seconds to import

    return data_docs(files, validate_schedule if is_schedule_case(files) else validate_files)


def write_site(site: Mapping[str, bytes], folder: Path) -> Path:
    """Returns the site's first page."""
    try:
        for name in _SITE_FOLDERS:
            shutil.rmtree(folder / name, ignore_errors=True)
        for name, content in {_MARK: b"", **site}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    except OSError as error:
        raise InputError([Finding(str(folder), f"cannot be written: {error.strerror}")]) from None
    return folder / "index.html"
