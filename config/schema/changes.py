"""What changes over time."""

from ..columns import Column, Table
from .common import BLOCK, SEASON

CHANGE_TABLES = (
    Table(
        "changes",
        "Changes of a number over time, such as maintenance or a new price. A row applies to the stages that start "
        "between its two dates, both included. Later rows are applied after earlier ones. "
        "[Time](../guides/time.md#changes-over-time) explains how to weigh them by their days, and "
        "what follows the study.",
        (
            Column("table", "text", "Table to change", required=True),
            Column(
                "name",
                "text",
                "Name of the row to change. In `deficit`, a node, or blank for all tiers. In "
                "`thermal_fuels`, a plant, or a list of a plant and a fuel. Leave it blank for a table "
                "over time",
            ),
            Column(
                "column",
                "text",
                "Column to change. In `inflows`: a station, whose local inflow changes as it reaches the plant. "
                "Leave it blank to `multiply` every series of a table over time, such as all the demand, and to "
                "`retire` an asset",
            ),
            Column(
                "value",
                "number",
                "The new value, the factor or the amount added, according to `how`. Blank only with `retire`",
                "the column's",
            ),
            Column(
                "how",
                "text",
                "How `value` is applied. `retire` takes the asset out of service from `from_date` on, whatever the "
                "other rows say",
                default="set",
                choices=("set", "multiply", "add", "retire"),
            ),
            Column(
                "from_date",
                "date",
                "First day on which the row applies; blank for the start of the study",
                at_most="to_date",
            ),
            Column("to_date", "date", "Last day on which the row applies; blank for the end of the study"),
            SEASON,
            BLOCK,
            Column("state", "text", "The row applies only in this state; blank for all", refers_to="states"),
        ),
    ),
)
