"""What changes over time."""

from ..columns import Column, Table
from .common import BLOCK, SEASON

CHANGE_TABLES = (
    Table(
        "changes",
        "Overrides of a number for the stages that start within two dates, both included. Later rows win. "
        "[Time](../guides/time.md#changes-over-time) tells how to weigh them by their days, and "
        "what follows the study.",
        (
            Column("table", "text", "Table to change", required=True),
            Column(
                "name",
                "text",
                "Row to change. In `deficit`: a node, or blank for all tiers. In `thermal_fuels`: a plant, or the list "
                "of a plant and a fuel. Blank in tables over time",
            ),
            Column(
                "column",
                "text",
                "Column to change. In `inflows`: a station, whose local inflow changes as it reaches the plant",
                required=True,
            ),
            Column("value", "number", "New value, or factor, or amount added", "the column's", required=True),
            Column("how", "text", "What `value` does", default="set", choices=("set", "multiply", "add")),
            Column("from_date", "date", "Blank for the start", at_most="to_date"),
            Column("to_date", "date", "Blank for the end"),
            SEASON,
            BLOCK,
            Column("state", "text", "The row applies only in this state; blank for all", refers_to="states"),
        ),
    ),
)
