"""What is printed when a run ends."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..tasks.shell import shell_word
from .options import RESULTS
from .terminal import money, percent, print_json, print_table, say

if TYPE_CHECKING:
    from ..flows import Run

_INFLOW_SUMMARY = """
select station, min(ar_order) || '-' || max(ar_order), avg(history_mean_m3s),
       max(abs(synthetic_mean_m3s - history_mean_m3s) / nullif(abs(history_mean_m3s), 0)),
       max(abs(synthetic_std_m3s / nullif(history_std_m3s, 0) - 1)),
       avg(history_lag1), avg(synthetic_lag1), avg(negative_pu)
from inflow_checks join inflow_model using (run_id, station, period)
where run_id = ? group by station order by station
"""


def as_object(run: "Run") -> dict[str, Any]:
    return run.row() | {"plan": run.plan.reindex(columns=["project", "year", "share"]).to_dict("records")}


def print_run(run: "Run", out: Path, json: bool) -> None:
    if run.converged is False:
        say(f"warning: the run stopped at a limit, with a gap of {percent(run.gap or 0)}", "yellow", errors=True)
    if json:
        _print_broken_limits(run)
        print_json(as_object(run))
        return
    say()
    if run.flow == "inflows":
        _print_inflows(run, out)
        query = "select station, avg(inflow_m3s) as mean_m3s from synthetic_inflows"
    else:
        _print_costs(run)
        query = "select kind, sum(energy_mwh) / count(distinct scenario) / 1e3 as gwh from generation"
    option = "" if out == RESULTS else f" --out {shell_word(out)}"
    say(f"\nRun {run.run_id} took {run.seconds:.0f} s and is in {out / 'results.duckdb'}. A query to try:")
    say(f"""  cauce sql{option} "{query} where run_id = '{run.run_id}' group by all order by 1\"""")
    _print_broken_limits(run)


def _print_broken_limits(run: "Run") -> None:
    if run.broken_limits:
        text = f"warning: HARD LIMITS ARE BROKEN: {run.broken_limits}. See the table violations, where kind = 'hard'."
        say(text, "bold red", errors=True)


def _print_costs(run: "Run") -> None:
    total = run.upper_bound or 0.0

    def amount(value: float | None, ci95: float | None = None) -> str:
        return f"{money(value or 0.0, total):>16}" + (f" +/- {money(ci95, total)}" if ci95 else "")

    if len(run.plan):
        say(f"Plan for {run.case_name}", "bold")
        rows = (
            (year, project, f"{share:.2f}", f"{capacity:,.0f}", money(cost, total))
            for project, year, share, capacity, cost in run.plan.itertuples(index=False)
        )
        print_table(("year", "project", "share", "MW", "cost"), rows, (False, False, True, True, True))
        say()
    elif run.flow == "plan":
        say(f"Plan for {run.case_name}: build nothing.\n", "bold")
    say(f"Present values, {run.currency}", "bold")
    lines = {
        "Investment": amount(run.investment_cost),
        "Operation": amount(run.operation_cost, run.upper_bound_ci95),
        "Total (upper bound)": amount(run.upper_bound, run.upper_bound_ci95),
        "Lower bound": amount(run.lower_bound),
        "Gap": f"{percent(run.gap or 0.0):>16} " + ("(reached)" if run.converged else "(not reached)"),
        "Operation, stored scenarios": amount(run.simulated_cost, run.simulated_cost_ci95),
    }
    if run.relaxed_cost is not None:
        lines["  relaxed, as in training"] = amount(run.relaxed_cost)
    if run.history_cost is not None:
        lines["Operation, recorded inflows"] = amount(run.history_cost)
    for label, text in lines.items():
        say(f"{label:<28}{text}")


def _print_inflows(run: "Run", out: Path) -> None:
    from ..tasks.store.database import connect

    with connect(out) as connection:
        rows = connection.execute(_INFLOW_SUMMARY, [run.run_id]).fetchall()
    if not rows:
        say(f"All the inflows of {run.case_name} are known, so there is no model to fit.")
        return
    say(f"Inflow model of {run.case_name} against its history; errors are those of the worst period", "bold")
    header = ("station", "orders", "mean m3/s", "mean error", "std error", "lag-1", "model's", "negative")
    formats = ("", "", ",.1f", ".1%", ".1%", ".2f", ".2f", ".2%")
    cells = (
        [("" if cell is None else format(cell, spec)) for cell, spec in zip(row, formats, strict=True)] for row in rows
    )
    print_table(header, cells, [bool(spec) for spec in formats])
