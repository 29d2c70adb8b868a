"""Variants of one case, as sub-flows on one cluster."""

from dataclasses import replace
from pathlib import Path

from ..config.errors import Finding, InputError
from ..tasks.case.reading.files import CaseFiles
from ..tasks.case.variants import Variant, variants_of
from ..tasks.runtime.events import Heading, announce, warn
from ..tasks.runtime.notifications import check_targets
from ..tasks.runtime.runner import on_dask
from ..tasks.runtime.sealed import Sealed
from ..tasks.steps.disk import read_case
from ..tasks.store.runs.record import Run, Start
from ..tasks.store.runs.request import Request
from ..tasks.store.runs.run_folder import new_id
from .attempt import Execution, LanguageTag, carry_out, dask_flow
from .catalogue import STUDIES
from .shared_steps import check_on_dask


class SweepFailed(RuntimeError):
    """Some variants failed. The others are stored, and are in `runs`."""

    def __init__(self, message: str, runs: list[Run]) -> None:
        super().__init__(message)
        self.runs = runs


@dask_flow
def sweep(
    case: str | Path,
    out: str | Path = "results",
    *,
    variants: str | Path | None = None,
    vary: list[str] | None = None,
    flow: str = "plan",
    plan: str | Path | None = None,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    warm_start: str | None = None,
    notify: list[str] | None = None,
    language: LanguageTag | None = None,
) -> list[Run]:
    """Run `plan` or `operate` for each variant in the file `variants`, and for each `section.key=a,b` of `vary`."""
    if flow not in ("plan", "operate") or (plan and flow == "plan"):
        raise InputError([Finding("--flow", "expected plan, or operate, which alone takes --plan", value=flow)])
    check_targets(notify)
    listed = variants_of(Path(variants) if variants else None, vary or ())
    files = read_case(case, overrides, plan, out)
    request = Request(flow, str(case), fresh=fresh, warm_start=warm_start, sweep=new_id(Start().moment))
    runs, failures = [], []
    with on_dask(workers, scheduler) as client:
        _check_all(listed, files)
        address = client.scheduler.address  # pyright: ignore[reportOptionalMemberAccess]
        execution = Execution(Path(out), scheduler=address, language=language)
        for number, one in enumerate(listed, 1):
            announce(Heading(f"Variant {number} of {len(listed)}: {one.name}"))
            try:
                job = Sealed((replace(request, variant=one.name), one.applied_to(files), execution))
                runs.append(variant(one.name, job))
            except Exception as error:
                warn("\n".join([f"the variant failed: {error}", *getattr(error, "__notes__", ())]))
                failures.append(f"{one.name}: {error}")
    if failures:
        raise SweepFailed("\n".join([f"{len(failures)} of {len(listed)} variants failed.", *failures]), runs)
    return runs


@dask_flow
def variant(name: str, job: object) -> Run:
    assert isinstance(job, Sealed)
    request, files, execution = job.content
    return carry_out(STUDIES[request.flow].study, request, lambda: files, execution)


def _check_all(variants: list[Variant], files: CaseFiles) -> None:
    """Validate every variant before any is solved. An error that only some variants have names them."""
    announce(f"Validating {len(variants)} variants")
    found: dict[Finding, list[str]] = {}
    for one in variants:
        try:
            check_on_dask(one.applied_to(files))
        except InputError as error:
            for finding in error.faults:
                found.setdefault(one.locate(finding), []).append(repr(one.name))
    findings = []
    for finding, names in found.items():
        if len(names) < len(variants) and not finding.file.startswith("variant "):
            finding = replace(finding, message=f"{finding.message} (in variant {', '.join(names)})")
        findings.append(finding)
    if findings:
        raise InputError(findings)
