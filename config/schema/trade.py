"""Markets, contracts, flexible demand, and what is paid outside the dispatch."""

from ..columns import ASSETS, Column, Table
from .common import TECHNOLOGY, amount, fixed, name, node, number, owner


def _stages(column: str, meaning: str, minimum: int, default: float | None = None) -> Column:
    return Column(column, "integer", meaning, minimum=minimum, maximum=1000, default=default)


def _period(column: str, meaning: str) -> Column:
    return Column(column, "integer", meaning, required=True, minimum=1, maximum=52)


def _efficiency(column: str, meaning: str) -> Column:
    return number(column, "p.u.", meaning, default=1.0, above=0, maximum=1)


TRADE_TABLES = (
    Table(
        "markets",
        "External markets: neighbouring systems that buy and sell at a given price, which the study does not affect.",
        (
            name("Name of the market"),
            node(meaning="Node where it connects to the system"),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Maximum import", minimum=0),
            number("export_capacity_mw", "MW", "Maximum export", default_from="capacity_mw", minimum=0),
            number("price_per_mwh", "money/MWh", "Market price"),
            number("import_spread_per_mwh", "money/MWh", "Added to the price of imports", default=0.0),
            number("export_spread_per_mwh", "money/MWh", "Subtracted from the price of exports", default=0.0),
            number(
                "cutoff_price_per_mwh",
                "money/MWh",
                "Above this price, nothing can be imported",
                default=None,
                at_most="price_cap_per_mwh",
            ),
            number(
                "price_cap_per_mwh",
                "money/MWh",
                "A higher market price is reduced to this cap; it needs `cutoff_price_per_mwh`",
                default=None,
            ),
        ),
        capacity=("capacity_mw",),
        offers=("generation",),
        draws_power=True,
    ),
    Table(
        "link_conditions",
        "Conditions on links: a firm flow, interruption with notice, or disconnection when the water value is high.",
        (
            owner("link", "links", "The link"),
            amount("firm_mw", "MW", "Forward flow that it must carry while it is connected"),
            number(
                "firm_penalty_per_mwh",
                "money/MWh",
                "Penalty for firm flow that is not sent; blank for 1.1 times the deficit cost",
                default=None,
                above=0,
            ),
            _stages(
                "notice_stages",
                "Stages from an interruption order to the interruption; blank if the link cannot be interrupted",
                0,
            ),
            _stages("outage_stages", "Length of an interruption, in stages", 1, 1.0),
            _stages(
                "cooldown_stages", "Stages from the end of an interruption until the next order can be given", 0, 0.0
            ),
            amount("order_cost", "money", "Cost of each interruption order", varies_by="stage"),
            _stages(
                "ordered_stages_ago",
                "How many stages before the study an order was given; 1 is the stage just before the first",
                1,
            ),
            Column(
                "reservoir",
                "text",
                "Reservoir whose water value can disconnect the link, in the simulation",
                refers_to="hydro",
            ),
            amount(
                "max_water_value_per_hm3",
                "money/hm³",
                "Above this water value the link is disconnected",
                default=None,
                varies_by="stage",
            ),
        ),
        key=("link",),
    ),
    Table(
        "shiftable_demand",
        "Flexible demand: a fraction of a node's demand that can be served at another time within the stage.",
        (
            name("Name of the flexible demand"),
            node(meaning="Node whose demand it belongs to"),
            number("share_pu", "p.u.", "Fraction of the block's demand that can move", minimum=0, maximum=1),
            amount("max_extra_mw", "MW", "Maximum demand that can move into a block; blank for no limit", default=None),
            number("utility_per_mwh", "money/MWh", "Value to the consumer of each MWh in the block", default=0.0),
            fixed(
                "window_hours",
                "h",
                "If the blocks have an order, demand moves only within windows of this length; blank for no limit",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "take_or_pay",
        "Take-or-pay contracts for the energy of a thermal plant, such as a biomass plant. The "
        "energy accrues at a constant rate and can be delivered later.",
        (
            owner("plant", "thermal", "The plant. Its `cost_per_mwh` is also paid for energy that is forfeited"),
            number("annual_mwh", "MWh", "Energy that accrues in 8760 hours", minimum=0, varies_by="stage"),
            fixed(
                "carry_months", "months", "Maximum undelivered energy, in months of accrual", default=12.0, minimum=0
            ),
            amount("initial_mwh", "MWh", "Undelivered energy at the start of the study", varies_by=None),
            amount(
                "commitment_price_per_mwh", "money/MWh", "Price paid for the energy as it accrues", varies_by="stage"
            ),
        ),
        key=("plant",),
    ),
    Table(
        "energy_loans",
        "Energy that is borrowed in one season and returned, with a surcharge, in another.",
        (
            name("Name of the loan"),
            node(),
            fixed("max_debt_mwh", "MWh", "Maximum debt", minimum=0),
            amount("initial_debt_mwh", "MWh", "Debt at the start of the study", varies_by=None, at_most="max_debt_mwh"),
            _period("borrow_from", "First period of the year in which energy can be borrowed"),
            _period("borrow_to", "Last period in which energy can be borrowed"),
            _period("return_from", "First period in which it can be returned"),
            _period("return_to", "Last period in which it can be returned; the debt is settled at its end"),
            fixed("repayment_pu", "p.u.", "MWh owed for each MWh borrowed", default=1.0, above=0),
            number(
                "penalty_per_mwh",
                "money/MWh",
                "Cost of each MWh of debt that is settled with money",
                minimum=0,
                varies_by="stage",
            ),
            number("import_mw", "MW", "Maximum power that the node receives", minimum=0),
            number("export_mw", "MW", "Maximum power that the node sends", default_from="import_mw", minimum=0),
            _efficiency("import_efficiency_pu", "Fraction of the energy borrowed that arrives"),
            _efficiency("export_efficiency_pu", "Fraction of the energy sent that counts as returned"),
            amount("import_cost_per_mwh", "money/MWh", "Toll on the energy borrowed"),
            amount("export_cost_per_mwh", "money/MWh", "Toll on the energy sent"),
        ),
    ),
    Table(
        "payments",
        "Payments to assets under their contracts. They are only reported, and change neither the "
        "dispatch nor its cost.",
        (
            Column("asset", "text", "A plant, battery, market or link", required=True, mentions=(ASSETS,)),
            number(
                "capacity_per_mwh",
                "money/MWh",
                "Payment for each MW that is available for an hour, whether it is used or not",
                default=0.0,
            ),
            number(
                "energy_per_mwh",
                "money/MWh",
                "Payment for each MWh delivered, in addition to its variable cost",
                default=0.0,
            ),
        ),
        key=("asset",),
    ),
    Table(
        "spot_limits",
        "The floor and the cap of the spot price, which is the node's marginal cost kept within "
        "them. They do not change the dispatch.",
        (
            Column("node", "text", "The node; blank for all the others", refers_to="nodes"),
            fixed("floor_per_mwh", "money/MWh", "Minimum spot price", default=None, at_most="cap_per_mwh"),
            fixed("cap_per_mwh", "money/MWh", "Maximum spot price", default=None),
        ),
    ),
)
