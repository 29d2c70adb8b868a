"""Cases whose reports and workbooks can be worked out on paper."""

from tests.support.cases import LAKE, make_case, toml

SMOKY_LAKE = LAKE | {"thermal": "name,node,capacity_mw,cost_per_mwh,co2_t_per_mwh\nGas,A,50,10,0.5\nNew,A,40,20,0.25"}


def two_years():
    """Years of 12,000 hours, and half of an additional one. There is no hydro.

    In 2030, coal serves the 100 MW, at 20 and a tonne at 30 for each MWh. In 2031 it retires, the demand grows to
    120 MW, and a tonne costs 50. Wind must enter, with a mean of 40 MW, and gas gives the rest, at 70 and 0.4 tonnes.
    The wind farm costs 120 million, of which a quarter is paid in 2030.
    """
    horizon = "stage_hours = 1000\ndiscount_rate = 0.1\ntail_stages = 6"
    return make_case(
        toml(24, horizon=horizon, rest="[operation]\nscenarios = 1"),
        demand="A\n100",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal="name,node,capacity_mw,cost_per_mwh,technology,co2_t_per_mwh\nCoal,A,100,20,coal,1\nGas,A,100,70,gas,0.4",
        outages="name,rate_pu\nGas,0.1",
        renewables="name,node,capacity_mw,profile,technology\nWind,A,80,breeze,wind",
        profiles="breeze\n0.5",
        pollutants="name,cost_per_t\nco2,30",
        projects="name,investment_millions,life_years,mandatory,earliest_year,latest_year,construction_years,"
        "disbursement_pct\nWind,120,20,true,2031,2031,1,25|75",
        changes="table,name,column,value,how,from_date\n"
        "thermal,Coal,capacity_mw,0,set,2031-01-01\n"
        "demand,,A,1.2,multiply,2031-01-01\n"
        "pollutants,co2,cost_per_t,50,set,2031-01-01",
    )
