"""What is printed when a run ends."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..tasks.report.digits import figures
from ..tasks.shell import shell_word
from .errors import print_findings
from .options import RESULTS
from .terminal import formatted, money, percent, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows import Run

_MOST_NAMED = 8


def as_object(run: "Run") -> dict[str, Any]:
    return run.row() | {"plan": plan_entries(run.plan)}


def print_run(run: "Run", out: Path, json: bool) -> None:
    """The warnings come last, where they are seen, and go to standard error."""
    if run.flow in ("turbine", "schedule"):
        _print_plant(run, out, json)
    elif json:
        print_json(as_object(run))
    else:
        _print_study(run, out)
    print_warnings(run)


def print_warnings(run: "Run") -> None:
    """Print the report's warnings in its order, then a line for each way in which the run fell short."""
    if count := len(run.warnings):
        say(f"\n{run.variant or 'This run'} has {count} warning{'s' * (count > 1)}:", "bold", errors=True)
        print_findings(run.warnings)
    if run.converged is False:
        say(f"warning: {run.variant or 'the run'} {run.shortfall}", "bold yellow", errors=True)
    if run.broken_limits:
        text = f"warning: HARD LIMITS ARE BROKEN: {run.broken_limits}. See the table violations, where kind = 'hard'."
        say(text, "bold red", errors=True)


def _print_study(run: "Run", out: Path) -> None:
    say()
    if run.flow == "inflows":
        _print_inflows(run, out)
        query = "select station, avg(inflow_m3s) as mean_m3s from synthetic_inflows group by all order by all"
    else:
        _print_costs(run)
        _print_alternatives(run, out)
        _print_decisions(run, out)
        query = "select category, item, present_value from cost_breakdown order by all"
    print_result_paths(run, out, query)


def _print_plant(run: "Run", out: Path, json: bool) -> None:
    from ..tasks.store.database.stored_run import open_folder
    from ..tasks.store.runs.run_folder import RunFolder
    from .plant_summary import print_schedule, print_turbine, totals

    with open_folder(RunFolder(out / "runs" / run.run_id), run.row()) as stored:
        if json:
            print_json(as_object(run) | totals(stored))
        else:
            print_result_paths(run, out, (print_turbine if run.flow == "turbine" else print_schedule)(stored))


def print_result_paths(run: "Run", out: Path, query: str) -> None:
    place = f"is in {out / 'results.duckdb'}" if run.published else f"waits in {out / 'runs' / run.run_id}"
    say(f"\nRun {run.run_id} took {run.seconds:.0f} s and {place}.")
    if run.report:
        say(f"Report: {run.report}")
    if run.published:
        option = "" if out == RESULTS else f" --out {shell_word(out)}"
        say(f'''A query to try:\n  cauce sql{option} --run {run.run_id} "{query}"''')


def print_plan(plan: Any, scale: float) -> None:
    """Months are shown only if some entry is in a later one than January."""
    plan = plan.reindex(columns=["year", "month", "project", "share", "capacity_mw", "investment_cost"])
    dated = bool((plan["month"] > 1).any())
    plan = plan.assign(share=figures(plan["share"], usual=2), capacity_mw=figures(plan["capacity_mw"]))
    rows = (
        (f"{year}-{month:02.0f}" if dated else year, project, share, capacity, money(cost, scale))
        for year, month, project, share, capacity, cost in plan.itertuples(index=False)
    )
    print_table(("from" if dated else "year", "project", "share", "MW", "cost"), rows, (False, False, True, True, True))


def plan_entries(plan: Any) -> list[dict[str, Any]]:
    """The plan's rows for JSON. They have a month only if some entry is later than January."""
    keys = ["project", "year", "share", *["month"] * bool("month" in plan and (plan["month"] > 1).any())]
    return plan.reindex(columns=keys).to_dict("records")


def _verdict(run: "Run") -> str:
    if run.stopping_rule == "risk":
        return f"(stopping rule{' not met' * (not run.converged)}: the excess along risk-weighted paths)"
    if run.converged and run.stopping_rule == "interval":
        return "(stopping rule: the lower bound is within the simulated cost's interval)"
    if run.stopping_rule == "integers":
        return "(not reached with integers enforced)"
    return "(reached)" if run.converged else "(not reached)"


