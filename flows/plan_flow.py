"""Expansion planning: the main job."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ..config.errors import Finding
from ..model.expansion.accounts import alternative_tables
from ..model.expansion.alternatives import (
    ForesightOutcome,
    find_alternatives,
    has_time_for_a_search,
    seconds_for_other_plans,
)
from ..model.expansion.benders import benders
from ..model.expansion.decisions import describe, polish_tables
from ..model.expansion.integer_choice import choose_with_integers
from ..model.expansion.polish import polish, seconds_for_polishing, will_polish
from ..model.expansion.polish_state import Polished
from ..model.expansion.search import choose_method, find_plan
from ..model.sddp.run_state import Outcome
from ..tasks.runtime.events import Heading, Notice, announce
from ..tasks.steps.disk import read_case
from ..tasks.steps.phases import begin_phase
from ..tasks.store.runs.record import Run
from ..tasks.store.runs.request import Request
from .attempt import Attempt, Execution, LanguageTag, carry_out, dask_flow
from .shared_steps import validated
from .solving import Solving, solving

_FOR_FORESIGHT_FIRST = 0.25  # of the time that is left for solving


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
        budget = run.progress.budget
        budget.held_back = seconds_for_other_plans(run.case)
        outcome = run.progress.recall(Outcome) or _choose(run)
        run.record.add(polish_tables(run.planning))
        run.conclude(outcome, method)
        budget.held_back = 0.0
        if run.case.settings.expansion.alternatives or run.progress.recall(ForesightOutcome):
            announce(Heading("Other plans"))
            begin_phase("Searching for other plans", lambda: budget.run and budget.solving_left, is_limit=True)
        best = outcome.plan
        price = run.price if run.problem.has_integers else None
        others = find_alternatives(run.planning, best, price)
        run.record.add(alternative_tables(run.candidates, others))
        _warn_of_plans_left_out(run, [other.kind for other in others])


def _warn_of_plans_left_out(run: Solving, kinds: list[str]) -> None:
    asked, found = run.case.settings.expansion.alternatives, kinds.count("next_best")
    left_out = [f"{asked - found} of the {asked} next best plans"] * (found < asked)
    if run.progress.recall(ForesightOutcome) and "foresight" not in kinds:
        left_out.append("the cost of the plan of foresight mode")
    if left_out and not has_time_for_a_search(run.progress):
        message = f"no time was left for {' or for '.join(left_out)}"
        run.record.warnings.append(Finding(run.clock.setting, message, warning=True))


def _choose(run: Solving) -> Outcome:
    """Search, choose among plans with integers enforced, and polish. Each leaves time for those after it."""
    limits, planning, budget = run.case.settings.expansion, run.planning, run.progress.budget
    if polished := run.progress.recall(Polished):
        outcome = polished.searched
    else:
        budget.held_back = seconds_for_other_plans(run.case) + seconds_for_polishing(planning)
        outcome = run.solve(partial(_search, run), limits.gap, limits.max_iterations)
        outcome = choose_with_integers(planning, run.price, outcome)
    budget.held_back = seconds_for_other_plans(run.case)
    if will_polish(planning):
        begin_phase("Polishing the plan", lambda: budget.run and budget.solving_left, is_limit=True)
    price = run.planner.price if run.problem.has_integers else None
    return polish(planning, outcome, price, lambda change: announce(Notice(describe(run.planning, change))))


def _search(run: Solving, gap: float) -> Outcome:
    """With integer operating decisions relaxed."""
    planning, inherited = run.planning.within(gap=gap), run.checkpoints.latest.inheritance
    planning = replace(planning, is_polished_next=will_polish(planning))
    known = inherited.plans if inherited else ()
    if run.foresight:
        first = planning.settings.expansion.foresight_first
        if not (foresight_outcome := run.progress.recall(ForesightOutcome)):
            run.begin_training("Searching with each scenario's future known")
            own = replace(planning, planner=run.foresight)
            if first:
                own = own.aside(run.progress.side_search("foresight"), share_of_time=_FOR_FORESIGHT_FIRST)
            foresight_outcome = ForesightOutcome(benders(own, known[:1]))
        if not first:
            return foresight_outcome.outcome
        run.progress.keep(foresight_outcome)
        known = (foresight_outcome.outcome.plan, *known)
    run.begin_training("Searching for the best plan")
    return find_plan(replace(planning, planner=run.sddp), known)
