"""Warnings for what is valid but probably a mistake. Each case is the sound one with one slip."""

import pytest

from cauce.tasks.case.reading.text_tables import TextTables
from cauce.tasks.case.warnings.plausibility import PLAUSIBILITY_CHECKS
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case
from tests.support.validation import findings_of

HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,turbine_to\n"


def warnings_of(tables):
    case = make_case(LAKE_SETTINGS, **LAKE | tables)
    return [finding for check in PLAUSIBILITY_CHECKS for finding in check(case, TextTables())]


def burning(heat_rate):
    fuels = "name,energy_gj_per_unit,price_per_unit\nOil,1,10"
    return {"fuels": fuels, "thermal_fuels": f"plant,fuel,heat_rate_gj_per_mwh\nGas,Oil,{heat_rate}"}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"demand": "A\n100000"}, "demand.csv, column A: demand peaks at 100,000 MW"),
        # 50 + 40 MW of thermal plants, and 1 x 100 of hydro.
        ({"demand": "A\n0.1"}, "and projects have 190 MW"),
        (
            {"inflows": "year,period,River\n2001,1,40000\n2001,2,60000"},
            "column River: its mean is 50,000, and the turbines of Lake take 100",
        ),
        ({"inflows": "year,period,River\n2001,1,0.04\n2001,2,0.06"}, "column River: its mean is 0.05"),
        ({"inflows": "year,period,River\n2001,1,400\n2001,2,-99"}, "row 3, column River: this looks like a mark"),
        # 100 m³/s are 3,153.6 hm³ a year.
        ({"hydro": HYDRO + "Lake,A,River,1,100,3153600,"}, "would take 1,000 years"),
        ({"hydro": HYDRO + "Lake,A,River,98.1,100,0,"}, "a head of over 10,000 m"),
        (
            {"deficit": "depth_pu,cost_per_mwh\n1,15"},
            "thermal.csv, row 3, column cost_per_mwh: at 20 a MWh it is more expensive",
        ),
        # 10 + 9.5 GJ at 10, against a deficit at 100.
        (burning(9.5), "thermal.csv, row 2, column cost_per_mwh: at 105 a MWh"),
        (
            {"hydro": HYDRO + "Low,A,River,1,100,0,\nMid,A,,1,100,0,Low\nTop,A,River,1,100,0,Mid"},
            "hydro.csv, row 2, column station: Top is upstream and has this station too",
        ),
        (
            {"nodes": "name\nA\nB\nC", "demand": "A,C\n100,5", "links": "name,from_node,to_node,capacity_mw\nL,B,A,5"},
            "nodes.csv, row 4, column name: no link or circuit reaches it, and it has no plant",
        ),
    ],
)
def test_a_likely_mistake_gets_one_warning(tables, expected):
    (finding,) = warnings_of(tables)
    assert finding.warning
    assert expected in str(finding)


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"demand": "A\n400"},
        burning(8.5),
        {"deficit": "depth_pu,cost_per_mwh\n0.1,15\n0.9,100"},
        {"hydro": HYDRO + "Left,A,River,1,100,0,\nRight,A,River,1,100,0,"},
        {"hydro": HYDRO + "Top,A,,1,100,0,Low\nLow,A,River,0.001,50000,0,"},
        {"nodes": "name\nA\nB", "circuits": "name,from_node,to_node,reactance_pu,capacity_mw\nC,A,B,0.1,5"},
    ],
)
def test_an_unusual_but_sound_case_gets_none(tables):
    assert warnings_of(tables) == []


def test_they_do_not_stop_a_run():
    (finding,) = findings_of(LAKE_SETTINGS, **LAKE | {"demand": "A\n100000"})
    assert finding.warning
