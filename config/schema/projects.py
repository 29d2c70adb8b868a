"""What may be built or retired, the rules between those decisions, and the scenarios that foresight weighs them by."""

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
        "Candidates. The asset of the same name exists only in the share built, from the start of the entry period. "
        "`changes` to a cost apply to an entry on that date.",
        (
            replace(name("Any asset with a capacity"), mentions=(ASSETS,)),
            number("investment_millions", "million money", "Capital", minimum=0, varies_by="stage"),
            fixed(
                "life_years",
                "years",
                "Span over which the capital is repaid; it is then renewed, unless it `retires`",
                above=0,
            ),
            Column(
                "decision",
                "text",
                "All at once; or over several periods, in any shares or in whole `units`",
                default="binary",
                choices=("binary", "continuous", "integer"),
            ),
            Column(
                "units", "integer", "The equal units that make up the asset; for `integer`", minimum=1, maximum=1000
            ),
            Column("mandatory", "boolean", "Whether all of it must be carried out", default=False),
            _year("earliest_year", "First year of entry; the horizon's first by default", at_most="latest_year"),
            _year("latest_year", "Last year of entry; the horizon's last by default"),
            amount("fixed_om_per_kw_year", "money/kW/year", "Fixed cost", varies_by="stage"),
            amount("connection_per_kw", "money/kW", "Further capital, for the connection", varies_by="stage"),
            amount("construction_years", "years", "Least time from the start to entry", maximum=100, varies_by=None),
            Column(
                "disbursement_pct",
                "text",
                "The capital's yearly instalments, the first `construction_years` before entry; blank: all at entry",
                "list of %",
                is_list=True,
            ),
            Column(
                "staging_pct",
                "text",
                "The part that is ready in the month of entry, and the part added in each later month; blank: all",
                "list of %",
                is_list=True,
            ),
            Column(
                "replaces",
                "text",
                "An existing asset, which leaves service in the share that this enters",
                mentions=(ASSETS,),
            ),
            Column("retires", "boolean", "Whether it leaves service at the end of its life", default=False),
            Column(
                "action",
                "text",
                "`retire`: the asset exists, and the decision is to close it. That costs the capital once, and saves "
                "the fixed cost from then on",
                default="build",
                choices=("build", "retire"),
            ),
            _factor("capacity_factor_pu", "Mean use, for the reference cost only; estimated if blank"),
            _factor("firm_factor_pu", "Guaranteed use, for the reference cost only; the mean use if blank"),
        ),
    ),
    Table(
        "project_rules",
        "What a plan must keep. [Expansion planning](../guides/expansion.md#rules) gives each kind with its columns.",
        (
            name("Name of the rule"),
            Column("kind", "text", "What it requires", required=True, choices=tuple(RULE_COLUMNS)),
            Column("projects", "text", "The group; for a capacity or a budget, blank for all", "list", is_list=True),
            Column("nodes", "text", "The system of a firm rule; blank for all", "list", is_list=True),
            _year("from_year", "First year that it counts; blank for the start", at_most="to_year"),
            _year("to_year", "Last year that it counts; blank for the end"),
            fixed("capacity_mw", "MW", "Least or most capacity that enters in those years", default=None, minimum=0),
            fixed("factor_pu", "p.u.", "Firm supply as a part of the demand; 1 if blank", default=None, minimum=0),
            fixed("budget_millions", "million money", "Most capital paid in each year", default=None, minimum=0),
            Column(
                "dated_by",
                "text",
                "The date that a capacity or precedence rule counts: the entry (if blank), or the decision, which is "
                "`construction_years` earlier",
                choices=("entry", "decision"),
            ),
        ),
    ),
    Table(
        "firm",
        "What each plant counts for in the firm rules, when wholly in service. One that is not listed counts nothing.",
        (
            replace(name("A plant or battery"), mentions=(ASSETS,)),
            amount("energy_mw", "MW", "Firm energy, as mean output", varies_by="stage"),
            amount("capacity_mw", "MW", "Firm capacity", varies_by="stage"),
        ),
    ),
    Table(
        "inflow_scenarios",
        'Series for `inflows = "given"`, in operation or foresight. A blank key means all, and `known_inflows` win.',
        (Column("scenario", "text", "The series that the row belongs to"), YEAR, PERIOD, DATE),
        series=Column("station", "number", "Mean local inflow", "m³/s"),
    ),
    Table(
        "scenario_probabilities",
        "Of the `inflow_scenarios`, which are equally likely without this table.",
        (
            replace(name("A scenario"), mentions=("inflow_scenarios.scenario",)),
            fixed("probability_pu", "p.u.", "They add up to 1", above=0, maximum=1),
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
        Column("share", "number", "Share added then", "p.u.", default=1.0, minimum=0, maximum=1),
    ),
)