def _print_costs(run: "Run") -> None:
    total = (run.investment_cost or 0.0) + (run.simulated_cost or 0.0) if run.upper_bound is None else run.upper_bound

    def amount(value: float | None, ci95: float | None = None) -> str:
        return f"{money(value or 0.0, total):>16}" + (f" +/- {money(ci95, total)}" if ci95 else "")

    if len(run.plan):
        say(f"Plan for {run.case_name}", "bold")
        print_plan(run.plan, total)
        say()
    elif run.flow == "plan":
        say(f"Plan for {run.case_name}: build nothing.\n", "bold")
    say(f"Present values, {run.currency}", "bold")
    lines = {"Investment": amount(run.investment_cost)}
    if run.gap is not None:
        lines |= {
            "Operation": amount(run.operation_cost, run.upper_bound_ci95),
            "Total (upper bound)": amount(run.upper_bound, run.upper_bound_ci95),
            "Lower bound": amount(run.lower_bound),
            "Gap": f"{percent(run.gap):>16} " + _verdict(run),
        }
    elif run.stopping_rule == "risk":
        lines["Lower bound"] = amount(run.lower_bound)
        lines["Gap"] = f"{'none':>16} {_verdict(run)}"
        if run.risk_excess is not None:
            lines["Risk-weighted excess"] = f"{percent(run.risk_excess):>16} +/- {percent(run.risk_excess_ci95 or 0.0)}"
    lines["Operation, stored scenarios"] = amount(run.simulated_cost, run.simulated_cost_ci95)
    if run.relaxed_cost is not None:
        lines["  relaxed, as in training"] = amount(run.relaxed_cost)
    if run.history_cost is not None:
        lines["Operation, inflow history"] = amount(run.history_cost)
    for label, text in lines.items():
        say(f"{label:<28}{text}")
    if run.cvar_weight:
        say("The bounds are of the risk-adjusted cost; the scenarios' costs are plain means.")


def _print_alternatives(run: "Run", out: Path) -> None:
    from ..tasks.store.runs.run_folder import RunFolder

    others, total, rank = RunFolder(out / "runs" / run.run_id).read("alternatives"), run.upper_bound or 0.0, 1
    priced = False
    for kind, cost, seemed in others[["kind", "upper_bound", "foresight_cost"]].itertuples(index=False):
        if kind == "foresight":
            say(f"{'Plan of foresight mode':<28}{money(cost, total):>16} (it seemed to cost {money(seemed, total)})")
        elif kind == "priced" and not priced:
            priced = True
            say(f"{'Next plan priced':<28}{money(cost, total):>16} (with integers enforced; see alternatives)")
        elif kind == "next_best":
            rank += 1
            say(f"{f'Plan ranked {rank}':<28}{money(cost, total):>16} (see alternative_plans)")


def _print_decisions(run: "Run", out: Path) -> None:
    from ..tasks.store.runs.run_folder import RunFolder

    decisions = RunFolder(out / "runs" / run.run_id).read("decisions")
    projects = {verdict: part["project"].tolist() for verdict, part in decisions.groupby("verdict")}
    if projects.keys() - {"fixed"}:
        say(f"\nFirm decisions: {len(projects.get('firm', ()))} of {(decisions['verdict'] != 'fixed').sum()}")
        for verdict, label in (("tie", "Ties"), ("untested", "Not tested")):
            if names := projects.get(verdict):
                say(f"{label}: {', '.join(names[:_MOST_NAMED])}{' and others' * (len(names) > _MOST_NAMED)}")
        option = "" if out == RESULTS else f" --out {shell_word(out)}"
        say(f"To weigh one: cauce why {run.run_id} PROJECT{option}")


def _print_inflows(run: "Run", out: Path) -> None:
    from ..tasks.report.energy_inflow import energy_frame, energy_note, energy_rows
    from ..tasks.report.inflow_sections import INFLOW_FIT
    from ..tasks.report.language import Language
    from ..tasks.store.database.stored_run import open_folder
    from ..tasks.store.runs.run_folder import RunFolder

    with open_folder(RunFolder(out / "runs" / run.run_id), run.row()) as stored:
        energy, rows = energy_frame(stored), stored.rows(INFLOW_FIT)
        tests = stored.rows(
            "select sum(dependent_periods), sum(skewed_periods), sum(outliers), sum(raised_periods) from inflow_tests"
        )[0]
    if not rows:
        say(f"All the inflows of {run.case_name} are known, so there is no model to fit.")
        return
    if len(energy):
        say(f"Energy inflow of {run.case_name}: the model against the history", "bold")
        print_table(*energy_rows(energy, Language()), [False, *[True] * 5])
        say(energy_note(Language()) + "\n")
    say(f"Inflow model of {run.case_name} against its history; errors are those of the worst period", "bold")
    header = ("station", "terms", "mean m3/s", "mean error", "std error", "lag-1", "model's", "negative")
    formats = ("", "", ",.1f", ".1%", ".1%", ".2f", ".2f", ".2%")
    print_table(header, formatted(rows, formats), [bool(spec) for spec in formats])
    if tests[0] is not None:
        say(
            "Periods whose noise is not independent: {}; is skewed: {}. Outliers: {}. Orders raised: {}.".format(*tests)
        )
