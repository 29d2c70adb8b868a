"""Cases made in memory, as a notebook would make them."""

import pandas as pd

import cauce


def lake_case():
    """`LAKE` of `cases.py`, where its optimum is worked out."""
    hydro = {"production_mw_per_m3s": 1, "max_turbine_m3s": 100, "max_storage_hm3": 360, "initial_storage_hm3": 72}
    return cauce.Case(
        settings={
            "name": "test",
            "horizon": {"start": "2030-01-01", "step": "month", "stages": 2, "stage_hours": 1000},
            "inflows.model": "independent",
            "operation.gap": 1e-7,
            "expansion.gap": 1e-7,
        },
        nodes={"name": ["A"]},
        demand=pd.DataFrame({"A": [100]}),
        deficit=[{"depth_pu": 1, "cost_per_mwh": 100}],
        thermal=pd.DataFrame({"node": "A", "capacity_mw": [50, 40], "cost_per_mwh": [10, 20]}, index=["Gas", "New"]),
        hydro=[{"name": "Lake", "node": "A", "station": "River", **hydro}],
        inflows=pd.DataFrame({"year": [2001, 2001, 2002, 2002], "period": [1, 2, 1, 2], "River": [40, 0, 40, 80]}),
        projects=[{"name": "New", "investment_millions": 60, "life_years": 10}],
    )
