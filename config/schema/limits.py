"""Limits on groups of assets, and joint reserves."""

from ..columns import ASSETS, EVERYTHING, Column, Table
from .common import amount, name, number
from .quantities import QUANTITIES

LIMIT_TABLES = (
    Table(
        "limits",
        "Limits on a weighted sum of a quantity over a group. [The model](model.md#limits) gives units and recipes.",
        (
            name("Name of the limit, as `violations` will show it"),
            Column(
                "quantity",
                "text",
                "What is added up: one for all the members, or a list with one for each",
                required=True,
                choices=tuple(QUANTITIES),
                is_list=True,
            ),
            Column(
                "members",
                "text",
                "List of plants, lines, areas or fuels; blank for all that have it",
                is_list=True,
                mentions=(EVERYTHING, "nodes.area", "nodes.system"),
            ),
            Column("weights", "text", "List with a number for each member; blank for 1", is_list=True),
            Column(
                "per",
                "text",
                "Whether it limits the rate in each block, or the total of each stage or calendar year",
                required=True,
                choices=("block", "stage", "year"),
            ),
            number("min", "the quantity's", "Lowest sum; blank for none", default=None, at_most="max"),
            number("max", "the quantity's", "Highest sum; blank for none", default=None),
            Column("relative", "boolean", "Whether `min` and `max` are parts of the members' capacity", default=False),
            Column(
                "kind",
                "text",
                "How firmly it holds; if blank, `soft` where there is a penalty and otherwise as the quantity has it",
                choices=("hard", "soft", "alert", "risk_aversion"),
            ),
            number(
                "penalty_per_unit",
                "money/unit",
                "Cost of each MWh, hm³, unit of fuel or tonne by which it is missed; blank for its kind's",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "reserves",
        "Joint reserves: capacity that a group of plants keeps unused in every block.",
        (
            name("Name of the reserve, as `violations` will show it"),
            Column(
                "rule",
                "text",
                "What it covers: a part of the demand, or the loss of any one unit outside the group, or inside it",
                required=True,
                choices=("demand", "outside", "inside"),
            ),
            Column(
                "members",
                "text",
                "List of thermal plants, hydro plants and batteries; blank for all at its nodes",
                is_list=True,
                mentions=(ASSETS,),
            ),
            Column("nodes", "text", "List of the nodes that it protects; blank for all", is_list=True),
            amount("demand_pu", "p.u.", "For `demand`: the part of the nodes' demand"),
            amount("extra_mw", "MW", "Required on top of what the rule asks"),
            number(
                "penalty_per_mwh",
                "money/MWh",
                "Cost of lacking a MW for an hour; blank for 1.1 times the deficit's",
                default=None,
                above=0,
            ),
            Column(
                "covers",
                "text",
                "List of further assets whose loss it covers: renewables, links, circuits, markets or other plants",
                is_list=True,
                mentions=(ASSETS,),
            ),
        ),
    ),
)
