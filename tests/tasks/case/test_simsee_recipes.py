"""What docs/reference/simsee.md offers passes validation. `library_case` has the recipes that are not here."""

import re

import pandas as pd

from cauce.config.schema import TABLES
from cauce.config.schema.quantities import QUANTITIES
from cauce.config.schema.series import WEEKDAYS
from tests.support.acting import by_hour
from tests.support.cases import ROOT, toml
from tests.support.small import dam, limit, plant, rows
from tests.support.validation import findings_of

VIEWS = {"market_settlements", "investment_gradient"}


def test_every_name_on_the_page_is_in_the_schema():
    known = {*TABLES, *QUANTITIES, *VIEWS}
    for table in TABLES.values():
        for column in table.columns:
            known |= {column.name, f"{table.name}.{column.name}", *column.choices}
    page = (ROOT / "docs" / "reference/simsee.md").read_text(encoding="utf-8")
    named = {word for code in re.findall(r"`([a-z_. =0-9]+)`", page) for word in re.findall(r"[a-z][\w.]+", code)}
    assert len(named) > 100
    assert named - known == set()


def test_the_recipes_that_combine_tables_are_valid():
    hours = 24 * 365
    week = pd.MultiIndex.from_product([WEEKDAYS, range(24)], names=["day", "hour"]).to_frame(index=False)
    findings = findings_of(
        toml(horizon="", rest="[uncertainty]\nprice_outcomes = 3"),
        nodes="name\nA\nB",
        hourly=by_hour(A=[100] * hours, City=[5] * hours, signal=[1, -1] * (hours // 2)),
        day_curves=week.assign(weekly=week.index / 10),
        growth="series,year,annual_total\nA,2030,900000\nCity,2030,50000",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        indices="index\n1.1",
        thermal=rows(plant("Mill", 40, 10), plant("Dual", 60, 2, units=3, maintenance_units=1, node="B")),
        hydro=rows(
            dam(station="S", size=100, initial=50), dam("Weir", station="T", regulation_pu=0.5, flat_output=True)
        ),
        known_inflows="S,T\n20,10",
        links="""
            name,from_node,to_node,capacity_mw,reverse_capacity_mw,reverse_loss_pu,reverse_cost_per_mwh
            Out,A,B,50,0,,
            Back,B,A,50,,0.02,1""",
        link_conditions="link,reservoir,max_water_value_per_hm3\nOut,Lake,5000",
        markets="name,node,capacity_mw,export_capacity_mw,price_per_mwh\nAbroad,A,20,10,40",
        batteries="name,node,capacity_mw,charge_capacity_mw,max_storage_mwh\nCell,A,10,4,40",
        fuels="name,energy_gj_per_unit,price_per_unit\nGas,10,\nOil,40,500",
        thermal_fuels="plant,fuel,heat_rate_gj_per_mwh,capacity_mw\nDual,Gas,9,60\nDual,Oil,10,50",
        fuel_nodes="name,fuel\nWell,Gas\nCity,Gas",
        fuel_sources="name,fuel_node,capacity_units_per_hour,cost_per_unit\nField,Well,100,20",
        pipelines="name,from_node,to_node,capacity_units_per_hour\nMain,Well,City,80",
        fuel_offtakes="plant,fuel_node,max_units_per_hour\nDual,City,50",
        fuel_deficit="depth_pu,cost_per_unit\n1,300",
        outages="name,rate_pu,repair_days\nAbroad,0.1,\nDual,0.05,15",
        payments="asset,energy_per_mwh\nOut,3",
        reserves="name,rule,demand_pu\nSpinning,demand,0.05",
        limits=rows(
            limit("flow", "Out|Back", "block", "Twins", max=70),
            limit("generation", "Mill", "stage", "Energy cap", max=20_000),
            limit("outflow", "Lake", "block", "Least release", min=2, penalty_per_unit=1000),
            limit("spilled", "Weir", "block", "Least spill", min=1, penalty_per_unit=1000),
            limit("fuel_bought", "Oil", "block", "Oil flow", max=10),
            limit("fuel_bought", "Oil", "stage", "Mean oil flow", max=5 * 744),
        ),
        drivers="""
            table,name,column,series,how,weight
            links,Out,capacity_mw,signal,gate,
            markets,Abroad,price_per_mwh,weekly,add,
            thermal,Mill,capacity_mw,index,,
            thermal,Mill,cost_per_mwh,index,index,0.6""",
        states="name\nharvest\nfallow",
        transitions="to_state,probability_pu\nharvest,0.5\nfallow,0.5",
        changes="table,name,column,value,state\nthermal,Mill,capacity_mw,10,fallow\nthermal,Mill,cost_per_mwh,30,fallow",
        noise="table,name,column,std_pu\nthermal,Mill,capacity_mw,0.2\nthermal,Mill,cost_per_mwh,0.2\ndemand,,A,0.05",
    )
    assert [finding for finding in findings if not finding.warning] == []
