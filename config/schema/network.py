"""Power and fuel networks."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, YEAR, amount, name, node, number, owner

_CAPACITY = "capacity_units_per_hour"

NETWORK_TABLES: tuple[Table, ...] = (
    Table(
        "circuits",
        "AC lines and transformers, whose flows follow both of Kirchhoff's laws. See "
        "[Networks](../guides/networks.md).",
        (
            name("Name of the circuit"),
            node("from_node", "Sending end of a forward flow"),
            node("to_node", "Receiving end of a forward flow"),
            number("reactance_pu", "p.u.", "Series reactance, on a base of 100 MVA"),
            number("capacity_mw", "MW", "Forward limit; with both limits at 0 it is out of service", minimum=0),
            number("reverse_capacity_mw", "MW", "Reverse limit", default_from="capacity_mw", minimum=0),
            amount("resistance_pu", "p.u.", "Series resistance, on a base of 100 MVA; it loses this · MW² / 100"),
        ),
        capacity=("capacity_mw",),
        offers=("flow",),
    ),
    Table(
        "fuel_nodes",
        "Places where a piped fuel balances, in the fuel's own unit.",
        (name("Name of the node"), owner("fuel", "fuels", "The fuel")),
    ),
    Table(
        "fuel_sources",
        "Fields and terminals.",
        (
            name("Name of the source"),
            owner("fuel_node", "fuel_nodes", "Where it delivers"),
            number(_CAPACITY, "units/h", "Highest production", minimum=0),
            amount("min_units_per_hour", "units/h", "Lowest production", at_most=_CAPACITY),
            amount("cost_per_unit", "money/unit", "Cost of production or regasification"),
            Column("buys", "boolean", "Whether it draws on the fuel's market, contracts and stores", default=False),
        ),
        capacity=(_CAPACITY,),
        offers=("fuel_produced",),
    ),
    Table(
        "pipelines",
        "Pipelines between nodes of one fuel. Limits and cost apply to the fuel sent.",
        (
            name("Name of the pipeline"),
            owner("from_node", "fuel_nodes", "Sending end of a forward flow"),
            owner("to_node", "fuel_nodes", "Receiving end of a forward flow"),
            number(_CAPACITY, "units/h", "Forward limit", minimum=0),
            number(f"reverse_{_CAPACITY}", "units/h", "Reverse limit", default_from=_CAPACITY, minimum=0),
            amount("min_units_per_hour", "units/h", "Lowest forward flow; above 0, none goes back", at_most=_CAPACITY),
            amount("loss_pu", "p.u.", "Part of the fuel sent that is lost or burnt by compressors", below=1),
            amount("cost_per_unit", "money/unit", "Toll on the fuel sent"),
            number("reverse_loss_pu", "p.u.", "Loss of a reverse flow", default_from="loss_pu", minimum=0, below=1),
            number(
                "reverse_cost_per_unit", "money/unit", "Toll of a reverse flow", default_from="cost_per_unit", minimum=0
            ),
        ),
        capacity=(_CAPACITY,),
        offers=("fuel_flow",),
    ),
    Table(
        "fuel_offtakes",
        "Where plants take their fuels. A plant takes all of a fuel from its nodes of that fuel, if it has any.",
        (
            owner("plant", "thermal", "The plant"),
            owner("fuel_node", "fuel_nodes", "A node of one of its `thermal_fuels`"),
            amount("max_units_per_hour", "units/h", "Most that it takes there; blank for no limit", default=None),
        ),
        key=("plant", "fuel_node"),
    ),
    Table(
        "fuel_demand",
        "Demand for piped fuels other than by the plants, over time. A node without a column has none.",
        (YEAR, PERIOD, DATE, BLOCK),
        series=number("fuel_node", "units/h", "Mean demand", minimum=0, refers_to="fuel_nodes"),
    ),
    Table(
        "fuel_deficit",
        "What unserved `fuel_demand` costs, in tiers. A node's own tiers come first; general ones cover the rest.",
        (
            Column("fuel_node", "text", "Node of the tier; blank for every node", refers_to="fuel_nodes"),
            number("depth_pu", "p.u.", "Width of the tier, as a part of the node's demand", minimum=0, maximum=1),
            number("cost_per_unit", "money/unit", "Cost of fuel not served", minimum=0),
        ),
    ),
)
