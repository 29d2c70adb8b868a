"""Renewables, batteries and links."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, TECHNOLOGY, YEAR, amount, fixed, name, node, number, storage
from .series import PROFILES

GRID_TABLES = (
    Table(
        "renewables",
        "Wind, solar and other plants that follow a profile. Their output is free and can be curtailed.",
        (
            name("Name of the plant"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Installed capacity", minimum=0),
            Column(
                "profile",
                "text",
                "Its availability: a name in `profiles`, or an hourly series",
                required=True,
                mentions=PROFILES,
            ),
            fixed(
                "net_load_pu",
                "p.u.",
                "Part of it that counts where blocks are built by net load; blank for 1, or 0.5 for a project",
                default=None,
                minimum=0,
                maximum=1,
            ),
        ),
        capacity=("capacity_mw",),
        offers=("generation",),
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
        "Batteries. Their storage binds after each stage, and after each block where blocks have an "
        "[order](../guides/time.md).",
        (
            name("Name of the battery"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Highest discharge from the cells", minimum=0),
            number("charge_capacity_mw", "MW", "Highest charge from the node", default_from="capacity_mw", minimum=0),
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
            amount("replacement_per_kwh", "money/kWh", "Cost of new cells, for their wear", varies_by="stage"),
            fixed("replacement_years", "years", "Over which that is paid off", default=None, above=0),
            Column("test_depths_pu", "text", "List of the depths of one or two cycling tests", is_list=True),
            Column("test_cycles", "text", "List of the cycles that the cells last in each", is_list=True),
            fixed(
                "wear_depth_pu",
                "p.u.",
                "Usual depth of its cycles, at which wear is priced; blank for the first test's",
                default=None,
                above=0,
                maximum=1,
            ),
        ),
        capacity=("capacity_mw",),
        offers=("generation", "reserve"),
        draws_power=True,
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
            number("cost_per_mwh", "money/MWh", "Toll on the power sent", default=0.0, minimum=0),
            number("reverse_loss_pu", "p.u.", "Loss of a reverse flow", default_from="loss_pu", minimum=0, below=1),
            number(
                "reverse_cost_per_mwh", "money/MWh", "Toll of a reverse flow", default_from="cost_per_mwh", minimum=0
            ),
        ),
        capacity=("capacity_mw",),
        offers=("flow",),
    ),
)
