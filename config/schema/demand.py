"""Nodes, blocks and what is consumed in them."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, YEAR, amount, fixed, name, node, number

DEMAND_TABLES = (
    Table(
        "nodes",
        "Places where power balances.",
        (
            name("Name of the node"),
            Column("system", "text", "A group of nodes that can share one column of `demand`"),
            Column("area", "text", "A group of nodes whose imports and exports `limits` can bound"),
            amount("demand_share", "weight", "Its part of its system's demand, relative to the others'", default=None),
            fixed("x", "any", "Place in the report's picture, such as the longitude", default=None),
            fixed("y", "any", "Likewise, such as the latitude", default=None),
        ),
    ),
    Table(
        "blocks",
        "Load blocks. Without this table a stage is one block, named `all`.",
        (
            name("Name of the block"),
            number(
                "share", "p.u.", "Part of a stage's hours; shares add up to 1", above=0, maximum=1, varies_by="stage"
            ),
            Column(
                "day", "text", "Representative day of which it is a part; a day's blocks follow one another as listed"
            ),
        ),
    ),
    Table(
        "demand",
        "Demand over time. A column can also name a system. A node has its own plus its share of its system's.",
        (YEAR, PERIOD, DATE, BLOCK),
        series=number("node", "MW", "Mean demand", minimum=0, refers_to="nodes", mentions=("nodes.system",)),
    ),
    Table(
        "deficit",
        "What unserved energy costs, in tiers. A node's own tiers come first; general ones cover the rest.",
        (
            Column("node", "text", "Node of the tier; blank for every node", refers_to="nodes"),
            number("depth_pu", "p.u.", "Width of the tier, as a part of the node's demand", minimum=0, maximum=1),
            number("cost_per_mwh", "money/MWh", "Cost of energy not served", minimum=0),
        ),
    ),
    Table(
        "elastic_demand",
        "Demand beyond `demand` that is served only while power costs less than its price. A row is one segment.",
        (
            name("Name of the segment"),
            node(meaning="Where it takes power"),
            number("capacity_mw", "MW", "Most that it takes", minimum=0),
            number("price_per_mwh", "money/MWh", "Most that it pays; what it is served counts as a revenue"),
        ),
        capacity=("capacity_mw",),
    ),
)
