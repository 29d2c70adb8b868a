"""Views of storage, water values and inflows."""

from ..tables.fields import STAGE, count, number, text, view
from .statistics import DATE, PLANT, spread, spread_fields, weighted

_BY_PLANT = "run_id, plant, stage, date"


def _of_reservoirs(column: str) -> str:
    return spread(_BY_PLANT, f"select {_BY_PLANT}, probability, {column} as value from {weighted('reservoirs')}")


WATER_VIEWS = (
    view(
        "storage_percentiles",
        "Each hydro plant's storage at the end of each stage, and its spread over the scenarios.",
        PLANT,
        STAGE,
        DATE,
        *spread_fields("hm3", "hm³"),
        query=_of_reservoirs("storage_hm3"),
    ),
    view(
        "stored_energy",
        "What all the water above minimum storage could generate on its way down, at the end of each stage.",
        STAGE,
        DATE,
        number("full_mwh", "MWh", "With every reservoir full"),
        *spread_fields("mwh", "MWh"),
        query=spread(
            "run_id, stage, date",
            f"""select run_id, stage, date, probability,
                       sum(greatest(least(storage_hm3, max_storage_hm3) - min_storage_hm3, 0) * mwh_per_hm3) as value,
                       sum((max_storage_hm3 - min_storage_hm3) * mwh_per_hm3) as full_mwh
                from {weighted("reservoirs")} join storage_limits using (run_id, stage, plant)
                group by run_id, stage, date, scenario, probability""",
            more="max(full_mwh),",
        ),
    ),
    view(
        "water_values",
        "The saving from one more hm³ at each hydro plant, undiscounted, and its spread over the scenarios.",
        PLANT,
        STAGE,
        DATE,
        *spread_fields("per_hm3", "money/hm³"),
        number("mean_per_mwh", "money/MWh", "Expected value, for each MWh that the water can generate"),
        query=f"""
            select worth.*, mean / nullif(mwh_per_hm3, 0)
            from ({_of_reservoirs("water_value_per_hm3")}) as worth (run_id, plant, stage, date, mean)
            left join storage_limits using (run_id, stage, plant)""",
    ),
    view(
        "inflow_percentiles",
        "The inflows of each period of the year, in the history and in the scenarios.",
        text("source", "history or synthetic"),
        text("station", "Inflow station"),
        count("period", "Month or week of the year"),
        *spread_fields("m3s", "m³/s"),
        query=spread(
            "run_id, source, station, period",
            """select run_id, 'history' as source, station, period, 1 as probability, inflow_m3s as value
               from inflow_history
               union all
               select run_id, 'synthetic', station, period, coalesce(probability, 1), inflow_m3s
               from synthetic_inflows left join scenarios using (run_id, scenario) join calendar using (run_id, stage)
               where not tail""",
        ),
    ),
)
