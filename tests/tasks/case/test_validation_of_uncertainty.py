"""Input errors in states, noise, outages, natural flows, the climate and the horizon's end."""

import numpy as np
import pandas as pd
import pytest

from tests.support.cases import persistent_history, toml
from tests.support.validation import assert_reported, messages_by_cell

CHAIN = {
    "states": "name,initial_pu\nwet,1\ndry,0",
    "transitions": "from_state,to_state,probability_pu\nwet,wet,0.5\nwet,dry,0.5\ndry,dry,1",
    "changes": "table,name,column,value,how,state\ninflows,,River,0.5,multiply,dry",
}
CHANGE = "table,name,column,value,how,state\n"
HISTORY = persistent_history(np.random.default_rng(0), 12, ["River"])
CLIMATE = pd.concat([HISTORY[["year", "period"]], pd.DataFrame({"year": [2030], "period": [1]})])
PAR = {"settings": toml(2), "inflows": HISTORY}


def setting(key):
    return "case.toml", None, key


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (
            CHAIN
            | {
                "noise": "table,column,std_pu\ndemand,A,0.1\nthermal,cost_per_mwh,0.2",
                "outages": "name,rate_pu\nGas,0.1",
            },
            {},
        ),
        (
            {
                "noise": "table,name,column,std_pu,std\ndemand,,A,0.1,\ndemand,,A,,5\ndemand,,Z,,5\n"
                "thermal,Gas,min_mw,0.1,\nthermal,Gaz,cost_per_mwh,0.1,\nthermal,Gas,cost_per_mwh,0.1,3",
                "outages": "name,rate_pu\nLak,0.1\nGas,1",
                "stations": "name,flows_to\nRiver,River",
            },
            {
                ("noise.csv", 3, "column"): "row 2 already moves",
                ("noise.csv", 4, "column"): "no such column",
                ("noise.csv", 5, "column"): "only demand and the prices",
                ("noise.csv", 6, "name"): "did you mean 'Gas'",
                ("noise.csv", 7, "std_pu"): "one of",
                ("outages.csv", 2, "name"): "did you mean 'Lake'",
                ("outages.csv", 3, "rate_pu"): "below 1",
                ("stations.csv", 2, "flows_to"): "a loop",
            },
        ),
        ({"noise": "table,column,std\ndeficit,cost_per_mwh,200"}, {("noise.csv", 2, "std"): "would be -"}),
        (
            CHAIN | {"transitions": "from_state,to_state,probability_pu\nwet,wet,0.5\nwet,dry,0.4"},
            {
                ("transitions.csv", 2, None): "after wet, the probabilities of wet, dry add up to 0.9",
                ("transitions.csv", None, None): "after dry",
            },
        ),
        (CHAIN | {"states": "name\nwet\ndry"}, {("states.csv", None, "initial_pu"): "first stage's probabilities"}),
        (
            CHAIN | {"states": "name,chain,initial_pu\nwet,a,1\ndry,b,1"},
            {("transitions.csv", 3, "from_state"): "same chain", ("states.csv", None, None): "change nothing"},
        ),
        (
            CHAIN
            | {"changes": CHANGE + "hydro,Lake,min_storage_hm3,5,set,dry\ninflows,,Rivr,1,set,\ndemand,,A,1,set,dri"},
            {
                ("changes.csv", 2, "state"): "known beforehand",
                ("changes.csv", 3, "column"): "did you mean 'River'",
                ("changes.csv", 4, "state"): "did you mean 'dry'",
            },
        ),
        (
            CHAIN | {"changes": CHANGE + "thermal,Gas,capacity_mw,-60,add,dry\nthermal,New,min_mw,45,set,wet"},
            {
                ("changes.csv", 2, "value"): "would be -10; expected at least 0 (in state dry)",
                ("changes.csv", 3, "value"): "in state wet",
            },
        ),
        (
            {"outages": "name,rate_pu,units,repair_days\nGas,0.1,8,9\nNew,0.1,8,9"},
            {("outages.csv", None, None): "81 combinations"},
        ),
        (
            CHAIN | {"overrides": ("operation.method=foresight", "operation.stop=interval")},
            {setting("operation.method"): "takes no Markov states", setting("operation.stop"): "exactly"},
        ),
        (
            {"overrides": ("uncertainty.outages=sample", "uncertainty.profiles=by_year", "operation.inflows=given")},
            {
                setting("uncertainty.outages"): "does nothing",
                setting("uncertainty.profiles"): "no profile has scenarios",
            },
        ),
        (
            {
                "final_storage": "plant,target_hm3\nLake,400",
                "final_water_values": "plant,value_per_hm3,up_to_hm3\nLake,9,\nLake,5,100",
            },
            {
                ("final_storage.csv", 2, "target_hm3"): "at most 360",
                ("final_water_values.csv", 2, "value_per_hm3"): "at most 5",
            },
        ),
        ({"overrides": ("horizon.repeat_last_year=true",)}, {("--set", None, "horizon.repeat_last_year"): "0.01"}),
        (PAR | {"climate": CLIMATE.assign(index=0.1 * (CLIMATE["year"] % 2))}, {}),
        (
            PAR | {"climate": CLIMATE.assign(index=1).query("year > 1909")},
            {("climate.csv", None, None): "'River' has the weight of only 2.0 years in stage 1"},
        ),
        (
            PAR
            | {
                "inflows": HISTORY.assign(Top=1),
                "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s\nLake,A,River,1,9\nUp,A,Top,1,9",
                "stations": "name,flows_to\nTop,River\nRiver,",
                "known_inflows": "year,period,River\n2030,1,5",
            },
            {("known_inflows.csv", 2, "River"): "needs those of Top"},
        ),
    ],
)
def test_errors(tmp_path, changed, expected):
    assert_reported(messages_by_cell(tmp_path, **{"projects": None} | changed), expected)
