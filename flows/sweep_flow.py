"""Variants of one case, as sub-flows on one cluster."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ..config.errors import Finding, InputError
from ..config.settings import Settings
from ..tasks.case.reading.files import CaseFiles
from ..tasks.case.variants import Variant, variants_of
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.events import Heading, announce, warn
from ..tasks.runtime.notifications import check_targets
from ..tasks.runtime.runner import on_dask
from ..tasks.runtime.sealed import Sealed
from ..tasks.steps.disk import read_case
from ..tasks.steps.sweep_report import report_sweep
from ..tasks.steps.task_graph import as_parallel_step
from ..tasks.store.runs.record import Run, Start
from ..tasks.store.runs.request import Request
from ..tasks.store.runs.run_folder import new_id
from ..tasks.sweep.record import SweepRecord, VariantOutcome
from ..tasks.sweep.regret import files_for_regret
from .attempt import Execution, LanguageTag, carry_out, dask_flow
from .catalogue import STUDIES
from .shared_steps import check_on_dask
from .sweep_regret import Planned, regret_table


class SweepFailed(RuntimeError):
    """Some variants failed. The others are stored, and are in `runs`."""

    def __init__(self, message: str, runs: list[Run], sweep: str | None = None) -> None:
        super().__init__(message)
        self.runs, self.sweep = runs, sweep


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
    regret: bool = True,
) -> list[Run]:
    """Run `plan` or `operate` for each variant in the file `variants`, and for each `section.key=a,b` of `vary`.

    With `regret`, each variant's plan is then operated in the other variants. One page shows them all.
    """
    if flow not in ("plan", "operate") or (plan and flow == "plan"):
        raise InputError([Finding("--flow", "expected plan, or operate, which alone takes --plan", value=flow)])
    check_targets(notify)
    listed = variants_of(Path(variants) if variants else None, vary or ())
    files = read_case(case, overrides, plan, out)
    request = Request(flow, str(case), fresh=fresh, warm_start=warm_start, sweep=(sweep_id := new_id(Start().moment)))
    artifacts = RunArtifacts(files.folder_name)
    artifacts.name_run(sweep_id, "sweep")
    with on_dask(workers, scheduler) as client:
        settings = _check_all(listed, files)
        address = client.scheduler.address  # pyright: ignore[reportOptionalMemberAccess]
        execution = Execution(Path(out), scheduler=address, language=language)
        runs, outcomes = _run_all(listed, files, request, execution)
        record = SweepRecord(sweep_id, flow, tuple(outcomes))
        write_page = partial(_write_page, Path(out), language or settings[listed[0].name].results.language, artifacts)
        write_page(record)  # before the regret, which may be interrupted
        if regret and flow == "plan" and len(runs) > 1:
            planned = {}
            for one in (one for one in listed if one.name in runs):
                inputs = files_for_regret(one.applied_to(files), settings[one.name])
                planned[one.name] = Planned(runs[one.name], inputs)
            write_page(replace(record, regrets=tuple(regret_table(planned, request, execution))))
    if failures := [f"{outcome.name}: {outcome.error}" for outcome in outcomes if outcome.run_id is None]:
        message = "\n".join([f"{len(failures)} of {len(listed)} variants failed.", *failures])
        raise SweepFailed(message, list(runs.values()), sweep_id)
    return list(runs.values())


def _write_page(out: Path, language: str, artifacts: RunArtifacts, record: SweepRecord) -> None:
    if page := report_sweep(record, out, language):
        artifacts.show_page("sweep", "Open the page of the sweep", page, out)


def _run_all(
    variants: list[Variant], files: CaseFiles, request: Request, execution: Execution
) -> tuple[dict[str, Run], list[VariantOutcome]]:
    """The runs that completed, by variant, and how each variant ended."""
    runs, outcomes = {}, []
    for number, one in enumerate(variants, 1):
        announce(Heading(f"Variant {number} of {len(variants)}: {one.name}"))
        try:
            job = Sealed((replace(request, variant=one.name), one.applied_to(files), execution))
            runs[one.name] = run = as_parallel_step(variant, one.name, job)
            outcomes.append(VariantOutcome(one.name, run.run_id))
        except Exception as error:
            warn("\n".join([f"the variant failed: {error}", *getattr(error, "__notes__", ())]))
            outcomes.append(VariantOutcome(one.name, error=str(error) or repr(error)))
    return runs, outcomes


@dask_flow
def variant(name: str, job: object) -> Run:
    assert isinstance(job, Sealed)
    request, files, execution = job.content
    return carry_out(STUDIES[request.flow].study, request, lambda: files, execution)


def _check_all(variants: list[Variant], files: CaseFiles) -> dict[str, Settings]:
    """Validate every variant before any is solved, and return its settings.

    An error that only some variants have names them.
    """
    announce(f"Validating {len(variants)} variants")
    found: dict[Finding, list[str]] = {}
    settings = {}
    for one in variants:
        try:
            settings[one.name] = check_on_dask(one.applied_to(files)).case.settings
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
    return settings
