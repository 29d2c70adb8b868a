"""The Prefect tasks of the Data Docs. A worker builds them, and the flow's process writes them."""

from pathlib import Path

from ..case.docs_site import NO_DOCS, build_site, write_site
from ..case.reading.files import CaseFiles
from ..runtime.events import Notice, announce, warn
from ..runtime.sealed import Sealed
from .task import step


@step("build-data-docs")
def build_data_docs(files: CaseFiles) -> Sealed[dict[str, bytes]]:
    return Sealed(build_site(files))


@step("write-data-docs")
def write_data_docs(site: Sealed[dict[str, bytes]], folder: Path) -> None:
    if site.content:
        announce(Notice(f"Data Docs: {write_site(site.content, folder)}"))
    else:
        warn(NO_DOCS)
