"""Views of what is paid outside the dispatch. None of it counts in a run's cost."""

from ..tables.fields import BLOCK, PRESENT, SCENARIO, STAGE, number, text, view
from .money import PLANT_COSTS, VARIABLE_COSTS
from .statistics import NODE, PLANT, YEAR, weighted

_PAID = """
    select run_id, scenario, stage, asset, available_mwh, coalesce(delivered_mwh, 0) as delivered_mwh,
           capacity_per_mwh * available_mwh as for_capacity, energy_per_mwh * coalesce(delivered_mwh, 0) as for_energy
    from payment_terms left join (
        select run_id, scenario, stage, block, plant as asset, greatest(energy_mwh, 0) as delivered_mwh from generation
        union all
        select run_id, scenario, stage, block, line, abs(sent_mwh) from flows
    ) using (run_id, scenario, stage, block, asset)"""
_PLANTS = "select run_id, asset as plant from assets where node is not null"
_GRADIENT = f"""
    select run_id, scenario, stage, plant, energy_mwh, energy_mwh * spot_price_per_mwh as revenue,
           energy_mwh * marginal_cost_per_mwh as worth, cost, 0 as for_capacity, 0 as for_energy
    from generation join spot_prices using (run_id, scenario, stage, block, node)
    union all
    select run_id, scenario, stage, plant, 0, 0, 0, cost, 0, 0
    from ({PLANT_COSTS}) semi join ({_PLANTS}) using (run_id, plant)
    union all
    select run_id, scenario, stage, asset, 0, 0, 0, 0, for_capacity, for_energy
    from ({_PAID}) semi join (from assets where node is not null) using (run_id, asset)"""


def _kept(tables: str) -> str:
    return f"run_id not in (select run_id from omitted_tables where name in ({tables}))"


ACCOUNT_VIEWS = (
    view(
        "spot_prices",
        "The marginal cost of each node, kept within its `spot_limits`.",
        SCENARIO,
        STAGE,
        BLOCK,
        NODE,
        number("marginal_cost_per_mwh", "money/MWh", "As in `balance`"),
        number("spot_price_per_mwh", "money/MWh", "The same, no lower than the floor and no higher than the cap"),
        query="""
            select balance.run_id, scenario, stage, block, balance.node, marginal_cost_per_mwh,
                   least(greatest(marginal_cost_per_mwh, if(own.node is null, other.floor_per_mwh, own.floor_per_mwh)),
                         if(own.node is null, other.cap_per_mwh, own.cap_per_mwh))
            from balance
            left join input_spot_limits as own on own.run_id = balance.run_id and own.node = balance.node
            left join (from input_spot_limits where node is null) as other on other.run_id = balance.run_id""",
    ),
    view(
        "asset_payments",
        "What each asset in `payments` can expect under its contract, by year.",
        text("asset", "The asset"),
        YEAR,
        number("available_mwh", "MWh", "Energy that it could have given"),
        number("delivered_mwh", "MWh", "Its net output in the blocks where that is positive; for a link, what it sent"),
        number("capacity_payment", "money", "For what was available, undiscounted"),
        number("energy_payment", "money", "For what was delivered, undiscounted"),
        number("present_value", PRESENT, "Both together"),
        query=f"""
            select run_id, asset, year, sum(probability * available_mwh), sum(probability * delivered_mwh),
                   sum(probability * for_capacity), sum(probability * for_energy),
                   sum(probability * discount_factor * (for_capacity + for_energy))
            from {weighted(f"({_PAID})")} where {_kept("'generation', 'flows'")} group by all""",
    ),
    view(
        "investment_gradient",
        "What each plant saves the system beyond what it costs and is paid, by year. While the running total rises, "
        "more of that plant would pay.",
        PLANT,
        YEAR,
        number("energy_mwh", "MWh", "Expected output"),
        number("spot_revenue", "money", "Its output at the spot price"),
        number("marginal_value", "money", "Its output at the marginal cost"),
        number("variable_cost", "money", "All that it pays to run, with fuel at the year's mean price"),
        number("payments", "money", "Its capacity and energy payments"),
        number("gradient", "money", "marginal_value less variable_cost and payments, undiscounted"),
        number("gradient_pu", "p.u.", "That as a fraction of its capacity payment"),
        number("cumulative_gradient", PRESENT, "Up to the end of the year"),
        query=f"""
            select run_id, plant, year, sum(probability * energy_mwh), sum(probability * revenue),
                   sum(probability * worth) as saved, sum(probability * cost) as spent,
                   sum(probability * (for_capacity + for_energy)) as paid, saved - spent - paid,
                   (saved - spent - paid) / nullif(sum(probability * for_capacity), 0),
                   sum(sum(probability * discount_factor * (worth - cost - for_capacity - for_energy)))
                       over (partition by run_id, plant order by year)
            from {weighted(f"({_GRADIENT})")}
            where {_kept(VARIABLE_COSTS + ", 'generation', 'balance', 'payment_terms'")}
            group by run_id, plant, year""",
    ),
    view(
        "market_settlements",
        "Expected trade with each market by year, and a settlement in which exports are paid the local marginal cost "
        "plus their spread. The dispatch values them at the market's price less that spread.",
        text("market", "The market"),
        YEAR,
        number("imported_mwh", "MWh", "Energy bought"),
        number("exported_mwh", "MWh", "Energy sold"),
        number("import_payment", "money", "At the price plus the import spread"),
        number("export_value", "money", "At the price less the export spread"),
        number("export_settlement", "money", "At the node's marginal cost plus the export spread"),
        number("neighbour_gain", "money", "The import spread, and the market's price less what exports settle at"),
        query=f"""
            select run_id, market, year, sum(probability * imported_mwh), sum(probability * exported_mwh),
                   sum(probability * imported_mwh * (price_per_mwh + import_spread_per_mwh)),
                   sum(probability * exported_mwh * (price_per_mwh - export_spread_per_mwh)),
                   sum(probability * exported_mwh * (marginal_cost_per_mwh + export_spread_per_mwh)) as settled,
                   sum(probability * (imported_mwh * import_spread_per_mwh + exported_mwh * price_per_mwh)) - settled
            from {weighted("trades")} join balance using (run_id, scenario, stage, block, node)
            group by run_id, market, year""",
    ),
)
