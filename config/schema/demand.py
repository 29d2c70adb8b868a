"""Nodes, blocks and what is consumed in them."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, YEAR, name, node, number

DEMAND_TABLES = (
    Table("nodes", "Places where power balances.", (name("Name of the node"),)),
    Table(
        "blocks",
        "Load blocks. Without this table a stage is one block, named `all`.",
        (
            name("Name of the block"),
            number(
                "share", "p.u.", "Part of a stage's hours; shares add up to 1", above=0, maximum=1, varies_by="stage"
            ),
        ),
    ),
    Table(
        "demand",
        "Demand over time. A node without a column has none.",
        (YEAR, PERIOD, DATE, BLOCK),
        series=number("node", "MW", "Mean demand", minimum=0, refers_to="nodes"),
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
