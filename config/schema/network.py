"""Power and fuel networks."""

from ..columns import Table
from .common import amount, name, node, number

NETWORK_TABLES: tuple[Table, ...] = (
    Table(
        "circuits",
        "AC lines and transformers, whose flows follow both of Kirchhoff's laws. See [Networks](networks.md).",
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
    ),
)
