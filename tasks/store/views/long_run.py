"""Long-run costs: yearly costs over yearly demand, both discounted."""

from ..tables.fields import number, view
from .statistics import YEAR

# A year that the horizon covers in part would distort the growth from one year to the next.
_YEARS = """
    select run_id, year, demand_mwh, whole, coalesce(operation, 0) + coalesce(investment, 0) as cost
    from annual_demand
    join (
        select run_id, year, min(period) = 1 and month(max(date)) = 12 and max(period) in (12, 52) as whole
        from calendar group by run_id, year having not bool_or(tail)
    ) using (run_id, year)
    left join (select run_id, year, sum(cost) as operation from annual_costs group by all) using (run_id, year)
    left join (select run_id, year, sum(annuity + fixed_om) as investment from disbursements group by all)
         using (run_id, year)"""

LONG_RUN = view(
    "long_run_costs",
    "Long-run average and marginal cost from each year on, over `expansion.long_run_years`. Years with tail stages are "
    "left out, and the marginal cost rests on whole years only.",
    YEAR,
    number("cost", "money", "The year's annuities, fixed costs and expected operating cost, undiscounted"),
    number("demand_mwh", "MWh", "The year's demand"),
    number("average_cost_per_mwh", "money/MWh", "Discounted costs over discounted demands"),
    number(
        "marginal_cost_per_mwh",
        "money/MWh",
        "Discounted growth in cost over discounted growth in demand; null where demand hardly grows, or cost falls",
    ),
    query=f"""
        with yearly as (
            select *, if(whole and lead(whole) over on_, lead(cost) over on_ - cost, null) as more_cost,
                   if(more_cost is null, null, lead(demand_mwh) over on_ - demand_mwh) as more_mwh
            from ({_YEARS}) window on_ as (partition by run_id order by year)
        ), terms as (
            select run_id, max(try_cast(value as double)) filter (where key = 'horizon.discount_rate') as rate,
                   max(try_cast(value as double)) filter (where key = 'expansion.long_run_years') as span
            from input_settings group by run_id
        ), ahead as (
            select now.run_id, now.year as since, now.cost as own_cost, now.demand_mwh as own_mwh,
                   later.* exclude (run_id), (1 + rate) ** (now.year - later.year) as weight
            from yearly as now join terms using (run_id) join yearly as later using (run_id)
            where later.year >= now.year and later.year < now.year + coalesce(span, 10000)
        )
        select run_id, since, own_cost, own_mwh, sum(weight * cost) / nullif(sum(weight * demand_mwh), 0),
               if(sum(weight * more_mwh) > 0.005 * own_mwh and sum(weight * more_cost) >= 0,
                  sum(weight * more_cost) / sum(weight * more_mwh), null)
        from ahead group by run_id, since, own_cost, own_mwh""",
)
