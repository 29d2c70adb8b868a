"""The tables of switching, pumping, markets, contracts and flexible demand."""

from .fields import BLOCK, COST, cost, number, text
from .system import ANY_BLOCK, by_stage

_PLANT, _NODE = text("plant", "The plant"), text("node", "Its node")

TRADE_TABLES = (
    by_stage(
        "switching",
        "Starts and stops of the plants that pay for them, or that have least times on or off.",
        ANY_BLOCK,
        _PLANT,
        number("startups", "units", "Units started, over all the days that the block stands for"),
        number("shutdowns", "units", "Units stopped"),
        cost("cost", "Cost of the starts and stops"),
    ),
    by_stage(
        "couplings",
        "Gas turbines with a start-up sequence that are coupled to their boilers.",
        BLOCK,
        _PLANT,
        number("coupled_units", "units", "Purging, ramping or in full combined cycle"),
        cost("cost", "Cost of the couplings"),
    ),
    by_stage(
        "stored_heat",
        "Heat in the store of each solar thermal plant.",
        _PLANT,
        number("storage_mwh", "MWh", "Storage at the end of the stage"),
        number("value_per_mwh", "money/MWh", "Saving from one more MWh stored, undiscounted"),
    ),
    by_stage(
        "pumping",
        "Hydro plants with pumps. In `generation` they have what they generate less what they consume.",
        BLOCK,
        _PLANT,
        number("pumped_hm3", "hm³", "Water lifted into its lake"),
        number("consumed_mwh", "MWh", "Energy that this takes"),
        number("generated_mwh", "MWh", "Energy from its turbines"),
    ),
    by_stage(
        "trades",
        "Trade with each market. Its cost, less its revenue, is in `generation`.",
        BLOCK,
        text("market", "The market"),
        _NODE,
        number("imported_mwh", "MWh", "Energy bought"),
        number("exported_mwh", "MWh", "Energy sold"),
        number("price_per_mwh", "money/MWh", "The market's price, within its cap"),
        number("import_spread_per_mwh", "money/MWh", "Added to it for imports"),
        number("export_spread_per_mwh", "money/MWh", "Taken off it for exports"),
    ),
    by_stage(
        "interruptions",
        "Links that can be interrupted with notice.",
        text("line", "The link"),
        number("ordered_pu", "p.u.", "1 if an interruption is ordered in the stage"),
        number("open_pu", "p.u.", "1 if the link is interrupted"),
        COST,
    ),
    by_stage(
        "shifted_demand",
        "Demand that can move within a stage.",
        BLOCK,
        text("part", "The row of `shiftable_demand`"),
        _NODE,
        number("served_mwh", "MWh", "Energy served in the block"),
        number("shifted_mwh", "MWh", "The part of that which moved in; negative if it moved out"),
        number("utility", "money", "What the energy served is worth; no part of the cost"),
        cost("cost", "Utility lost by the move"),
    ),
    by_stage(
        "take_or_pay",
        "Energy that each plant is bound to deliver. What it does deliver is paid for in `generation`.",
        _PLANT,
        number("accrued_mwh", "MWh", "Added in the stage"),
        number("forfeited_mwh", "MWh", "Paid for and never delivered"),
        number("waiting_mwh", "MWh", "Still owed at the end of the stage"),
        cost("cost", "Cost of what accrued and of what was forfeited"),
    ),
    by_stage(
        "loan_accounts",
        "The debt of each energy loan. Its flows and tolls are in `generation`.",
        text("loan", "The loan"),
        number("debt_mwh", "MWh", "Owed at the end of the stage"),
        number("settled_mwh", "MWh", "Not returned in time, and paid for"),
        COST,
    ),
    by_stage(
        "payment_terms",
        "What the view `asset_payments` needs of each asset in `payments`.",
        BLOCK,
        text("asset", "The asset"),
        number("available_mwh", "MWh", "Its capacity in service, or what the weather allows, times the hours"),
        number("capacity_per_mwh", "money/MWh", "Paid for that, after any index"),
        number("energy_per_mwh", "money/MWh", "Paid for the energy delivered, likewise"),
    ),
)
