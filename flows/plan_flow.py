"""Expansion planning: the main job."""

from functools import partial
from pathlib import Path

from ..model.expansion.accounts import alternative_tables
from ..model.expansion.alternatives import ForesightOutcome, find_alternatives
from ..model.expansion.benders import benders
from ..model.expansion.integer_choice import choose_with_integers
from ..model.expansion.search import choose_method, find_plan, with_limits
from ..model.sddp.run_state import Outcome
from ..tasks.runtime.events import Heading, announce
from ..tasks.steps.disk import read_case
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import validated
from .solving import Solving, solving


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
    language: LanguageTag | None = None,
) -> Run:
    """Choose what to build and when, then simulate that plan's operation."""
    request = Request("plan", str(case), fresh, warm_start)
    execution = Execution(Path(out), workers=workers, scheduler=scheduler, notify=notify, language=language)
    return carry_out(plan_study, request, lambda: read_case(case, overrides), execution)


def plan_study(attempt: Attempt) -> None:
    valid = validated(attempt.files, attempt.artifacts)
    with solving(attempt, valid, valid.case.settings.expansion.gap) as run:
        method = choose_method(run.case, run.problem)
        outcome = run.progress.recall(Outcome) or _choose(run)
        run.conclude(outcome, method)
        if run.case.settings.expansion.alternatives or run.progress.recall(ForesightOutcome):
            announce(Heading("Other plans"))
        best = outcome.plan
        price = run.price if run.problem.has_integers else None
        others = find_alternatives(run.case, run.problem, run.candidates, run.planner, run.progress, best, price)
        run.record.add(alternative_tables(run.candidates, others))


def _choose(run: Solving) -> Outcome:
    limits = run.case.settings.expansion
    outcome = run.solve(partial(_search, run), limits.gap, limits.max_iterations)
    return choose_with_integers(run.case, run.problem, run.candidates, run.planner, run.price, run.progress, outcome)


def _search(run: Solving, gap: float) -> Outcome:
    """With integer operating decisions relaxed."""
    settings, inherited = with_limits(run.case.settings, gap), run.checkpoints.latest.inheritance
    known = inherited.plans if inherited else ()
    if run.foresight:
        first = settings.expansion.foresight_first
        if not (foresight_outcome := run.progress.recall(ForesightOutcome)):
            announce("Searching with each scenario's future known")
            progress = run.progress.side_search("foresight") if first else run.progress
            foresight_outcome = ForesightOutcome(
                benders(run.problem, run.candidates, run.foresight, settings, progress, known[:1])
            )
        if not first:
            return foresight_outcome.outcome
        run.progress.keep(foresight_outcome)
        known = (foresight_outcome.outcome.plan, *known)
    announce("Searching for the best plan")
    return find_plan(run.case, run.problem, run.candidates, run.sddp, run.progress, known, gap)
