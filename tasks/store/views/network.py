"""Views of power and fuel networks. The use and the rent of each link and circuit are in `congestion`."""

from ..tables.fields import View, number, text, view
from ..tables.network import FUEL, FUEL_NODE, PIPELINE, units
from .statistics import NODE, YEAR, weighted

_NETWORK_PAYS = "semi join (from input_settings where key = 'network.fuel_costs' and value = 'network') using (run_id)"
# All that draws on a fuel's market, contracts and stores, in the columns of `fuel_use`.
FUEL_BUYERS = f"""
    select run_id, scenario, stage, plant, fuel, burnt_units from fuel_use
    anti join (select distinct run_id, plant, fuel from fuel_deliveries {_NETWORK_PAYS}) using (run_id, plant, fuel)
    union all
    select run_id, scenario, stage, source, fuel, produced_units from fuel_production {_NETWORK_PAYS}
    semi join (select run_id, name as source from input_fuel_sources where buys) using (run_id, source)"""
# The plants' piped fuel, at its node's price.
PIPED_FUEL_COSTS = f"""
    select run_id, scenario, stage, plant, taken_units * marginal_cost_per_unit
    from fuel_deliveries join fuel_balance using (run_id, scenario, stage, block, fuel_node) {_NETWORK_PAYS}"""
# What sources and pipelines earn at their nodes' prices, and what they pay.
FUEL_EARNINGS = """
    select run_id, scenario, stage, asset, given_units * marginal_cost_per_unit as revenue, cost
    from (
        select run_id, scenario, stage, block, fuel_node, source as asset, produced_units as given_units, cost
        from fuel_production
        union all
        select run_id, scenario, stage, block, unnest([from_node, to_node]), line,
               unnest([-leaving_units, arriving_units]), cost / 2
        from pipeline_flows
    ) join fuel_balance using (run_id, scenario, stage, block, fuel_node)"""
_FULL = " or ".join(
    f"({limit} > 0 and {sent} >= {limit} * (1 - 1e-6))"
    for limit, sent in (("limit_units", "sent_units"), ("reverse_limit_units", "-sent_units"))
)


def _by_block(table: str) -> str:
    return f"""{table} join scenarios using (run_id, scenario)
               join (select *, year(date)::integer as year from stages where not tail) using (run_id, stage, block)"""


def _area_of(end: str) -> str:
    return f"select run_id, name as {end}_node, area as {end}_area from input_nodes"


NETWORK_VIEWS: tuple[View, ...] = (
    view(
        "nodal_prices",
        "Each node's expected price and demand, by year.",
        NODE,
        YEAR,
        text("system", "Its system"),
        text("area", "Its area"),
        number("mean_per_mwh", "money/MWh", "Marginal cost, over the year's hours"),
        number("demand_mwh", "MWh", "Energy demanded"),
        number("payment", "money", "What the demand that is served would pay at those costs, undiscounted"),
        query=f"""
            select run_id, node, year, system, area,
                   sum(probability * hours * marginal_cost_per_mwh) / sum(probability * hours),
                   sum(probability * demand_mwh), sum(probability * (demand_mwh - deficit_mwh) * marginal_cost_per_mwh)
            from {_by_block("balance")}
            left join (select run_id, name as node, system, area from input_nodes) using (run_id, node)
            group by run_id, node, year, system, area""",
    ),
    view(
        "line_loading",
        "How near each link and circuit is to its limit, and what it loses, by year. Only while it is in service.",
        text("line", "The link or circuit"),
        YEAR,
        number(
            "mean_loading_pu", "p.u.", "Flow as a fraction of the limit in its direction, over the hours in service"
        ),
        number("peak_loading_pu", "p.u.", "The same, in the worst block and scenario"),
        number("lost_mwh", "MWh", "Expected energy lost"),
        query=f"""
            select run_id, line, year, sum(probability * hours * loading) / sum(probability * hours), max(loading),
                   sum(probability * lost_mwh)
            from (
                select *, if(sent_mwh < 0, reverse_limit_mwh, limit_mwh) as most,
                       if(most > 0, abs(sent_mwh) / most, 0) as loading
                from {_by_block("flows")} where limit_mwh + reverse_limit_mwh > 0
            )
            group by run_id, line, year""",
    ),
    view(
        "area_exchanges",
        "Expected energy across each area's border, by year, measured at the area's own ends.",
        text("area", "The area"),
        YEAR,
        number("import_mwh", "MWh", "Over the blocks in which it imports more than it exports"),
        number("export_mwh", "MWh", "Over the others"),
        query=f"""
            select run_id, area, year, sum(probability * greatest(net, 0)), sum(probability * greatest(-net, 0))
            from (
                select run_id, scenario, stage, block, year, probability, area, sum(given_mwh) as net
                from (
                    select *, unnest([from_area, to_area]) as area, unnest([-leaving_mwh, arriving_mwh]) as given_mwh
                    from {weighted("flows")}
                    join ({_area_of("from")}) using (run_id, from_node)
                    join ({_area_of("to")}) using (run_id, to_node)
                    where from_area is distinct from to_area
                )
                where area is not null group by all
            )
            group by all""",
    ),
    view(
        "fuel_node_prices",
        "Each fuel node's expected price, demand and deficit, by year.",
        FUEL_NODE,
        YEAR,
        FUEL,
        number("mean_per_unit", "money/unit", "Marginal cost, over the year's hours"),
        units("demand", "Demand other than by the plants"),
        units("deficit", "The part of it not served"),
        query=f"""
            select run_id, fuel_node, year, fuel,
                   sum(probability * hours * marginal_cost_per_unit) / sum(probability * hours),
                   sum(probability * demand_units), sum(probability * deficit_units)
            from {_by_block("fuel_balance")} group by run_id, fuel_node, year, fuel""",
    ),
    view(
        "pipeline_congestion",
        "The expected use of each pipeline, by year.",
        PIPELINE[0],
        YEAR,
        *PIPELINE[1:],
        units("forward", "Sent from from_node"),
        units("reverse", "Sent from to_node"),
        units("lost", "Fuel lost"),
        number("congested_pu", "p.u.", "Fraction of the year at either limit"),
        number("rent", "money", "What arrives less what leaves, each at its node's marginal cost, undiscounted"),
        query=f"""
            select * from (
                select run_id, line, year, from_node, to_node, sum(probability * greatest(sent_units, 0)),
                       sum(probability * greatest(-sent_units, 0)), sum(probability * lost_units),
                       sum(probability * hours * ({_FULL})::integer) / sum(probability * hours)
                from {_by_block("pipeline_flows")} group by run_id, line, year, from_node, to_node
            ) left join (
                select run_id, asset as line, year, sum(probability * revenue)
                from {weighted(f"({FUEL_EARNINGS})")} group by run_id, asset, year
            ) using (run_id, line, year)""",
    ),
)
