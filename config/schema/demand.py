"""Nodes, blocks and what is consumed in them."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, YEAR, amount, fixed, name, node, number

DEMAND_TABLES = (
    Table(
        "nodes",
        "The nodes (buses or regions). Supply must equal demand at each one.",
        (
            name("Name of the node"),
            Column("system", "text", "A group of nodes that can share one column of `demand`"),
            Column("area", "text", "A group of nodes whose imports and exports `limits` can bound"),
            amount(
                "demand_share",
                "weight",
                "Its share of its system's demand, relative to the shares of the system's other nodes",
                default=None,
            ),
            fixed("x", "any", "Horizontal position on the report's map, such as the longitude", default=None),
            fixed("y", "any", "Vertical position on the report's map, such as the latitude", default=None),
        ),
    ),
    Table(
        "blocks",
        "Load blocks. Without this table a stage is one block, named `all`.",
        (
            name("Name of the block"),
            number(
                "share",
                "p.u.",
                "Fraction of the stage's hours; the shares add up to 1",
                above=0,
                maximum=1,
                varies_by="stage",
            ),
            Column(
                "day",
                "text",
                "The representative day that it belongs to. The blocks of a day follow one another in the order listed",
            ),
        ),
    ),
    Table(
        "demand",
        "Demand over time. Each column names a node or a system. A node's demand is its own "
        "column plus its share of its system's column.",
        (YEAR, PERIOD, DATE, BLOCK),
        series=number("node", "MW", "Mean demand", minimum=0, refers_to="nodes", mentions=("nodes.system",)),
    ),
    Table(
        "deficit",
        "The deficit cost (the cost of unserved energy), in tiers. The tiers of a node are used "
        "first, and the general tiers cover the rest of its demand.",
        (
            Column("node", "text", "Node of the tier; blank for every node", refers_to="nodes"),
            number("depth_pu", "p.u.", "Width of the tier, as a fraction of the node's demand", minimum=0, maximum=1),
            number("cost_per_mwh", "money/MWh", "Cost of energy not served", minimum=0),
        ),
    ),
    Table(
        "elastic_demand",
        "Price-responsive demand, in addition to `demand`. Each row is a segment, which is served "
        "only while the marginal cost is below its price.",
        (
            name("Name of the segment"),
            node(meaning="Node where it takes power"),
            number("capacity_mw", "MW", "Maximum demand of the segment", minimum=0),
            number(
                "price_per_mwh",
                "money/MWh",
                "The highest price that it pays. The energy served counts as a revenue at this price",
            ),
        ),
        capacity=("capacity_mw",),
    ),
)
