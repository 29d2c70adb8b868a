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
        "Neighbours that buy and sell at a price which the study does not move.",
        (
            name("Name of the market"),
            node(meaning="Where it joins the system"),
            TECHNOLOGY,
            number("capacity_mw", "MW", "Highest import", minimum=0),
            number("export_capacity_mw", "MW", "Highest export", default_from="capacity_mw", minimum=0),
            number("price_per_mwh", "money/MWh", "Its price"),
            number("import_spread_per_mwh", "money/MWh", "Added to the price of imports", default=0.0),
            number("export_spread_per_mwh", "money/MWh", "Taken off the price of exports", default=0.0),
            number(
                "cutoff_price_per_mwh",
                "money/MWh",
                "Above this price it sells nothing",
                default=None,
                at_most="price_cap_per_mwh",
            ),
            number("price_cap_per_mwh", "money/MWh", "A higher price counts as this; needs a cut-off", default=None),
        ),
        capacity=("capacity_mw",),
        offers=("generation",),
        draws_power=True,
    ),
    Table(
        "link_conditions",
        "Links that owe a firm flow, can be interrupted with notice, or close when water is dear.",
        (
            owner("link", "links", "The link"),
            amount("firm_mw", "MW", "Forward flow that it owes while it is connected"),
            number(
                "firm_penalty_per_mwh",
                "money/MWh",
                "Cost of the firm flow not sent; blank for 1.1 times the deficit's",
                default=None,
                above=0,
            ),
            _stages("notice_stages", "From an order to the interruption; blank if it cannot be interrupted", 0),
            _stages("outage_stages", "Length of an interruption", 1, 1.0),
            _stages("cooldown_stages", "From its end until the next order can be given", 0, 0.0),
            amount("order_cost", "money", "Paid for each order", varies_by="stage"),
            _stages("ordered_stages_ago", "For an order given before the study: 1 is the stage before the first", 1),
            Column("reservoir", "text", "Whose water value can close it, in the simulation", refers_to="hydro"),
            amount(
                "max_water_value_per_hm3",
                "money/hm³",
                "Above this value the link is closed",
                default=None,
                varies_by="stage",
            ),
        ),
        key=("link",),
    ),
    Table(
        "shiftable_demand",
        "Parts of a node's demand that can be served at another time of the stage.",
        (
            name("Name of the part"),
            node(meaning="Whose demand it is a part of"),
            number("share_pu", "p.u.", "Part of the block's demand that can move", minimum=0, maximum=1),
            amount("max_extra_mw", "MW", "Most that can move into a block; blank for no limit", default=None),
            number("utility_per_mwh", "money/MWh", "What consuming in the block is worth", default=0.0),
            fixed(
                "window_hours",
                "h",
                "Where blocks have an order, it moves only within spans of this length; blank for no limit",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "take_or_pay",
        "Energy that a thermal plant, such as one of biomass, is bound to deliver. It accrues steadily and can wait.",
        (
            owner("plant", "thermal", "The plant, whose `cost_per_mwh` is also paid for energy that is forfeited"),
            number("annual_mwh", "MWh", "Energy that accrues in 8760 hours", minimum=0, varies_by="stage"),
            fixed("carry_months", "months", "Most that can wait, in months of accrual", default=12.0, minimum=0),
            amount("initial_mwh", "MWh", "Waiting at the start", varies_by=None),
            amount("commitment_price_per_mwh", "money/MWh", "Paid as it accrues", varies_by="stage"),
        ),
        key=("plant",),
    ),
    Table(
        "energy_loans",
        "Energy that is borrowed in one season and returned, with a surcharge, in another.",
        (
            name("Name of the loan"),
            node(),
            fixed("max_debt_mwh", "MWh", "Most that can be owed", minimum=0),
            amount("initial_debt_mwh", "MWh", "Owed at the start", varies_by=None, at_most="max_debt_mwh"),
            _period("borrow_from", "First period of the year in which energy can be borrowed"),
            _period("borrow_to", "Last such period"),
            _period("return_from", "First period in which it can be returned"),
            _period("return_to", "Last such period, at whose end the debt is settled"),
            fixed("repayment_pu", "p.u.", "MWh owed for each one borrowed", default=1.0, above=0),
            number("penalty_per_mwh", "money/MWh", "Cost of the debt that is settled", minimum=0, varies_by="stage"),
            number("import_mw", "MW", "Most that the node receives", minimum=0),
            number("export_mw", "MW", "Most that it sends", default_from="import_mw", minimum=0),
            _efficiency("import_efficiency_pu", "Part of the energy borrowed that arrives"),
            _efficiency("export_efficiency_pu", "Part of the energy sent that counts as returned"),
            amount("import_cost_per_mwh", "money/MWh", "Toll on the energy borrowed"),
            amount("export_cost_per_mwh", "money/MWh", "Toll on the energy sent"),
        ),
    ),
    Table(
        "payments",
        "What assets are paid under their contracts. It is reported, and changes neither the dispatch nor its cost.",
        (
            Column("asset", "text", "A plant, battery, market or link", required=True, mentions=(ASSETS,)),
            number("capacity_per_mwh", "money/MWh", "For each MW available for an hour, used or not", default=0.0),
            number("energy_per_mwh", "money/MWh", "For each MWh delivered, on top of its variable cost", default=0.0),
        ),
        key=("asset",),
    ),
    Table(
        "spot_limits",
        "The spot price is a node's marginal cost, kept within these. They do not change the dispatch.",
        (
            Column("node", "text", "The node; blank for all the others", refers_to="nodes"),
            fixed("floor_per_mwh", "money/MWh", "Lowest spot price", default=None, at_most="cap_per_mwh"),
            fixed("cap_per_mwh", "money/MWh", "Highest spot price", default=None),
        ),
    ),
)
