"""Every result table, declared once. The database, its comments and the results reference derive from this."""

from dataclasses import dataclass

RESULTS_FORMAT = 1


@dataclass(frozen=True)
class Field:
    name: str
    type: str  # DuckDB's
    meaning: str


@dataclass(frozen=True)
class ResultTable:
    name: str
    meaning: str
    fields: tuple[Field, ...]


def _table(name: str, meaning: str, *fields: Field) -> ResultTable:
    return ResultTable(name, meaning, (_text("run_id", "The run"), *fields))


def _text(name: str, meaning: str) -> Field:
    return Field(name, "VARCHAR", meaning)


def _count(name: str, meaning: str, type: str = "INTEGER") -> Field:
    return Field(name, type, meaning)


def _number(name: str, unit: str, meaning: str) -> Field:
    return Field(name, "DOUBLE", f"{meaning} [{unit}]")


_PRESENT = "money, present value"
_SCENARIO, _STAGE = _count("scenario", "Simulated scenario, from 1"), _count("stage", "Stage, from 1")
_BLOCK = _text("block", "Load block")
_STATION, _PERIOD = _text("station", "Inflow station"), _count("period", "Month or week of the year")
_COST = _number("cost", "money", "Cost in the stage, undiscounted")
_BOUNDS = (
    _number("lower_bound", _PRESENT, "The problem as sampled cannot cost less"),
    _number("upper_bound", _PRESENT, "Investment plus the estimated cost of the plan and policy"),
    _number("upper_bound_ci95", _PRESENT, "Half-width of its 95% interval; 0 where the whole tree was solved"),
    _number("gap", "p.u.", "(upper_bound + upper_bound_ci95 - lower_bound) / |upper_bound|"),
)

