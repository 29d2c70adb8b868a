"""Renewables, batteries and links."""

from ..columns import Column, Table
from .common import BLOCK, DATE, PERIOD, TECHNOLOGY, YEAR, amount, fixed, name, node, number, storage
from .series import PROFILES

GRID_TABLES = (
    Table(
        "renewables",
        "Wind, solar and other plants that follow a profile. Their output can be curtailed.",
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
                "Fraction of its output that is subtracted from the demand when blocks are built by net "
                "load. If blank, 1 for an existing plant and 0.5 for a project",
                default=None,
                minimum=0,
                maximum=1,
            ),
            amount("cost_per_mwh", "money/MWh", "Variable cost"),
        ),
        capacity=("capacity_mw",),
        offers=("generation",),
    ),
    Table(
        "profiles",
        "Availability of renewables over time.",
        (
            Column(
                "scenario",
                "text",
                "Name of one of several equally likely scenarios; one is drawn independently in each stage",
            ),
            YEAR,
            PERIOD,
            DATE,
            BLOCK,
        ),
        series=number("profile", "p.u.", "Available fraction of the capacity", minimum=0, maximum=1),
    ),
    Table(
        "batteries",
        "Batteries. Their storage limits apply at the end of each stage, and also after each block if the blocks "
        "have an "
        "[order](../guides/time.md).",
        (
            name("Name of the battery"),
            node(),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Maximum discharge, measured at the cells", minimum=0),
            number(
                "charge_capacity_mw",
                "MW",
                "Maximum charge, measured at the node",
                default_from="capacity_mw",
                minimum=0,
            ),
            *storage("mwh", "MWh"),
            number(
                "charge_efficiency_pu",
                "p.u.",
                "Fraction of the energy charged that is stored",
                default=1.0,
                above=0,
                maximum=1,
            ),
            number(
                "discharge_efficiency_pu",
                "p.u.",
                "Fraction of the energy discharged that is delivered",
                default=1.0,
                above=0,
                maximum=1,
            ),
            amount(
                "max_cycles_per_day",
                "1/day",
                "Maximum number of times a day that its usable storage is discharged; blank for no limit",
                default=None,
                varies_by="stage",
            ),
            amount("cost_per_mwh", "money/MWh", "Cost of the energy delivered"),
            amount(
                "replacement_per_kwh",
                "money/kWh",
                "Cost of replacing the cells, which is used to price their wear",
                varies_by="stage",
            ),
            fixed("replacement_years", "years", "Years over which the replacement cost is paid", default=None, above=0),
            Column(
                "test_depths_pu", "text", "List of the depths of discharge of one or two cycling tests", is_list=True
            ),
            Column(
                "test_cycles", "text", "List of the number of cycles that the cells last in each test", is_list=True
            ),
            fixed(
                "wear_depth_pu",
                "p.u.",
                "Usual depth of discharge, at which the wear is priced; if blank, the depth of the first test",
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
        "Interconnections with a controllable flow (a transport model). Limits and costs apply to the power sent.",
        (
            name("Name of the link"),
            node("from_node", "Sending end of a forward flow"),
            node("to_node", "Receiving end of a forward flow"),
            number("capacity_mw", "MW", "Forward limit", minimum=0),
            number("reverse_capacity_mw", "MW", "Reverse limit", default_from="capacity_mw", minimum=0),
            number("loss_pu", "p.u.", "Fraction of the power sent that is lost", default=0.0, minimum=0, below=1),
            number("cost_per_mwh", "money/MWh", "Toll on the power sent", default=0.0, minimum=0),
            number(
                "reverse_loss_pu",
                "p.u.",
                "Fraction of a reverse flow that is lost",
                default_from="loss_pu",
                minimum=0,
                below=1,
            ),
            number(
                "reverse_cost_per_mwh", "money/MWh", "Toll on a reverse flow", default_from="cost_per_mwh", minimum=0
            ),
        ),
        capacity=("capacity_mw",),
        offers=("flow",),
    ),
)
