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
            amount(
                "resistance_pu",
                "p.u.",
                "Series resistance, on a base of 100 MVA. The loss in MW is resistance · flow² / 100",
            ),
        ),
        capacity=("capacity_mw",),
        offers=("flow",),
    ),
    Table(
        "fuel_nodes",
        "Nodes of a fuel network, such as a gas network. Amounts are in the fuel's unit.",
        (name("Name of the node"), owner("fuel", "fuels", "The fuel")),
    ),
    Table(
        "fuel_sources",
        "Sources of a piped fuel, such as gas fields and LNG terminals.",
        (
            name("Name of the source"),
            owner("fuel_node", "fuel_nodes", "Fuel node where it delivers"),
            number(_CAPACITY, "units/h", "Maximum production", minimum=0),
            amount("min_units_per_hour", "units/h", "Minimum production", at_most=_CAPACITY),
            amount("cost_per_unit", "money/unit", "Cost of production or regasification"),
            Column(
                "buys",
                "boolean",
                "Whether it obtains its fuel from the fuel's market, contracts and stores",
                default=False,
            ),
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
            amount(
                "min_units_per_hour",
                "units/h",
                "Minimum forward flow. If it is above 0, no reverse flow is possible",
                at_most=_CAPACITY,
            ),
            amount("loss_pu", "p.u.", "Fraction of the fuel sent that is lost or burnt by compressors", below=1),
            amount("cost_per_unit", "money/unit", "Toll on the fuel sent"),
            number(
                "reverse_loss_pu",
                "p.u.",
                "Fraction of a reverse flow that is lost",
                default_from="loss_pu",
                minimum=0,
                below=1,
            ),
            number(
                "reverse_cost_per_unit", "money/unit", "Toll on a reverse flow", default_from="cost_per_unit", minimum=0
            ),
        ),
        capacity=(_CAPACITY,),
        offers=("fuel_flow",),
    ),
    Table(
        "fuel_offtakes",
        "The fuel nodes at which plants take their fuels. A plant that has such nodes for a fuel "
        "takes all of that fuel from them.",
        (
            owner("plant", "thermal", "The plant"),
            owner("fuel_node", "fuel_nodes", "A node of one of the fuels that the plant has in `thermal_fuels`"),
            amount(
                "max_units_per_hour",
                "units/h",
                "Maximum rate at which it takes fuel there; blank for no limit",
                default=None,
            ),
        ),
        key=("plant", "fuel_node"),
    ),
    Table(
        "fuel_demand",
        "Non-electric demand for piped fuels, over time. A node without a column has no demand.",
        (YEAR, PERIOD, DATE, BLOCK),
        series=number("fuel_node", "units/h", "Mean demand", minimum=0, refers_to="fuel_nodes"),
    ),
    Table(
        "fuel_deficit",
        "The cost of unserved `fuel_demand`, in tiers. The tiers of a node are used first, and "
        "the general tiers cover the rest of its demand.",
        (
            Column("fuel_node", "text", "Node of the tier; blank for every node", refers_to="fuel_nodes"),
            number("depth_pu", "p.u.", "Width of the tier, as a fraction of the node's demand", minimum=0, maximum=1),
            number("cost_per_unit", "money/unit", "Cost of fuel not served", minimum=0),
        ),
    ),
)