_TABLES = (
    _table(
        "runs",
        "One row a run.",
        _text("case_name", "The case's name"),
        _text("flow", "inflows, operate or plan"),
        _text("status", "completed or failed"),
        Field("started_at", "TIMESTAMP", "When the flow began [UTC]"),
        _number("seconds", "s", "Duration of the flow"),
        _count("seed", "Seed of every random draw", "BIGINT"),
        _text("case_hash", "SHA-256 of the case's settings and values"),
        _text("version", "Cauce's version"),
        Field("converged", "BOOLEAN", "Whether the gap was reached before a limit"),
        *_BOUNDS,
        _number("investment_cost", _PRESENT, "Annuities and fixed costs of the plan"),
        _number("operation_cost", _PRESENT, "upper_bound less investment_cost"),
        _count("iterations", "Of Benders in `plan`, of SDDP in `operate`"),
        _count("lp_solves", "Stage problems solved to train the policy and estimate its cost", "BIGINT"),
        _number("simulated_cost", _PRESENT, "Mean operating cost of the stored scenarios"),
        _number("simulated_cost_ci95", _PRESENT, "Half-width of its 95% interval"),
        _number("history_cost", _PRESENT, "Mean operating cost under the recorded inflows"),
        _text("currency", "The case's label for money"),
        _text("method", "sddp, benders or extensive"),
        _text("solver", "The stages' solver: glpk or highs"),
        _count("lanes", "Lanes of training; with the case and the seed, they fix the numbers"),
        _text("error", "Why the run failed"),
    ),
    _table(
        "convergence",
        "The bounds at each iteration.",
        _text("loop", "benders or sddp"),
        _count("iteration", "Within the loop, from 1"),
        *_BOUNDS,
        _text("basis", "Of the upper bound: estimate (can end a run), training or relaxed (guides only)"),
        _count("lp_solves", "Stage problems solved so far", "BIGINT"),
        _number("seconds", "s", "Time so far"),
        _number("capacity_mw", "MW", "Added by the plan that Benders tried"),
    ),
    _table(
        "plan",
        "What is built: one row for each project and year of entry.",
        _text("project", "The project"),
        _count("year", "In service from 1 January of this year"),
        _number("share", "p.u.", "Share added in this year"),
        _number("capacity_mw", "MW", "Capacity added"),
        _number("investment_cost", _PRESENT, "Its annuities and fixed costs within the horizon"),
    ),
    _table(
        "stages",
        "The calendar: one row for each stage and block.",
        _STAGE,
        Field("date", "TIMESTAMP", "Start of the stage"),
        _BLOCK,
        _number("hours", "h", "Length of the block"),
        _number("discount_factor", "p.u.", "Turns the stage's money into present value"),
        Field("tail", "BOOLEAN", "Whether this is a tail stage"),
    ),
    _table(
        "scenarios",
        "The simulated scenarios, which are equally likely.",
        _SCENARIO,
        _number("operation_cost", _PRESENT, "Costs of generation, flows, violations and spill"),
    ),
    _table(
        "history_costs",
        "The policy under the recorded inflows: one run through the complete years from each of them.",
        _count("first_year", "History year that the first stage gets"),
        _number("operation_cost", _PRESENT, "Cost of that run"),
    ),
    _table(
        "generation",
        "Output of each plant.",
        _SCENARIO,
        _STAGE,
        _BLOCK,
        _text("plant", "The plant"),
        _text("kind", "thermal, hydro or renewable"),
        _text("node", "Its node"),
        _number("energy_mwh", "MWh", "Energy delivered"),
        _COST,
    ),
    _table(
        "balance",
        "Demand, deficit and price at each node.",
        _SCENARIO,
        _STAGE,
        _BLOCK,
        _text("node", "The node"),
        _number("demand_mwh", "MWh", "Demand"),
        _number("deficit_mwh", "MWh", "Demand not served"),
        _number("marginal_cost_per_mwh", "money/MWh", "Cost of one more MWh within the deficit tiers, undiscounted"),
    ),
    _table(
        "reservoirs",
        "Water at each hydro plant.",
        _SCENARIO,
        _STAGE,
        _text("plant", "The plant"),
        _number("inflow_hm3", "hm³", "Local inflow"),
        _number("turbined_hm3", "hm³", "Water through the turbines"),
        _number("spilled_hm3", "hm³", "Water spilled"),
        _number("storage_hm3", "hm³", "Storage at the end of the stage"),
        _number("water_value_per_hm3", "money/hm³", "Saving from one more hm³ in the stage, undiscounted"),
        _number("spill_cost", "money", "Cost of the spill, undiscounted"),
    ),
    _table(
        "flows",
        "Power on each link. Signed columns are positive from from_node to to_node.",
        _SCENARIO,
        _STAGE,
        _BLOCK,
        _text("line", "The link"),
        _text("from_node", "Its first end"),
        _text("to_node", "Its second end"),
        _number("sent_mwh", "MWh", "Energy sent forward less energy sent in reverse"),
        _number("lost_mwh", "MWh", "Energy lost"),
        _number("leaving_mwh", "MWh", "Net energy that leaves from_node"),
        _number("arriving_mwh", "MWh", "Net energy that reaches to_node"),
        _COST,
    ),
    _table(
        "violations",
        "Every priced slack in use.",
        _SCENARIO,
        _STAGE,
        _text("block", "Load block; null for a limit on the whole stage"),
        _text("limit_name", "deficit, unserved, surplus, water_shortfall or min_storage"),
        _text("asset", "The node or plant"),
        _number("amount", "MWh at a node, hm³ at a plant", "By how much the limit is missed"),
        _COST,
    ),
    _table(
        "inflow_model",
        "The fitted inflow model.",
        _STATION,
        _PERIOD,
        _number("mean_m3s", "m³/s", "Mean flow"),
        _number("std_m3s", "m³/s", "Its standard deviation"),
        _count("ar_order", "Past stages that the flow depends on"),
        Field("coefficients", "DOUBLE[]", "Of the standardised past flows, latest first"),
        _number("noise_std_m3s", "m³/s", "Standard deviation of the noise"),
        _number("noise_floor_m3s", "m³/s", "Lower limit of the lognormal noise"),
    ),
    _table(
        "inflow_checks",
        "The history's statistics beside those of a long series from the model. Written by `inflows`.",
        _STATION,
        _PERIOD,
        _number("history_mean_m3s", "m³/s", "Mean of the history"),
        _number("synthetic_mean_m3s", "m³/s", "Mean of the model"),
        _number("history_std_m3s", "m³/s", "Standard deviation of the history"),
        _number("synthetic_std_m3s", "m³/s", "Standard deviation of the model"),
        _number("history_lag1", "p.u.", "Correlation with the period before, in the history"),
        _number("synthetic_lag1", "p.u.", "The same in the model"),
        _number("negative_pu", "p.u.", "Part of the model's flows that are negative"),
    ),
    _table(
        "synthetic_inflows",
        "Series drawn from the inflow model; absent where the scenarios are leaves of a tree solved whole.",
        _SCENARIO,
        _STAGE,
        _STATION,
        _number("inflow_m3s", "m³/s", "Mean local inflow"),
    ),
)

RESULT_TABLES: dict[str, ResultTable] = {table.name: table for table in _TABLES}
