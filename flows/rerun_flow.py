"""Resuming a run, or doing it again."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..config.errors import InputError
from ..tasks.runtime.events import Notice, announce, warn
from ..tasks.runtime.versions import differences
from ..tasks.store.runs.plans import plan_file
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.run_folder import RunFolder
from .attempt import Attempt, Execution, LanguageTag, Study, carry_out, dask_flow
from .catalogue import STUDIES

_NUMBERS = ("lower_bound", "upper_bound", "investment_cost", "simulated_cost", "history_cost", "lp_solves")


@dask_flow
def rerun(
    run: str,
    out: str | Path = "results",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    notify: list[str] | None = None,
    language: LanguageTag | None = None,
) -> Run:
    """Resume an unfinished run under its own id, or solve a finished one again under a new id, from its kept inputs.

    The report is in the language of the earlier run, unless `language` is given.
    """
    folder = RunFolder.find(Path(out), run)
    language = language or folder.record().get("language")
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify, language=language)
    request = folder.request()
    study = STUDIES[request.flow].study
    if request.policy:
        study = _with_plan_of_policy(study, folder)
    if not (folder.is_complete and folder.is_published):
        return carry_out(study, request, folder.files, execution, resumed=folder)

    original = Run.kept_in(folder)
    announce(Notice(f"Repeating run {folder.run_id}"))
    request = replace(request, fresh=True, repeats=folder.run_id, lanes=original.lanes, sweep=None)
    repeated = carry_out(study, request, folder.files, execution)
    _announce_differences(repeated, original, folder)
    return repeated


def _announce_differences(repeated: Run, original: Run, folder: RunFolder) -> None:
    """A repeat should give exactly the numbers of the original run, whose folder this is."""
    if unequal := [name for name in _NUMBERS if getattr(repeated, name) != getattr(original, name)]:
        other_versions = ", ".join(differences(folder.record()["versions"]))
        causes = other_versions or "a time limit, another processor or edited files"
        warn(f"{', '.join(unequal)} differ from those of run {folder.run_id}. Possible causes: {causes}")
    elif any(getattr(original, name) is not None for name in _NUMBERS):
        announce(Notice(f"The bounds and costs are identical to those of run {folder.run_id}"))


def _with_plan_of_policy(study: Study, folder: RunFolder) -> Study:
    """A run that simulated another's policy is given that plan too, to train for if the policy no longer holds."""

    def with_plan(attempt: Attempt) -> None:
        for run_id in (folder.run_id, attempt.request.policy):
            if run_id and not attempt.files.plan:
                with suppress(InputError):  # it has no plan yet, or has been deleted
                    attempt.files = replace(attempt.files, plan=plan_file(folder.out, run_id))
        study(attempt)

    return with_plan
