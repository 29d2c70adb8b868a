"""What may be built or retired, the rules between those decisions, and the inflow scenarios that users give."""

from dataclasses import replace
from typing import Any

from ..columns import ASSETS, Column, Table
from .common import DATE, PERIOD, YEAR, amount, fixed, name, number

# The columns that each kind of rule needs, and those that it may have.
RULE_COLUMNS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "exclusive": (("projects",), ()),
    "associated": (("projects",), ()),
    "precedence": (("projects",), ("dated_by",)),
    "min_capacity": (("capacity_mw",), ("projects", "from_year", "to_year", "dated_by")),
    "max_capacity": (("capacity_mw",), ("projects", "from_year", "to_year", "dated_by")),
    "firm_energy": ((), ("nodes", "factor_pu", "from_year", "to_year")),
    "firm_capacity": ((), ("nodes", "factor_pu", "from_year", "to_year")),
    "budget": (("budget_millions",), ("projects", "from_year", "to_year")),
}


def _year(column: str, meaning: str, **details: Any) -> Column:
    return Column(column, "integer", meaning, minimum=1, maximum=9999, **details)


def _factor(column: str, meaning: str) -> Column:
    return fixed(column, "p.u.", meaning, default=None, above=0, maximum=1)


PROJECT_TABLES = (
    Table(
        "projects",
        "Candidate projects. The asset with the same name is in service only in the share that is "
        "built, from the start of its entry period. A row of `changes` for a cost applies to an "
        "entry on that date.",
        (
            replace(name("Name of the asset; any asset with a capacity can be a project"), mentions=(ASSETS,)),
            number("investment_millions", "million money", "Investment cost", minimum=0, varies_by="stage"),
            fixed(
                "life_years",
                "years",
                "Years over which the investment is repaid. The asset is then renewed, unless it `retires`",
                above=0,
            ),
            Column(
                "decision",
                "text",
                "`binary`: built whole, at one date; `continuous`: in any shares, over several periods; "
                "`integer`: in whole `units`, over several periods",
                default="binary",
                choices=("binary", "continuous", "integer"),
            ),
            Column(
                "units",
                "integer",
                "Number of equal units that make up the asset; for an `integer` decision",
                minimum=1,
                maximum=1000,
            ),
            Column("mandatory", "boolean", "Whether the whole project must be carried out", default=False),
            _year(
                "earliest_year",
                "Earliest year of entry; by default the first year of the horizon",
                at_most="latest_year",
            ),
            _year("latest_year", "Latest year of entry; by default the last year of the horizon"),
            amount(
                "fixed_om_per_kw_year",
                "money/kW/year",
                "Fixed cost of operation and maintenance (O&M)",
                varies_by="stage",
            ),
            amount("connection_per_kw", "money/kW", "Additional investment for the grid connection", varies_by="stage"),
            amount(
                "construction_years",
                "years",
                "Construction time: the project cannot enter sooner than this after the start of the study",
                maximum=100,
                varies_by=None,
            ),
            Column(
                "disbursement_pct",
                "text",
                "Yearly instalments of the investment. The first is paid `construction_years` before "
                "entry. If blank, all is paid at entry",
                "list of %",
                is_list=True,
            ),
            Column(
                "staging_pct",
                "text",
                "The percentage of the capacity that is ready in the month of entry, and then the "
                "percentage added in each later month. If blank, all is ready at entry",
                "list of %",
                is_list=True,
            ),
            Column(
                "replaces",
                "text",
                "An existing asset that leaves service in the same share in which this project enters",
                mentions=(ASSETS,),
            ),
            Column("retires", "boolean", "Whether it leaves service at the end of its life", default=False),
            Column(
                "action",
                "text",
                "`retire`: the asset already exists, and the decision is whether to close it. Closing "
                "costs the investment once, and saves the fixed cost from then on",
                default="build",
                choices=("build", "retire"),
            ),
            _factor(
                "capacity_factor_pu",
                "Mean capacity factor, used only for the levelised cost (LCOE); estimated if blank",
            ),
            _factor(
                "firm_factor_pu",
                "Firm capacity factor, used only for the levelised cost (LCOE); the mean capacity factor if blank",
            ),
        ),
    ),
    Table(
        "project_rules",
        "Constraints on the plan. [Expansion planning](../guides/expansion.md#rules) gives each kind with its columns.",
        (
            name("Name of the rule"),
            Column("kind", "text", "Kind of constraint", required=True, choices=tuple(RULE_COLUMNS)),
            Column(
                "projects",
                "text",
                "The projects that it applies to. For a capacity or budget rule, a blank means all",
                "list",
                is_list=True,
            ),
            Column(
                "nodes",
                "text",
                "The nodes that a firm energy or firm capacity rule applies to; blank for all",
                "list",
                is_list=True,
            ),
            _year("from_year", "First year to which it applies; blank for the start of the study", at_most="to_year"),
            _year("to_year", "Last year to which it applies; blank for the end of the study"),
            fixed(
                "capacity_mw", "MW", "Minimum or maximum capacity that enters in those years", default=None, minimum=0
            ),
            fixed(
                "factor_pu",
                "p.u.",
                "Required firm supply, as a fraction of the demand; 1 if blank",
                default=None,
                minimum=0,
            ),
            fixed("budget_millions", "million money", "Maximum investment paid in each year", default=None, minimum=0),
            Column(
                "dated_by",
                "text",
                "The date that a capacity or precedence rule uses: the entry (if blank), or the decision, "
                "which is `construction_years` earlier",
                choices=("entry", "decision"),
            ),
        ),
    ),
    Table(
        "firm",
        "The firm energy and firm capacity of each plant when all of it is in service. A plant "
        "that is not listed has none.",
        (
            replace(name("A plant or battery"), mentions=(ASSETS,)),
            amount("energy_mw", "MW", "Firm energy, as mean output", varies_by="stage"),
            amount("capacity_mw", "MW", "Firm capacity", varies_by="stage"),
        ),
    ),
    Table(
        "inflow_scenarios",
        'Inflow series for `inflows = "given"`, in operation or in foresight mode. A blank key '
        "means all. `known_inflows` have priority over these.",
        (Column("scenario", "text", "The series that the row belongs to"), YEAR, PERIOD, DATE),
        series=Column("station", "number", "Mean local inflow", "m³/s"),
    ),
    Table(
        "scenario_probabilities",
        "The probabilities of the `inflow_scenarios`. Without this table they are equally likely.",
        (
            replace(name("A scenario"), mentions=("inflow_scenarios.scenario",)),
            fixed(
                "probability_pu",
                "p.u.",
                "Probability of the scenario; the probabilities add up to 1",
                above=0,
                maximum=1,
            ),
        ),
    ),
)

# The file given to `operate --plan`; not part of a case.
PLAN = Table(
    "plan",
    "A fixed plan.",
    (
        Column("project", "text", "Project carried out", required=True, refers_to="projects"),
        _year("year", "Year of entry", required=True),
        Column("month", "integer", "First month of the entry period; the year's first if blank", minimum=1, maximum=12),
        Column(
            "share",
            "number",
            "Share of the project that is added at that date",
            "p.u.",
            default=1.0,
            minimum=0,
            maximum=1,
        ),
    ),
)
