"""The command that tells why a project is in a plan, or why it is not."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..tasks.report.digits import figure
from ..tasks.store.results_folder import results_folder
from .launch import run_flow
from .options import RESULTS, Json, Out, RunName, Scheduler, Verbose, Workers
from .summary import plan_entries
from .terminal import money, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows import Why

_VERDICTS = {
    "firm": "The run's decision is firm.",
    "tie": "It is a tie: the two plans cost the same, as far as can be told.",
    "cheaper": "This plan is cheaper than the run's, which was only within its gap of the\n"
    "best. Plan again with a smaller expansion.gap or a larger polish_budget.",
}


def why(
    run: RunName,
    project: Annotated[str, typer.Argument(metavar="PROJECT", help="Its name in the table projects.")],
    year: Annotated[
        int | None,
        typer.Option(metavar="Y", help="Make it enter in this year; or if it is in service by then, only after it."),
    ] = None,
    out: Out = RESULTS,
    workers: Workers = None,
    scheduler: Scheduler = None,
    json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Force a project into a run's plan, or out if it was built, and tell what that costs."""
    from ..tasks.store.runs.plans import finished_plan_run

    out = results_folder(out)
    source = finished_plan_run(out, run)  # to report a wrong run before the slow start
    options = {"workers": workers, "scheduler": scheduler, "verbose": verbose}
    answer = run_flow("why", source.run_id, project=project, year=year, out=out, **options)
    if json:
        print_json(_as_object(answer))
    else:
        _print_answer(answer)


def _as_object(answer: "Why") -> dict[str, Any]:
    displaced = answer.displaced.astype(object).where(answer.displaced.notna(), None)
    tables = {"displaced": displaced.to_dict("records"), "plan": plan_entries(answer.plan)}
    return {item.name: getattr(answer, item.name) for item in fields(answer)} | tables


def _print_answer(answer: "Why") -> None:
    parts = (answer.investment_difference, answer.operation_difference, answer.cost_difference)
    scale = 100 * max(map(abs, parts))  # so that a million and more is shown in millions

    def amount(value: float, ci95: float = 0.0) -> str:
        text = money(value, scale)
        return f"{'+' * (round(value, 2) > 0) + text:>16}" + f" +/- {money(ci95, scale)}" * bool(ci95)

    say(f"\n{_heading(answer)}", "bold")
    say(f"Against the plan of run {answer.run_id}; present values, {answer.currency}")
    say(f"{'Investment':<12}{amount(answer.investment_difference)}")
    say(f"{'Operation':<12}{amount(answer.operation_difference, answer.cost_difference_ci95)}")
    say(f"{'Total':<12}{amount(answer.cost_difference, answer.cost_difference_ci95)}")
    say(_VERDICTS[answer.verdict])
    if len(answer.displaced):
        say("\nOther projects that change", "bold")
        rows = [(name, _entry(*old), _entry(*new)) for name, old, new in _changes(answer)]
        print_table(("project", "in the run", "now"), rows, (False, False, False))
    else:
        say("\nNo other project changes.")
    _print_break_even(answer)
    say(f"\nThis took {answer.seconds:.0f} s and {answer.lp_solves:,} LP solves.")


def _heading(answer: "Why") -> str:
    years = answer.plan.loc[answer.plan["project"] == answer.project, "year"]
    if answer.forced == "in":
        return f"{answer.project} forced in, from {years.min()}"
    if answer.year is None:
        return f"{answer.project} forced out"
    later = f"it then enters in {years.min()}" if len(years) else "it is then left out"
    return f"{answer.project} forced out until the end of {answer.year}; {later}"


def _changes(answer: "Why") -> list[tuple[str, tuple[float, int], tuple[float, int]]]:
    """A project that is left out has the year 0."""
    rows = answer.displaced.fillna(0).to_numpy()
    return [(name, (old_mw, old_year), (new_mw, new_year)) for name, old_mw, old_year, new_mw, new_year in rows]


def _entry(megawatts: float, year: int) -> str:
    return f"{figure(megawatts)} MW from {year}" if year else "left out"


def _print_break_even(answer: "Why") -> None:
    if (millions := answer.break_even_investment_millions) is None:
        return
    error = answer.break_even_investment_millions_ci95
    given = f"the case has {figure(answer.investment_millions, 1)}"
    if millions < 0:
        say(f"\nNo break-even investment cost: it would not pay even at 0; {given} million.")
    else:
        found = figure(millions, 1) + (f" +/- {figure(error, 1)}" if error else "")
        say(f"\nBreak-even investment cost: {found} million {answer.currency}; {given}.")
