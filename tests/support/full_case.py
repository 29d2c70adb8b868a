"""An invented case with every feature of the stage model, on top of `random_case`."""

import io

import numpy as np
import pandas as pd

from tests.support.cases import random_case, text_of


def full_case(seed, integers=False, **options):
    """Returns the files. Without `integers`, the simulation solves the same problem as training."""
    settings, tables = random_case(seed, **options)
    rng = np.random.default_rng(1000 + seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def extend(table, **cells):
        """`cells` gives more columns, each as values by the row's name."""
        frame = pd.read_csv(io.StringIO(text_of(tables[table]))).set_index("name").astype(object)
        for column, values in cells.items():
            for name, value in values.items():
                frame.loc[name, column] = str(value)
        tables[table] = frame.reset_index()

    extend("thermal", node={"Waste": "A"}, capacity_mw={"Waste": 5}, cost_per_mwh={"Coal": 4, "Gas": 3, "Waste": 20})
    extend("thermal", must_run={"Waste": True}, reserve_mw={"Coal": 2}, nox_t_per_mwh={"Oil": 0.004, "Gas": 0.001})
    extend("thermal", co2_emitted_pu={"Coal": 0.9})
    extend("hydro", max_output_mw={"Top": between(35, 60)}, reserve_mw={"Top": 1}, regulation_pu={"Low": 0.7})
    extend("hydro", evaporation_mm_per_day={"Top": 4, "Dam": 5}, area_km2={"Top": 3, "Dam": 1})
    extend("hydro", area_km2_per_hm3={"Top": 0.04}, seepage_m3s={"Top": 0.5}, seepage_m3s_per_hm3={"Top": 0.003})
    extend("hydro", seepage_to={"Top": "Low"}, rated_head_m={"Dam": 60}, irrigation_m3s={"Top": 3, "Low": 10})
    extend("hydro", irrigation_priority={"Low": "energy"}, min_storage_hm3={"Dam": 20}, filling_stages={"Dam": 2})
    extend("projects", investment_millions={"Cell": between(5, 60)}, life_years={"Cell": 15})
    if integers:
        extend("thermal", commitment={"Coal": "stage", "Gas": "block"}, start_cost={"Coal": 90_000, "Gas": 40_000})
        extend("hydro", uncontrolled_spill={"Top": True})
    return settings, tables | {
        "fuels": f"""
            name,unit,energy_gj_per_unit,price_per_unit,co2_t_per_unit,so2_t_per_unit
            Coal,t,25,{between(50, 90)},2.4,0.01
            Gas,MMBtu,1.055,{between(6, 10)},0.053,0
            Diesel,m3,38,{between(600, 800)},2.7,0.002""",
        "thermal_fuels": """
            plant,fuel,heat_rate_gj_per_mwh,capacity_mw,cost_per_mwh
            Coal,Coal,10,,
            Gas,Gas,7.5,,
            Gas,Diesel,8,25,2""",
        "thermal_segments": """
            plant,depth_pu,heat_rate_pu,cost_per_mwh
            Coal,0.6,1,0
            Coal,0.4,1.2,1
            Oil,0.5,,0
            Oil,0.5,,15""",
        "fuel_contracts": f"""
            name,fuel,take_or_pay_units,max_units,price_per_unit,extra_price_per_unit,max_units_per_hour,term_stages,\
renewals,carry_over_pu
            Pipeline,Gas,{between(5e4, 2e5)},250000,5,5.5,200,2,1,0.5""",
        "fuel_stores": """
            name,fuel,min_storage_units,max_storage_units,initial_storage_units,max_in_units_per_hour
            Yard,Coal,500,9000,2000,6""",
        "pollutants": "name,cost_per_t\nco2,12\nso2,300",
        "hydro_levels": "plant,storage_hm3,level_m\nDam,0,150\nDam,80,158\nDam,200,162",
        "hydro_tailwater": "plant,outflow_m3s,level_m\nDam,0,100\nDam,100,102\nDam,400,105",
        "hydro_production": """
            plant,storage_hm3,turbine_m3s,output_mw
            Top,20,40,29
            Top,20,90,58
            Top,400,40,32
            Top,400,90,65""",
        "hydro_turbinable": "plant,outflow_m3s,turbine_m3s\nLow,50,50\nLow,100,88\nLow,200,120",
        "batteries": """
            name,node,capacity_mw,max_storage_mwh,charge_efficiency_pu,discharge_efficiency_pu,max_cycles_per_day
            Cell,B,20,160,0.93,0.93,1""",
        "elastic_demand": f"name,node,capacity_mw,price_per_mwh\nSmelter,B,10,{between(90, 300)}\nPumps,A,15,60",
        "reserves": """
            name,rule,members,nodes,demand_pu,extra_mw,penalty_per_mwh
            Margin,demand,,,0.03,1,
            Backup,outside,Oil,A,,,40
            Mutual,inside,Coal|Gas|Cell|Low,,,,25""",
        "limits": f"""
            name,quantity,members,weights,per,min,max,relative,kind,penalty_per_unit
            Alert,storage,Top,,stage,{between(40, 90)},,,alert,
            Operating,storage,Top,,stage,30,,,,
            Flood,storage,Top,,stage,,{between(110, 150)},,,
            Curve,stored_energy,,,stage,0.2,,true,{"risk_aversion" if integers else "alert"},
            Flood energy,own_energy,Top|Dam,,stage,,{between(35_000, 60_000)},,,
            Fish,turbined,Dam,,block,10,,,,20000
            River,outflow,Low,,block,{between(50, 80)},{between(120, 160)},,,30000
            Pipe,fuel,Gas,,block,,{between(250, 400)},,,
            Port,fuel_bought,Coal,,stage,,{between(9000, 14_000)},,,
            Carbon,co2,,,year,,{between(55_000, 80_000)},,,
            Smog,nox,Oil|Gas,,stage,,{between(50, 90)},,,20000
            Voltage,generation,Coal|Gas,,block,{between(15, 25)},,,,
            Imports,flow|generation,Old|Low,1|-0.5,block,,5,,,""",
        "changes": tables["changes"] + "\nfuels,Coal,price_per_unit,130,2031-01-01",
    }
