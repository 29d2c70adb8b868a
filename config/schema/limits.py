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
                "The quantity that is added up: one for all the members, or a list with one for each member",
                required=True,
                choices=tuple(QUANTITIES),
                is_list=True,
            ),
            Column(
                "members",
                "text",
                "List of plants, lines, areas or fuels; blank for all those that have the quantity",
                is_list=True,
                mentions=(EVERYTHING, "nodes.area", "nodes.system"),
            ),
            Column("weights", "text", "List with the weight of each member; blank for 1", is_list=True),
            Column(
                "per",
                "text",
                "Whether it limits the rate in each block, or the total of each stage or calendar year",
                required=True,
                choices=("block", "stage", "year"),
            ),
            number("min", "the quantity's", "Lower limit of the sum; blank for none", default=None, at_most="max"),
            number("max", "the quantity's", "Upper limit of the sum; blank for none", default=None),
            Column(
                "relative", "boolean", "Whether `min` and `max` are fractions of the members' capacity", default=False
            ),
            Column(
                "kind",
                "text",
                "How strictly it is enforced. If blank, it is `soft` where there is a penalty, and "
                "otherwise has the quantity's default kind",
                choices=("hard", "soft", "alert", "risk_aversion"),
            ),
            number(
                "penalty_per_unit",
                "money/unit",
                "Penalty for each MWh, hm³, unit of fuel or tonne by which the limit is violated; blank "
                "for the default of its kind",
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
                "What the reserve covers: a fraction of the demand, the loss of any one unit outside the "
                "group, or the loss of any one unit inside it",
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
            amount("demand_pu", "p.u.", "For the rule `demand`: the fraction of the nodes' demand"),
            amount("extra_mw", "MW", "Reserve required in addition to what the rule asks for"),
            number(
                "penalty_per_mwh",
                "money/MWh",
                "Penalty for each MW of reserve that is missing for an hour; blank for 1.1 times the deficit cost",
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
