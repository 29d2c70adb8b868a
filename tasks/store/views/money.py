"""Views of costs and revenues. They include the tail stages, as a run's total cost does."""

from ..schema import RESULT_TABLES
from ..tables.fields import PRESENT, Field, ResultTable, number, text, view
from .network import FUEL_BUYERS, FUEL_EARNINGS, PIPED_FUEL_COSTS
from .statistics import LINK_ENDS, YEAR

_PAID = [(table, field) for table in RESULT_TABLES.values() for field in table.fields if field.is_cost]
_ITEM = text("item", "The technology, fuel, pollutant or limit, or else the column that holds the cost")
_PROJECT = text("project", "A project that the plan builds")
_BUILT = "semi join (select run_id, project as {0} from plan) using (run_id, {0})"

# Fuel is bought for all plants together, so each is charged the mean price of its scenario and year.
_FUEL_BURNT = f"""
    select run_id, scenario, stage, plant, burnt_units * paid / sum(burnt_units) over
           (partition by run_id, scenario, year, fuel) as cost
    from ({FUEL_BUYERS}) join calendar using (run_id, stage)
    join (
        select run_id, scenario, year, fuel, sum(cost) as paid
        from fuel_supply join calendar using (run_id, stage) group by all
    ) using (run_id, scenario, year, fuel)
    where burnt_units > 0"""
_BY_PLANT = [(t, f) for t, f in _PAID if t.name != "generation" and any(other.name == "plant" for other in t.fields)]
_FUEL_TABLES = ("fuel_use", "fuel_supply", "fuel_deliveries", "fuel_balance", "fuel_production", "pipeline_flows")
# Without one of these, a project would seem to earn more than it does.
VARIABLE_COSTS = ", ".join(f"'{name}'" for name in (*_FUEL_TABLES, *(t.name for t, _ in _BY_PLANT)))
PLANT_COSTS = " union all ".join(
    [
        _FUEL_BURNT,
        PIPED_FUEL_COSTS,
        *(f'select run_id, scenario, stage, plant, "{f.name}" from "{t.name}"' for t, f in _BY_PLANT),
    ]
)


def _yearly(table: ResultTable, field: Field) -> str:
    item, source = f"'{field.name}'", f'"{table.name}"'
    if labels := [other.name for other in table.fields if other.name in ("limit_name", "fuel", "pollutant")]:
        item = labels[0]
    elif (table.name, field.name) == ("generation", "cost"):
        item = "coalesce(technology, kind)"
        source += " left join (select run_id, asset as plant, technology from assets) using (run_id, plant)"
    return f"""
        select run_id, year, '{table.name}', {item}, sum(probability * "{field.name}"),
               sum(probability * discount_factor * "{field.name}")
        from {source} join scenarios using (run_id, scenario) join calendar using (run_id, stage)
        where "{field.name}" <> 0 group by all"""


MONEY_VIEWS = (
    view(
        "annual_costs",
        "Expected operating costs by year, tail stages included.",
        YEAR,
        text("category", "The table that holds the cost"),
        _ITEM,
        number("cost", "money", "Undiscounted"),
        number("present_value", PRESENT, "The same, discounted stage by stage"),
        query=" union all ".join(_yearly(table, field) for table, field in _PAID),
    ),
    view(
        "cost_breakdown",
        "Where the money goes. A run's rows add up to its investment_cost plus its simulated_cost.",
        text("category", "investment, the table that holds the cost, or omitted for tables that were not kept"),
        _ITEM,
        number("present_value", PRESENT, "Expected cost"),
        query=f"""
            select run_id, 'investment', coalesce(technology, 'projects'), sum(investment_cost)
            from plan left join (select run_id, asset as project, technology from assets) using (run_id, project)
            group by all
            union all
            select run_id, category, item,
                   if(category = 'omitted', 2 * total - sum(total) over (partition by run_id), total)
            from (
                select run_id, category, item, sum(present_value) as total from annual_costs group by all
                union all
                select run_id, 'omitted', 'cost', simulated_cost from runs
                where simulated_cost is not null and run_id in (
                    select run_id from omitted_tables where name in ({", ".join(f"'{t.name}'" for t, _ in _PAID)})
                )
            )""",
    ),
    view(
        "project_revenues",
        "Each project's expected revenue at marginal cost against its annuity, by year, tail stages included. A link "
        "earns its rent. A dam earns nothing for what it adds downstream, nor does any plant for its reserve.",
        _PROJECT,
        YEAR,
        number("energy_mwh", "MWh", "Generated, or sent either way"),
        number("revenue", "money", "At the marginal cost of its node, undiscounted"),
        number("variable_cost", "money", "All that it pays to run, with fuel at the year's mean price"),
        number("annuity", "money", "Annuity and fixed cost, undiscounted"),
        number("margin", "money", "revenue less variable_cost and annuity"),
        number("net_present_revenue", PRESENT, "revenue less variable_cost"),
        query=f"""
            select run_id, project, year, sum(probability * energy_mwh), sum(probability * revenue) as earned,
                   sum(probability * cost) as paid, annuity, earned - paid - annuity,
                   sum(probability * discount_factor * (revenue - cost))
            from (
                select run_id, scenario, stage, project, energy_mwh, given_mwh * marginal_cost_per_mwh as revenue, cost
                from (
                    select run_id, scenario, stage, block, node, plant as project, energy_mwh,
                           energy_mwh as given_mwh, cost
                    from generation {_BUILT.format("plant")}
                    union all
                    select run_id, scenario, stage, block, node, line, abs(sent_mwh) / 2, given_mwh, cost / 2
                    from ({LINK_ENDS}) {_BUILT.format("line")}
                ) join balance using (run_id, scenario, stage, block, node)
                union all
                select run_id, scenario, stage, plant, 0, 0, cost from ({PLANT_COSTS}) {_BUILT.format("plant")}
                union all
                select run_id, scenario, stage, asset, 0, revenue, cost from ({FUEL_EARNINGS}) {_BUILT.format("asset")}
            )
            join scenarios using (run_id, scenario) join calendar using (run_id, stage)
            join (select run_id, project, min(year) as entry from plan where capacity_mw >= 0 group by all)
                 using (run_id, project)
            left join (select run_id, asset as project, year, annuity from asset_years) using (run_id, project, year)
            where year >= entry
              and run_id not in (select run_id from omitted_tables where name in ({VARIABLE_COSTS}))
            group by run_id, project, year, annuity""",
    ),
    view(
        "project_returns",
        "`project_revenues` over the whole study.",
        _PROJECT,
        number("net_revenue", PRESENT, "Revenue at marginal cost less variable cost"),
        number("investment_cost", PRESENT, "Annuities and fixed costs"),
        number("recovery_pu", "p.u.", "net_revenue / investment_cost; from 1 up, the project pays for itself"),
        query="""
            select run_id, project, earned, paid, earned / nullif(paid, 0)
            from (select run_id, project, sum(net_present_revenue) as earned from project_revenues group by all)
            join (select run_id, project, sum(investment_cost) as paid from plan group by all)
                 using (run_id, project)""",
    ),
)
