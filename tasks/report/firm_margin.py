"""The whole system's firm capacity over its demand, year by year."""

from dataclasses import dataclass

import pandas as pd

from ..store.database.stored_run import StoredRun

_PEAKS = "(select year, peak_mw from annual_demand where peak_mw > 0)"

# A rule for the whole system has the margin of the year's worst stage. Without one, that of the year's end serves.
_STATED = f"""
    select year, coalesce(by_rule, by_table) / peak_mw - 1
    from {_PEAKS}
    join (
        select year, sum(input_firm.capacity_mw * share
                         * coalesce(least(asset_years.capacity_mw / nullif(share * assets.capacity_mw, 0), 1), 1))
                     as by_table
        from input_firm join asset_years on asset = name join assets using (asset) group by year
    ) using (year)
    left join (
        select year, min(firm_mw) as by_rule from firm_margins join input_project_rules on rule = name
        where firm_margins.kind = 'firm_capacity' and nodes is null group by year
    ) using (year)
    where (select max(capacity_mw) from input_firm) > 0 or by_rule > 0"""

_ESTIMATED = """
    with stores as (select plant from storage_limits group by plant having max(max_storage_hm3 - min_storage_hm3) > 0),
    dispatchable as (
        select year, sum(asset_years.capacity_mw * (1 - coalesce(rate_pu, 0))) as mw
        from asset_years join assets using (asset)
        left join (select name as asset, max(rate_pu) as rate_pu from input_outages group by name) using (asset)
        where kind in ('thermal', 'battery') or (kind = 'hydro' and asset in (from stores)) group by year
    ), blocks as (
        select scenario, stage, block, sum(demand_mwh) as demand, 0 as supply from balance group by all
        union all
        select scenario, stage, block, 0, sum(available_mwh) from renewable_energy group by all
        union all
        select scenario, stage, block, 0, sum(greatest(energy_mwh, 0)) from generation
        where kind = 'hydro' and plant not in (from stores) group by all
    )
    select year, min((coalesce(mw, 0) * hours + supply) / demand) - 1
    from (
        select year, stage, block, hours, sum(weight * demand) as demand, sum(weight * supply) as supply
        from blocks join (select *, year(date)::integer as year from stages where not tail) using (stage, block)
        join (select unnest($1) as scenario, unnest($2) as year, unnest($3) as weight) using (scenario, year)
        group by all
    ) left join dispatchable using (year)
    where demand > 0 group by year"""
_NEEDED = "from omitted_tables where name in ('generation', 'renewable_energy')"


@dataclass(frozen=True)
class FirmMargin:
    by_year: dict[int, float]  # firm capacity / demand - 1
    is_estimated: bool  # because the case states no firm capacities


def firm_margin(run: StoredRun, weights: pd.DataFrame) -> FirmMargin:
    """From the table `firm`, against the year's peak; or else an estimate, in the year's tightest load block.

    The estimate counts thermal plants, batteries and hydro plants with a reservoir at their capacity, less their forced
    outage rate. Wind, sun and run-of-river plants count for what they give in the block, in the scenarios of
    `weights`: a frame of `scenario`, `year` and `weight`.
    """
    if stated := run.rows(_STATED):
        return FirmMargin(dict(stated), is_estimated=False)
    if weights.empty or run.rows(_NEEDED) or not run.rows("from asset_years limit 1"):
        return FirmMargin({}, is_estimated=True)
    lists = (weights[name].tolist() for name in ("scenario", "year", "weight"))
    return FirmMargin(dict(run.rows(_ESTIMATED, *lists)), is_estimated=True)
