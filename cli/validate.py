"""The command that checks a case. People repeat it often, so it starts no server and no cluster unless asked to."""

import sys
import warnings
from contextlib import redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..tasks.case.reading.files import read_files
from ..tasks.runtime.environment import quick_imports, use_one_blas_thread
from .errors import print_findings
from .launch import launch
from .options import CaseFolder, Json, Overrides, Scheduler, Verbose
from .terminal import print_json, say

if TYPE_CHECKING:
    from ..tasks.case.outcome import Validation


def validate(
    case: CaseFolder,
    docs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write Great Expectations' Data Docs there, valid or not.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Run the check as a Prefect flow, on local Dask workers.")
    ] = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """List every input error of a case: file, row, column, value and what was expected."""
    if workers or scheduler:
        found = launch(
            "validate", case, overrides=overrides, docs=docs, workers=workers, scheduler=scheduler, verbose=verbose
        )
    else:
        # Standard output is for the result alone.
        with redirect_stdout(sys.stderr), warnings.catch_warnings(action=None if verbose else "ignore"):
            found = _check_here(case, tuple(overrides or ()), docs)
        print_findings(found.warnings)
    if json:
        facts = asdict(found)
        print_json({"valid": True, "faults": facts.pop("warnings")} | facts)
        return
    count = len(found.warnings)
    say(f"{found.case_name} is valid" + f", with {count} warning{'s' * (count > 1)}" * bool(count) + ".", "green")
    say(f"{found.stages} stages; {found.expectations} expectations met.")
    say("Rows: " + ", ".join(f"{table} {rows:,}" for table, rows in found.rows.items()))


def _check_here(case: Path, overrides: tuple[str, ...], docs: Path | None) -> "Validation":
    files = read_files(case, overrides)  # first, to report a wrong path before the slow imports
    use_one_blas_thread()
    with quick_imports():
        from ..tasks.case import docs_site
        from ..tasks.case.expectations import suites  # noqa: F401  (it imports Great Expectations)
        from ..tasks.case.outcome import check_case
    if docs:
        docs_site.check_docs_folder(docs)
        if site := docs_site.build_site(files):
            say(f"Data Docs: {docs_site.write_site(site, docs)}", errors=True)
        else:
            say(f"warning: {docs_site.NO_DOCS}", "yellow", errors=True)
    return check_case(files)
