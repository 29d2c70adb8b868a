"""Views of energy, capacity, prices, risk and the network."""

from ..tables.fields import STAGE, Field, count, number, text, view
from .statistics import DATE, LINK_ENDS, NODE, PLANT, TECHNOLOGY, YEAR, spread, spread_fields, weighted

_NO_DEFICIT_MWH = 1e-3  # less in a year is a solver's rounding
_PRICE = spread_fields("per_mwh", "money/MWh")
_RISK = (
    number("deficit_probability", "p.u.", "Probability of any deficit in the year"),
    number("unserved_mwh", "MWh", "Expected energy not served"),
    number("unserved_pu", "p.u.", "That as a fraction of the demand"),
    number("worst_unserved_mwh", "MWh", "In the worst scenario"),
)


def _prices(keys: str) -> str:
    rows = f"""
        select {keys}, probability, sum(marginal_cost_per_mwh * hours) / sum(hours) as value
        from balance join scenarios using (run_id, scenario)
        join (select *, year(date)::integer as year, month(date)::integer as month from stages where not tail)
             using (run_id, stage, block)
        group by {keys}, scenario, probability"""
    return spread(keys, rows)


def _risk(keys: str) -> str:
    return f"""
        select {keys}, sum(probability * (unserved > {_NO_DEFICIT_MWH})::integer), sum(probability * unserved),
               sum(probability * unserved) / nullif(sum(probability * demand), 0), max(unserved)
        from (
            select {keys}, probability, sum(deficit_mwh) as unserved, sum(demand_mwh) as demand
            from {weighted("balance")} group by {keys}, scenario, probability
        )
        group by {keys}"""


def _hours_at(limit: str, sign: str) -> str:
    return f"sum(probability * hours * ({limit} > 0 and {sign}sent_mwh >= {limit} * (1 - 1e-6))::integer)"


CALENDAR = view(
    "calendar",
    "One row a stage. `stages` has one for each block too, so it would repeat the rows of a table without blocks.",
    STAGE,
    DATE,
    YEAR,
    count("period", "Month of the year, or for weekly stages the week"),
    number("hours", "h", "Length of the stage"),
    number("discount_factor", "p.u.", "Turns the stage's money into present value"),
    Field("tail", "BOOLEAN", "Whether this is a tail stage"),
    query="""
        select run_id, stage, date, year(date)::integer, coalesce(period, month(date)::integer), sum(hours),
               discount_factor, tail
        from stages group by all""",
)

POWER_VIEWS = (
    view(
        "annual_generation",
        "Expected generation by year and technology.",
        YEAR,
        TECHNOLOGY,
        number("energy_mwh", "MWh", "Energy delivered; for batteries, less their charge"),
        query=f"""
            select energy.run_id, year, coalesce(technology, energy.kind), sum(energy_mwh)
            from (
                select run_id, year, plant, kind, sum(probability * energy_mwh) as energy_mwh
                from {weighted("generation")} group by all
            ) as energy
            left join assets on assets.run_id = energy.run_id and asset = plant
            group by all""",
    ),
    view(
        "annual_capacity",
        "Generating capacity by year and technology. Lines are in `asset_years`.",
        YEAR,
        TECHNOLOGY,
        number("capacity_mw", "MW", "In service"),
        number("new_capacity_mw", "MW", "The part of it that the plan has built so far"),
        query="""
            select run_id, year, technology, sum(asset_years.capacity_mw),
                   sum(asset_years.capacity_mw * is_project::integer)
            from asset_years join assets using (run_id, asset)
            semi join (from calendar where not tail) using (run_id, year)
            where node is not null group by all""",
    ),
    view(
        "annual_demand",
        "The whole system's demand by year.",
        YEAR,
        number("demand_mwh", "MWh", "Energy demanded"),
        number("peak_mw", "MW", "Highest mean demand of any block; an hourly peak is higher"),
        query="""
            select run_id, year(date)::integer, sum(demand_mwh), max(demand_mwh / hours)
            from (
                select run_id, stage, block, sum(probability * demand_mwh) as demand_mwh
                from balance join scenarios using (run_id, scenario) group by all
            ) join stages using (run_id, stage, block)
            where not tail group by all""",
    ),
    view(
        "marginal_costs",
        "Marginal cost by node and month: the mean over the month's hours, and its spread over the scenarios.",
        NODE,
        YEAR,
        count("month", "Month in which the stages start"),
        *_PRICE,
        query=_prices("run_id, node, year, month"),
    ),
    view(
        "stage_marginal_costs",
        "As `marginal_costs`, by stage.",
        NODE,
        STAGE,
        DATE,
        *_PRICE,
        query=_prices("run_id, node, stage, date"),
    ),
    view("deficit_risk", "The whole system's risk of deficit, by year.", YEAR, *_RISK, query=_risk("run_id, year")),
    view("node_deficit_risk", "As `deficit_risk`, by node.", NODE, YEAR, *_RISK, query=_risk("run_id, node, year")),
    view(
        "congestion",
        "The expected use and the rent of each link and circuit, by year.",
        text("line", "The link or circuit"),
        YEAR,
        text("from_node", "Its first end"),
        text("to_node", "Its second end"),
        number("forward_mwh", "MWh", "Sent from from_node"),
        number("reverse_mwh", "MWh", "Sent from to_node"),
        number("forward_full_hours", "h", "Time at the forward limit"),
        number("reverse_full_hours", "h", "Time at the reverse limit"),
        number("congested_pu", "p.u.", "Fraction of the year at either limit"),
        number("rent", "money", "What arrives less what leaves, each at its node's marginal cost, undiscounted"),
        query=f"""
            select * from (
                select run_id, line, year(date)::integer as year, from_node, to_node,
                       sum(probability * greatest(sent_mwh, 0)), sum(probability * greatest(-sent_mwh, 0)),
                       {_hours_at("limit_mwh", "")} as forward, {_hours_at("reverse_limit_mwh", "-")} as reverse,
                       (forward + reverse) / sum(probability * hours)
                from flows join scenarios using (run_id, scenario) join stages using (run_id, stage, block)
                where not tail group by run_id, line, year(date), from_node, to_node
            ) left join (
                select run_id, line, year, sum(probability * given_mwh * marginal_cost_per_mwh)
                from ({LINK_ENDS}) join (from {weighted("balance")}) using (run_id, scenario, stage, block, node)
                group by run_id, line, year
            ) using (run_id, line, year)""",
    ),
    view(
        "curtailment",
        "Expected renewable energy that is not used, by plant and year.",
        PLANT,
        YEAR,
        TECHNOLOGY,
        number("available_mwh", "MWh", "Energy that the profile allows"),
        number("curtailed_mwh", "MWh", "The part of it not used"),
        number("curtailed_pu", "p.u.", "The same, as a fraction"),
        query=f"""
            select run_id, plant, year, technology, sum(probability * available_mwh) as available,
                   sum(probability * curtailed_mwh) as curtailed, curtailed / available
            from {weighted("renewable_energy")}
            join (select run_id, asset as plant, technology from assets) using (run_id, plant)
            group by run_id, plant, year, technology having available > 0""",
    ),
)
