"""An invented case with hourly series, markets, contracts and every option of time, on top of `random_case`."""

import io

import numpy as np
import pandas as pd

from tests.support.cases import random_case, text_of


def library_case(seed, blocks='blocks = "days"\nblock_count = 2\nday_blocks = 3', **options):
    """Returns the files."""
    settings, tables = random_case(seed, **options)
    rng, hours = np.random.default_rng(seed), pd.date_range("2030-11-01", periods=24 * 92, freq="h")
    light = np.sin(np.pi * (hours.hour.to_numpy() - 6) / 12).clip(0) * np.repeat(rng.uniform(0.3, 1, 92), 24)

    def extend(table, more):
        given, added = (
            pd.read_csv(io.StringIO(text_of(each)), dtype=str).set_index("name") for each in (tables[table], more)
        )
        return added.combine_first(given).reset_index()

    tables |= {
        "thermal": extend(
            "thermal",
            """
            name,node,capacity_mw,min_mw,cost_per_mwh,commitment,units,startup_cost,min_up_hours,min_down_hours
            Coal,,,,,stage,,50000,900,
            Gas,,,,,block,2,300,10,9
            Steam,B,25,,1,,,,,
            Tower,A,20,,2,,,,,
            Mill,A,12,,30,,,,,""",
        ),
        "hydro": extend(
            "hydro",
            """
            name,max_pump_m3s,pump_mw_per_m3s,rated_head_m,head_loss_m_per_m3s,low_level_m,level_penalty_per_m_day
            Top,20,1.3,60,0.01,152,4000""",
        ),
        "renewables": extend("renewables", "name,node,capacity_mw,profile\nWind,A,40,breeze"),
        "projects": extend("projects", "name,investment_millions,life_years\nAbroad,40,30\nCell,9,15"),
        "hourly": pd.DataFrame(
            {"date": hours, "light": (1000 * light).round(), "speed": rng.uniform(0, 14, len(hours)).round(1)}
        ),
        "day_curves": pd.DataFrame({"hour": range(24), "A": 70, "B": 110 + 3 * np.arange(24), "price": range(-12, 12)}),
        "holidays": "date\n2030-12-25",
        "growth": "series,year,energy_factor_pu,peak_factor_pu\nB,2030,1,1\nB,2031,1.05,1.1",
        "wind_profiles": "name,speed,curve,slopes,breaks_m_s\nbreeze,speed,T,1|0.9,8",
        "power_curves": "curve,speed_m_s,output_mw\nT,3,0\nT,12,2\nT,25,2",
        "solar_profiles": "name,irradiance,inverter_pu\nsun,light,0.9",
        "indices": "year,oil\n2030,1\n2031,1.2",
        "drivers": """
            table,name,column,series,how
            markets,Abroad,price_per_mwh,price,add
            thermal,Oil,cost_per_mwh,oil,""",
        "hydro_levels": "plant,storage_hm3,level_m\nTop,0,150\nTop,400,160",
        "hydro_rules": """
            plant,rule,storage_hm3,flow_m3s
            Top,flood,120,0
            Top,flood,400,300
            Dam,spillway,10,0
            Dam,spillway,200,900
            Top,inflow,400,60
            Top,inflow,100,200""",
        "combined_cycles": "gas,steam,steam_ratio_pu,purge_hours,ramp_hours,coupling_cost\nGas,Steam,0.5,2,8,100",
        "solar_thermal": "plant,profile,collector_mw,max_storage_mwh\nTower,sun,50,120",
        "take_or_pay": "plant,annual_mwh,carry_months,commitment_price_per_mwh\nMill,60000,1.5,20",
        "batteries": """
            name,node,capacity_mw,max_storage_mwh,replacement_per_kwh,replacement_years,test_depths_pu,test_cycles
            Cell,B,20,80,50,10,0.8,6000""",
        "markets": "name,node,capacity_mw,price_per_mwh,import_spread_per_mwh\nAbroad,B,25,70,5",
        "link_conditions": "link,firm_mw,firm_penalty_per_mwh,notice_stages,order_cost\nOld,4,90,1,1000",
        "energy_loans": """
            name,node,max_debt_mwh,borrow_from,borrow_to,return_from,return_to,repayment_pu,penalty_per_mwh,import_mw
            Loan,A,9000,11,11,12,1,1.1,200,15""",
        "shiftable_demand": "name,node,share_pu,window_hours\nHeaters,B,0.05,24",
        "payments": "asset,capacity_per_mwh,energy_per_mwh\nGas,9,1\nWind,0,50\nAbroad,3,",
        "spot_limits": "cap_per_mwh\n250",
    }
    for table in ("blocks", "demand", "profiles"):
        del tables[table]
    return settings.replace("[horizon]", f"[horizon]\n{blocks}"), tables
