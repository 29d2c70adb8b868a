"""Expansion planning: the main job."""

from pathlib import Path

from ..model.expansion.search import choose_method, find_plan
from ..model.sddp.progress import Outcome
from ..tasks.disk import read_case
from ..tasks.store.record import Run
from ..tasks.store.request import Request
from ..tasks.watch import tell
from .attempt import Attempt, Place, carry_out, dask_flow
from .solving import solving
from .stretches import validated


@dask_flow
def plan(
    case: str | Path,
    out: str | Path = "results",
    *,
    overrides: list[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    warm_start: str | None = None,
    notify: list[str] | None = None,
) -> Run:
    """Choose what to build and when, then simulate that plan's operation."""
    request, place = Request("plan", str(case), fresh, warm_start), Place(Path(out), workers, scheduler, notify)
    return carry_out(plan_study, request, lambda: read_case(case, overrides), place)


def plan_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.board)
    with solving(attempt, valid, valid.case.settings.expansion.gap) as run:
        method, inherited = choose_method(run.case, run.problem), run.checkpoints.latest.inheritance
        if not (outcome := run.progress.recall(Outcome)):
            tell("Searching for the best plan")
            known = inherited.plans if inherited else ()
            outcome = find_plan(run.case, run.problem, run.candidates, run.planner, run.progress, known)
        run.conclude(outcome, method)
