"""Renewables, batteries and links."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, TECHNOLOGY, YEAR, amount, name, node, number, storage

GRID_TABLES = (
    Table(
        "renewables",
        "Wind, solar and other plants that follow a profile. Their output is free and can be curtailed.",
        (
            name("Name of the plant"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Installed capacity", minimum=0),
            Column("profile", "text", "Its availability", required=True, refers_to="profiles"),
        ),
        capacity=("capacity_mw",),
    ),
    Table(
        "profiles",
        "Availability of renewables over time.",
        (
            Column("scenario", "text", "One of several equally likely outcomes, drawn afresh in each stage"),
            YEAR,
            PERIOD,
            DATE,
            BLOCK,
        ),
        series=number("profile", "p.u.", "Available part of the capacity", minimum=0, maximum=1),
    ),
    Table(
        "batteries",
        "Batteries. Their energy balances over a stage, so within one they move it freely between blocks.",
        (
            name("Name of the battery"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Highest charge from the node, and discharge from the cells", minimum=0),
            *storage("mwh", "MWh"),
            number("charge_efficiency_pu", "p.u.", "Part of the charge stored", default=1.0, above=0, maximum=1),
            number(
                "discharge_efficiency_pu", "p.u.", "Part of the discharge delivered", default=1.0, above=0, maximum=1
            ),
            amount(
                "max_cycles_per_day",
                "1/day",
                "Most times a day that its usable storage is discharged; blank for no limit",
                default=None,
                varies_by="stage",
            ),
            amount("cost_per_mwh", "money/MWh", "Cost of the energy delivered"),
        ),
        capacity=("capacity_mw",),
    ),
    Table(
        "links",
        "Interconnections whose flow can be chosen. Limits and cost apply to the power sent.",
        (
            name("Name of the link"),
            node("from_node", "Sending end of a forward flow"),
            node("to_node", "Receiving end of a forward flow"),
            number("capacity_mw", "MW", "Forward limit", minimum=0),
            number("reverse_capacity_mw", "MW", "Reverse limit", default_from="capacity_mw", minimum=0),
            number("loss_pu", "p.u.", "Part of the power sent that is lost", default=0.0, minimum=0, below=1),
            number("cost_per_mwh", "money/MWh", "Toll, in either direction", default=0.0, minimum=0),
        ),
        capacity=("capacity_mw",),
    ),
)
