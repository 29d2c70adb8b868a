"""Input errors in hourly series, the weather, commitment, reservoirs, markets and contracts."""

import pandas as pd

from cauce.config.examples import EXAMPLE
from cauce.tasks.case.checks import weather as weather_checks
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from tests.support.acting import by_hour
from tests.support.cases import toml
from tests.support.library_case import library_case
from tests.support.small import dam, plant, rows
from tests.support.validation import assert_findings, findings_of


def test_the_second_example_and_the_case_with_every_option_are_valid():
    assert not validate_files(read_files(EXAMPLE.with_name("brisa"))).warnings
    settings, tables = library_case(0, stages=3)
    assert [finding for finding in findings_of(settings, **tables) if not finding.warning] == []


def test_errors_in_series():
    hourly = by_hour(A=[5] * 24, B=[1] * 23 + [None], wind=[0.5] * 23 + [50], Northe=1, delta=1, peaky=[1] * 23 + [9])
    assert_findings(
        {
            "hourly None B": "at 2030-01-01 23:00; give every hour",
            "hourly 25 wind": "at most 1, for a profile",
            "hourly None Northe": "warning nothing uses this series",
            "hourly None delta": "did you mean 'Delta'",
            "hourly 26 date": "the start of an hour",
            "hourly 27 date": "an earlier row",
            "demand None None": "'A' is also a series of hourly",
            "day_curves None C": "no row gives its value at 2030-01-01 01:00 and 22 more",
            "growth 2 series": "peaky cannot grow like this",
            "growth 3 annual_total": "or else the factors",
            "growth 4 series": "did you mean 'wind'",
            "renewables 3 profile": "did you mean 'wind'",
            "blocks None None": "builds the blocks",
        },
        toml(step="day", horizon='blocks = "days"'),
        nodes="name\nA\nB\nC\nDelta\npeaky",
        blocks="name,share\nall,1",
        hourly=pd.concat([hourly, pd.DataFrame({"date": ["2030-01-02 00:30", "2030-01-01 00:00"], "A": 1})]),
        day_curves="hour,C\n0,1",
        growth="series,year,annual_total,energy_factor_pu,peak_factor_pu\npeaky,2030,,1,5\nA,2030,,,\nwimd,2030,1,,",
        renewables="name,node,capacity_mw,profile\nFarm,A,1,wind\nOther,A,1,wimd",
    )


def test_errors_in_days_and_drivers():
    assert_findings(
        {
            "blocks 2 day": "less than one day",
            "drivers 2 column": "did you mean 'cost_per_mwh'",
            "drivers 3 series": "did you mean 'oil'",
            "drivers 4 name": "did you mean 'Gas'",
            "drivers 5 series": "capacity_mw would reach -200",
            "drivers 6 column": "nothing to multiply",
            "drivers 7 table": "can follow a series",
            "thermal 2 min_mw": "would exceed capacity_mw",
            "indices None None": "no row covers stage 2",
        },
        toml(2),
        blocks="name,share,day\na,0.01,peak\nb,0.99,other",
        indices="period,oil\n1,2",
        drivers="""
            table,name,column,series,weight
            thermal,Gas,cost_per_mw,oil,
            thermal,Gas,cost_per_mwh,oyl,
            thermal,Gaz,cost_per_mwh,oil,
            thermal,Gas,capacity_mw,oil,-1
            thermal,Gas,early_switch_cost,oil,
            blocks,a,share,oil,""",
    )


def test_errors_in_the_weather(monkeypatch):
    monkeypatch.setattr(weather_checks, "has_pvlib", lambda: False)
    names = ("w1", "w2", "s1", "s2")
    assert_findings(
        {
            "wind_profiles 2 monthly_factors": "12 numbers",
            "wind_profiles 2 curve": "a speed has no direction",
            "wind_profiles 3 from_north": "blank; give speed, or else from_east and from_north",
            "wind_profiles 3 curve": "no points for nne",
            "wind_profiles 3 slopes": "one number more",
            "solar_profiles 2 clearness": "pip install 'cauce[solar]'",
            "solar_profiles 2 utc_offset_hours": "the sun's position",
            "solar_profiles 3 latitude_deg": "only `clearness` uses this",
        },
        toml(step="hour"),
        hourly=by_hour(v=[1]),
        renewables=rows(*({"name": name, "node": "A", "capacity_mw": 1, "profile": name} for name in names)),
        wind_profiles="name,speed,from_east,curve,monthly_factors,breaks_m_s\nw1,v,,T,1|2,\nw2,,v,T,,5",
        power_curves="curve,sector,speed_m_s,output_mw\nT,n,1,0\nT,n,9,1",
        solar_profiles="name,clearness,irradiance,latitude_deg,longitude_deg\ns1,v,,-35,-55\ns2,,v,-35,",
    )


