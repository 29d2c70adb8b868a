"""What is printed when a `turbine` or `schedule` run ends."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..config.plant.hill_chart import TERMS
from ..tasks.report.digits import figure
from .terminal import formatted, percent, print_table, say

if TYPE_CHECKING:
    from ..tasks.store.database.stored_run import StoredRun

_BY_TERM = f"order by list_position({[*TERMS, 'residuals']}, term)"
_OUTSIDE = "if(outside_data, 'outside the data', '')"
_POINT = {"head m": ",.2f", "flow m3/s": ",.2f", "MW": ",.2f", "efficiency": ".2%"}
_MAX_HOURS = 48
_PLANT_HOURS = """
select hour, price_per_mwh, demand_mw, any_value(h.power_mw), sum(units_running), sum(turbined_m3s), sum(spilled_m3s)
from schedule_hours as h join schedule_plants using (hour) group by all order by hour
"""


def _table(run: "StoredRun", title: str, query: str, columns: Mapping[str, str]) -> None:
    """`columns` gives each heading its format."""
    if rows := run.rows(query):
        say(f"\n{title}", "bold")
        cells = formatted(rows[:_MAX_HOURS], columns.values())
        print_table(list(columns), cells, [bool(spec) for spec in columns.values()])
        if len(rows) > _MAX_HOURS:
            say(f"... and {len(rows) - _MAX_HOURS} more rows")


def totals(run: "StoredRun") -> dict[str, Any]:
    """The run's one row of `turbine_fit` or `schedule_totals`."""
    cursor = run.execute("from turbine_fit" if run.row["flow"] == "turbine" else "from schedule_totals")
    return dict(zip((column[0] for column in cursor.description), cursor.fetchall()[0], strict=True))


def print_turbine(run: "StoredRun") -> str:
    """Returns a query to try."""
    fit = totals(run)
    say(f"\nTurbine {run.row['case_name']}", "bold")
    if fit["points"]:
        say(f"{fit['points']:,} points; adjusted R2 {fit['adjusted_r_squared']:.4f}; F {fit['f_value']:,.5g}")
        rms, largest = 100 * fit["rms_error_pu"], 100 * fit["max_error_pu"]
        say(f"Error, in points of efficiency: {rms:.2f} RMS, {largest:.2f} at most")
    if (slope := fit["best_flow_slope_m3s_per_m"]) is not None:
        say(f"Best flow: q = {fit['best_flow_intercept_m3s']:.4f} {'-' if slope < 0 else '+'} {abs(slope):.4f} h")
    if fit["has_maximum"]:
        place = f"{fit['design_head_m']:.3f} m, {fit['design_flow_m3s']:.3f} m3/s"
        say(f"Design point: {place}; efficiency {fit['design_efficiency_pu']:.3%}; {fit['design_power_mw']:.3f} MW")
    if fit["points"]:
        tests = {"term": "", "coefficient": ".5e", "standard error": ".3e", "t": ".4g", "p": ".2g"}
        _table(run, "Efficiency as a fraction", f"select * exclude run_id from turbine_coefficients {_BY_TERM}", tests)
    anova = {"term": "", "df": ",", "sum of squares": ".4e", "mean square": ".4e", "F": ",.6g", "p": ".2g"}
    _table(run, "Sequential analysis of variance", f"select * exclude run_id from turbine_anova {_BY_TERM}", anova)
    point = "head_m, flow_m3s, power_mw, efficiency_pu"
    _table(run, "Best flows", f"select {point}, {_OUTSIDE} from turbine_best_flows order by 1", _POINT | {"": ""})
    asked = f"select {point}, 100 * efficiency_loss_pu, {_OUTSIDE} from turbine_flows order by 1, 3"
    _table(run, "Flows for the powers asked", asked, _POINT | {"points lost": ".2f", "": ""})
    path = f"select hour, {point}, spilled_m3s, storage_hm3, {_OUTSIDE} from turbine_path order by 1"
    water = {"spill m3/s": ",.1f", "end hm3": ",.2f", "": ""}
    _table(run, "The reservoir at best efficiency", path, {"hour": "d"} | _POINT | water)
    return "select head_m, flow_m3s, efficiency_pu from turbine_best_flows order by 1"


def print_schedule(run: "StoredRun") -> str:
    """Returns a query to try."""
    found, ((start,),) = totals(run), run.rows("select min(starts_at) from schedule_hours")
    hours = {"hour": "d", "price": ",.2f", "demand MW": ",.1f", "MW": ",.1f", "units": "d"}
    hours |= {"turbined m3/s": ",.0f", "spilled m3/s": ",.0f"}
    _table(run, f"Schedule of {run.row['case_name']} from {start:%Y-%m-%d}", _PLANT_HOURS, hours)
    ends = {"plant": "", "start hm3": ",.2f", "end hm3": ",.2f", "rule": "", "at least": ",.2f", "value/hm3": ",.1f"}
    _table(run, "Reservoirs", "select * exclude run_id from schedule_reservoirs order by plant", ends)
    say(f"\nAccounts, {run.row['currency']}", "bold")
    lines = {
        "Revenue": found["revenue"],
        "Variable cost": -found["variable_cost"],
        "Starts and stops": -found["start_stop_cost"],
        "Spill": -found["spill_cost"],
        "Value of water gained": found["stored_water_value"],
        "Profit": found["profit"],
    }
    for label, amount in lines.items():
        if amount or label in ("Revenue", "Profit"):
            say(f"{label:<24}{amount:>z20,.2f}")
    effort = f"gap {percent(run.row['gap'])}, solved in {found['solve_seconds']:.2f} s"
    say(f"{figure(found['energy_mwh'])} MWh, {found['starts']} starts; {effort}.")
    if found["policy_run_id"]:
        say(f"Water is priced by run {found['policy_run_id']}, at the end of its stage {found['policy_stage']}.")
    return "select hour, plant, price_per_mwh, power_mw from schedule_offers order by all"
