"""What may be built, and what changes over time."""

from ..columns import Column, Table
from .common import BLOCK, PERIOD, name, number

PLANNING_TABLES = (
    Table(
        "projects",
        "Candidates. The asset of the same name exists only in the share built, from 1 January of the entry year.",
        (
            name("A plant, battery, link or elastic demand"),
            number("investment_millions", "million money", "Capital, paid at entry", minimum=0, varies_by=None),
            number("life_years", "years", "Span over which the capital is repaid", above=0, varies_by=None),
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
            number("fixed_om_per_kw_year", "money/kW/year", "Fixed cost", default=0.0, minimum=0, varies_by=None),
        ),
        unsupported=("connection_per_kw", "construction_years", "disbursement_pct", "replaces"),
    ),
    Table(
        "changes",
        "Overrides of a number for the stages that start within two dates, both included. Later rows win.",
        (
            Column("table", "text", "Table to change", required=True),
            Column(
                "name",
                "text",
                "Row to change. In `deficit`: a node, or blank for all tiers. In `thermal_fuels`: a plant, or the list "
                "of a plant and a fuel. Blank in tables over time",
            ),
            Column("column", "text", "Column to change", required=True),
            Column("value", "number", "New value", "the column's", required=True),
            Column("from_date", "date", "Blank for the start", at_most="to_date"),
            Column("to_date", "date", "Blank for the end"),
            PERIOD,
            BLOCK,
        ),
    ),
)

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