def test_errors_in_plants():
    assert_findings(
        {
            "thermal 2 startup_cost": "needs commitment",
            "thermal 3 min_up_hours": "warning load blocks have no order",
            "thermal 4 initial_hours": "needs min_up_hours",
            "combined_cycles 2 purge_hours": "committed by block",
            "combined_cycles 3 heat_input_mw": "more power than it burns heat",
            "take_or_pay 2 annual_mwh": "876,000",
            "hydro 2 pump_mw_per_m3s": "energy from nothing",
            "hydro 2 low_level_m": "two points or more",
            "hydro 2 level_penalty_per_m_day": "a target level needs it",
            "hydro_rules 3 flow_m3s": "no less flow",
            "hydro_rules 4 rule": "no station",
            "hydro_rules 5 level_m": "two points or more",
            "batteries 2 replacement_years": "wear needs all",
            "batteries 3 test_cycles": "no more cycles at the greater depth",
        },
        blocks="name,share\nhi,0.5\nlo,0.5",
        thermal=rows(
            plant("Gas", 100, startup_cost=1),
            plant("Block", 100, commitment="block", min_up_hours=3),
            plant("Steam", 100, commitment="stage", initial_hours=2),
        ),
        combined_cycles="gas,steam,steam_ratio_pu,heat_input_mw,steam_efficiency_pu,purge_hours\n"
        "Gas,Steam,0.5,,,4\nBlock,Steam,,90,0.3,",
        take_or_pay="plant,annual_mwh\nGas,900000",
        hydro=rows(dam(size=10, max_pump_m3s=5, pump_mw_per_m3s=0.9, low_level_m=3)),
        hydro_rules="plant,rule,storage_hm3,level_m,flow_m3s\nLake,flood,1,,5\nLake,flood,2,,4\nLake,inflow,2,,4\n"
        "Lake,spillway,,3,4",
        batteries="name,node,capacity_mw,max_storage_mwh,replacement_per_kwh,replacement_years,test_depths_pu,"
        "test_cycles\nOne,A,1,1,100,,,\nTwo,A,1,1,100,10,0.4|0.8,3000|9000",
    )


def test_errors_in_trade():
    assert_findings(
        {
            "markets 2 export_spread_per_mwh": "less than 0",
            "markets 2 cutoff_price_per_mwh": "blank",
            "link_conditions 2 firm_mw": "the link's capacity_mw",
            "link_conditions 2 order_cost": "needs notice_stages",
            "link_conditions 2 max_water_value_per_hm3": "give both",
            "energy_loans 2 return_from": "overlap",
            "shiftable_demand 3 share_pu": "more than 1",
            "payments 2 asset": "did you mean 'Gas'",
            "spot_limits 3 node": "an earlier row",
        },
        nodes="name\nA\nB",
        markets="name,node,capacity_mw,price_per_mwh,import_spread_per_mwh,price_cap_per_mwh\nAbroad,A,1,1,-1,50",
        links="name,from_node,to_node,capacity_mw\nTie,A,B,5",
        link_conditions="link,firm_mw,order_cost,max_water_value_per_hm3\nTie,6,1,9",
        energy_loans="name,node,max_debt_mwh,borrow_from,borrow_to,return_from,return_to,penalty_per_mwh,import_mw\n"
        "Loan,A,1,11,2,2,4,1,1",
        shiftable_demand="name,node,share_pu\nOne,A,0.6\nTwo,A,0.6",
        payments="asset,energy_per_mwh\nGaz,1",
        spot_limits="cap_per_mwh\n1\n2",
    )


def test_a_simulation_hour_by_hour_needs_hours_and_stages():
    halves, asked = "name,share\nhi,0.5\nlo,0.5", "[hourly]\nscenarios = 1\n"
    assert_findings({"case.toml None hourly.scenarios": "no series by the hour"}, toml(rest=asked), blocks=halves)
    within_a_stage = toml(2, rest=f"{asked}from_date = 2030-01-02\nto_date = 2030-01-20")
    assert_findings({"case.toml None hourly.from_date": "no stage starts"}, within_a_stage)
