"""Which of the simulated scenarios are dry, year by year."""

import pandas as pd

from ..store.database.stored_run import StoredRun

DRY_FRACTION = 0.1  # of the probability

# A junction's water counts at the first plant below it.
_ENERGY_INFLOW = """
    with recursive below (junction, point) as (
        select name, flows_to from input_junctions
        union select junction, flows_to from below join input_junctions on name = point
    )
    select scenario, year, probability, sum(inflow_hm3 * mwh_per_hm3) as inflow_mwh
    from (
        select scenario, stage, plant, inflow_hm3 from reservoirs
        union all select scenario, stage, point, inflow_hm3 from junction_flows join below using (junction)
    ) join storage_limits using (stage, plant) join scenarios using (scenario) join calendar using (stage)
    where not tail group by all"""


def dry_weights(run: StoredRun) -> pd.DataFrame:
    """By `scenario` and `year`: the `probability`, the `inflow_mwh`, and the `weight` in the dry year.

    A year's weights add up to 1, over the tenth of its scenarios with the least energy inflow. Equally dry scenarios
    share their weight, so a year whose inflows are known is its own dry year. The frame is empty if all are known.
    """
    return run.frame(
        f"""select scenario, year, probability, inflow_mwh,
                   greatest(least(reached, $1) - (reached - tied), 0) / $1 * probability / tied as weight
            from (
                select *, sum(probability) over (partition by year order by level) as reached,
                       sum(probability) over (partition by year, level) as tied
                from (
                    select *, round(inflow_mwh / (1 + max(abs(inflow_mwh)) over ()), 9) as level from ({_ENERGY_INFLOW})
                )
            ) qualify count(distinct (year, level)) over () > count(distinct year) over () order by year, scenario""",
        DRY_FRACTION,
    )
