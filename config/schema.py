"""Every input table, declared once. The reader, the validation suites and the case reference derive from this."""

from typing import Any

from .columns import Column, Table


def _name(meaning: str) -> Column:
    return Column("name", "text", meaning, required=True)


def _node(name: str = "node", meaning: str = "Where it delivers power") -> Column:
    return Column(name, "text", meaning, required=True, refers_to="nodes")


def _number(name: str, unit: str, meaning: str, **details: Any) -> Column:
    """A number that `changes` may set by block; required unless it has a default."""
    required = "default" not in details and "default_from" not in details
    return Column(name, "number", meaning, unit, required, **{"varies_by": "block", **details})


_YEAR = Column("year", "integer", "Calendar year", minimum=1, maximum=9999)
_PERIOD = Column("period", "integer", "Week of the year for weekly stages, otherwise the month", minimum=1, maximum=52)
_DATE = Column("date", "date", "Any moment of the stage, in place of year and period")
_BLOCK = Column("block", "text", "Load block", refers_to="blocks")
_FLOW = Column("station", "number", "Mean local inflow; blank where unknown", "m³/s")

_TABLES = (
    Table("nodes", "Places where power balances.", (_name("Name of the node"),)),
    Table(
        "blocks",
        "Load blocks. Without this table a stage is one block, named `all`.",
        (
            _name("Name of the block"),
            _number(
                "share", "p.u.", "Part of a stage's hours; shares add up to 1", above=0, maximum=1, varies_by="stage"
            ),
        ),
    ),
    Table(
        "demand",
        "Demand over time. A node without a column has none.",
        (_YEAR, _PERIOD, _DATE, _BLOCK),
        series=_number("node", "MW", "Mean demand", minimum=0, refers_to="nodes"),
    ),
    Table(
        "deficit",
        "What unserved energy costs, in tiers. A node's own tiers come first; general ones cover the rest.",
        (
            Column("node", "text", "Node of the tier; blank for every node", refers_to="nodes"),
            _number("depth_pu", "p.u.", "Width of the tier, as a part of the node's demand", minimum=0, maximum=1),
            _number("cost_per_mwh", "money/MWh", "Cost of energy not served", minimum=0),
        ),
    ),
    Table(
        "thermal",
        "Thermal plants.",
        (
            _name("Name of the plant"),
            _node(),
            _number("capacity_mw", "MW", "Highest output", minimum=0),
            _number("min_mw", "MW", "Lowest output", default=0.0, minimum=0, at_most="capacity_mw"),
            _number("cost_per_mwh", "money/MWh", "Variable cost; negative for a revenue"),
        ),
        capacity=("capacity_mw",),
    ),
    Table(
        "hydro",
        "Hydro plants and reservoirs.",
        (
            _name("Name of the plant"),
            _node(),
            Column("station", "text", "Its local inflow; blank for none", refers_to="inflows"),
            _number("production_mw_per_m3s", "MW/(m³/s)", "Output per unit of turbine flow", minimum=0),
            _number("max_turbine_m3s", "m³/s", "Highest turbine flow", minimum=0),
            _number(
                "min_storage_hm3",
                "hm³",
                "Lowest storage at the end of a stage",
                default=0.0,
                minimum=0,
                at_most="max_storage_hm3",
                varies_by="stage",
            ),
            _number(
                "max_storage_hm3",
                "hm³",
                "Highest storage at the end of a stage",
                default=0.0,
                minimum=0,
                varies_by="stage",
            ),
            _number("initial_storage_hm3", "hm³", "Storage at the start", default=0.0, minimum=0, varies_by=None),
            Column("turbine_to", "text", "Plant that receives the turbined water; blank for none", refers_to="hydro"),
            Column("spill_to", "text", "Plant that receives the spill", default_from="turbine_to", refers_to="hydro"),
            _number("spill_cost_per_hm3", "money/hm³", "Cost of spilling", default=0.0, minimum=0),
            _number("cost_per_mwh", "money/MWh", "Variable cost; negative for a revenue", default=0.0),
        ),
        capacity=("production_mw_per_m3s", "max_turbine_m3s"),
    ),
    Table("inflows", "History of inflows. Gaps are allowed.", (_YEAR, _PERIOD, _DATE), series=_FLOW),
    Table(
        "known_inflows",
        "Inflows that are certain. Rows before the start are the first lags of the `par` model.",
        (_YEAR, _PERIOD, _DATE),
        series=_FLOW,
    ),
    Table(
        "renewables",
        "Wind, solar and other plants that follow a profile. Their output is free and can be curtailed.",
        (
            _name("Name of the plant"),
            _node(),
            _number("capacity_mw", "MW", "Installed capacity", minimum=0),
            Column("profile", "text", "Its availability", required=True, refers_to="profiles"),
        ),
        capacity=("capacity_mw",),
    ),
    Table(
        "profiles",
        "Availability of renewables over time.",
        (
            Column("scenario", "text", "One of several equally likely outcomes, drawn afresh in each stage"),
            _YEAR,
            _PERIOD,
            _DATE,
            _BLOCK,
        ),
        series=_number("profile", "p.u.", "Available part of the capacity", minimum=0, maximum=1),
    ),
    Table(
        "links",
        "Interconnections whose flow can be chosen. Limits and cost apply to the power sent.",
        (
            _name("Name of the link"),
            _node("from_node", "Sending end of a forward flow"),
            _node("to_node", "Receiving end of a forward flow"),
            _number("capacity_mw", "MW", "Forward limit", minimum=0),
            _number("reverse_capacity_mw", "MW", "Reverse limit", default_from="capacity_mw", minimum=0),
            _number("loss_pu", "p.u.", "Part of the power sent that is lost", default=0.0, minimum=0, below=1),
            _number("cost_per_mwh", "money/MWh", "Toll, in either direction", default=0.0, minimum=0),
        ),
        capacity=("capacity_mw",),
    ),
    Table(
        "projects",
        "Candidates. The asset of the same name exists only in the share built, from 1 January of the entry year.",
        (
            _name("A plant or link"),
            _number("investment_millions", "million money", "Capital, paid at entry", minimum=0, varies_by=None),
            _number("life_years", "years", "Span over which the capital is repaid", above=0, varies_by=None),
            Column(
                "decision",
                "text",
                "All at once, or any shares over several years",
                default="binary",
                choices=("binary", "continuous"),
            ),
            Column("mandatory", "boolean", "Whether all of it must be built", default=False),
            Column(
                "earliest_year",
                "integer",
                "First year of entry; the horizon's first by default",
                minimum=1,
                maximum=9999,
                at_most="latest_year",
            ),
            Column(
                "latest_year", "integer", "Last year of entry; the horizon's last by default", minimum=1, maximum=9999
            ),
            _number("fixed_om_per_kw_year", "money/kW/year", "Fixed cost", default=0.0, minimum=0, varies_by=None),
        ),
        unsupported=("connection_per_kw", "construction_years", "disbursement_pct", "replaces"),
    ),
    Table(
        "changes",
        "Overrides of a number for the stages that start within two dates, both included. Later rows win.",
        (
            Column("table", "text", "Table to change", required=True),
            Column(
                "name", "text", "Row to change. In `deficit`: a node, or blank for all tiers. Blank in tables over time"
            ),
            Column("column", "text", "Column to change", required=True),
            Column("value", "number", "New value", "the column's", required=True),
            Column("from_date", "date", "Blank for the start", at_most="to_date"),
            Column("to_date", "date", "Blank for the end"),
            _PERIOD,
            _BLOCK,
        ),
    ),
)

TABLES: dict[str, Table] = {table.name: table for table in _TABLES}
ASSET_TABLES = tuple(table for table in _TABLES if table.capacity)
UNSUPPORTED_TABLES = ("circuits", "project_rules")

# The file given to `operate --plan`; not part of a case.
PLAN = Table(
    "plan",
    "A fixed plan.",
    (
        Column("project", "text", "Project built", required=True, refers_to="projects"),
        Column("year", "integer", "Year of entry", required=True, minimum=1, maximum=9999),
        Column("share", "number", "Share added in that year", "p.u.", default=1.0, minimum=0, maximum=1),
    ),
)
