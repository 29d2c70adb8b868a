"""Dates that do not fall on the stages' edges: changes weighed by their days, and dates within weeks."""

import numpy as np
import pandas as pd
import pytest

from cauce.model.inputs.given_inflows import given_flows
from cauce.model.inputs.hydrology import climate_of, history_of, inflow_changes, known_inflows
from tests.support.cases import make_case, toml
from tests.support.solving import operated
from tests.support.validation import assert_errors, findings_of

WEIGHED = "weigh_changes = true"
HEADER = "table,name,column,value,how,from_date,to_date\n"
SYSTEM = {
    "demand": "A\n100",
    "deficit": "depth_pu,cost_per_mwh\n1,1000",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nCoal,A,100,30\nOil,A,100,200",
}
HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s\nH,A,River,1,100"


def weighed(*rows, stages=4, horizon=WEIGHED, **tables):
    return make_case(toml(stages, horizon=horizon), changes=HEADER + "\n".join(rows), **(SYSTEM | tables))


def test_an_outage_costs_its_own_days():
    outage = "thermal,Coal,capacity_mw,0,set,2030-01-30,2030-02-03"
    hours = 24 * (31 + 28 + 31 + 30)
    assert operated(weighed(outage))[0] == pytest.approx(100 * (30 * hours + 170 * 24 * 5))
    assert operated(weighed(outage, horizon=""))[0] == pytest.approx(100 * (30 * hours + 170 * 24 * 28))


def test_rows_that_share_a_stage_each_count_for_their_days():
    case = weighed(
        "thermal,Coal,capacity_mw,0,set,,2030-04-10",
        "thermal,Coal,capacity_mw,60,set,2030-04-11,",
        "thermal,Coal,capacity_mw,0.5,multiply,2030-04-21,",
        "demand,,A,30,add,2030-04-16,",
        "inflows,,River,0,set,2030-04-01,2030-04-03",
        hydro=HYDRO,
    )
    assert case.values("thermal", "capacity_mw")[3, 0].tolist() == pytest.approx([(0 + 60 + 30) / 3, 100])
    assert case.series("demand", "A")[0, :, 0].tolist() == [100, 100, 100, 115]
    assert inflow_changes(case)[0, :, 0].tolist() == [1, 1, 1, 0.9]


def test_what_has_no_mean():
    case = weighed(
        "thermal,Coal,must_run,1,set,2030-01-10,2030-03-05",
        "limits,Cap,max,70,set,2030-01-10,2030-03-05",
        "links,Tie,reverse_capacity_mw,0,set,2030-04-01,2030-04-03",
        "projects,Oil,investment_millions,5,set,2030-01-10,",
        limits="name,quantity,members\nCap,generation,Coal",
        links="name,from_node,to_node,capacity_mw\nTie,A,B,50",
        projects="name,investment_millions,life_years\nOil,9,20",
    )
    assert case.values("thermal", "must_run")[:, 0, 0].tolist() == [1, 1, 0, 0]
    np.testing.assert_array_equal(case.values("limits", "max")[:, 0, 0], [70, 70, np.nan, np.nan])
    assert case.values("links", "reverse_capacity_mw")[:, 0, 0].tolist() == [50, 50, 50, 45]
    assert case.values("projects", "investment_millions")[:, 0, 0].tolist() == [9, 5, 5, 5]


def test_weighed_rows_in_the_additional_year():
    rows = "thermal,Coal,capacity_mw,0,set,2030-04-11,2030-04-13", "thermal,Oil,capacity_mw,0,set,2030-06-16,"
    capacity = weighed(*rows, stages=12, horizon=f"{WEIGHED}\ntail_stages = 12").values("thermal", "capacity_mw")
    assert capacity[[3, 5, 15, 17], 0].tolist() == [[90, 100], [100, 50], [90, 0], [100, 0]]


def test_misleading_dates_get_a_warning_that_names_the_cure():
    rows = (
        "thermal,Coal,capacity_mw,0,set,2030-04-29,2030-05-02",
        "thermal,Coal,capacity_mw,0,set,2030-08-10,2030-08-19",
        "thermal,Oil,capacity_mw,0,set,2030-02-01,2030-02-28",
        "thermal,Oil,cost_per_mwh,210,set,2030-02-27,",
    )
    tables = SYSTEM | {"changes": HEADER + "\n".join(rows)}
    told = {
        finding.row: finding.message for finding in findings_of(toml(12), **tables) if finding.file == "changes.csv"
    }
    assert told.keys() == {2, 3}
    assert "4 days of the study, but it counts for 31 days" in told[2]
    assert "10 days of the study, but it changes nothing" in told[3]
    assert all("horizon.weigh_changes = true" in message for message in told.values())
    assert not [
        finding for finding in findings_of(toml(12, horizon=WEIGHED), **tables) if finding.file == "changes.csv"
    ]


@pytest.mark.parametrize("start", ["2031-01-01", "2031-01-04", "2031-06-17", "2031-12-30", "2031-12-31", "2032-12-31"])
def test_every_day_of_a_week_names_that_week(start):
    settings = toml(60, "week", start, "")
    edges = make_case(settings).axis.edges[:61]
    numbers = np.arange(60)
    for dates in (edges[:-1], edges[1:] - np.timedelta64(1, "h"), edges[:-1] + np.diff(edges) // 2):
        rows = pd.DataFrame({"date": dates, "A": numbers, "River": numbers})
        flows = rows[["date", "River"]]
        case = make_case(settings, demand=rows[["date", "A"]], hydro=HYDRO, known_inflows=flows, inflows=flows)
        history = history_of(case)
        assert case.series("demand", "A")[0, :, 0].tolist() == numbers.tolist()
        assert known_inflows(case)[:, 0].tolist() == numbers.tolist()
        assert [history.at(*key)[0] for key in zip(case.axis.year, case.axis.period, strict=True)] == numbers.tolist()


def test_dates_before_the_study_count_back_in_its_own_weeks():
    axis = make_case(toml(3, "week", "2030-01-04")).axis
    stages = {"2029-12-20": -2, "2029-12-21": -1, "2029-12-27": -1, "2029-12-28": 0, "2030-01-02": 0, "2030-01-09": 1}
    assert {date: axis.first_stage_from(pd.Timestamp(date)) for date in stages} == stages


def test_rows_dated_by_the_calendar_s_weeks_still_cover_the_study():
    demand = "date,A\n2030-01-01,1\n2030-01-08,2\n2030-01-15,3"
    assert make_case(toml(3, "week", "2030-01-04"), demand=demand).series("demand", "A").ravel().tolist() == [2, 3, 3]


@pytest.mark.parametrize(("start", "days"), [("2035-01-01", 1), ("2024-01-01", 2), ("2030-01-04", 1)])
def test_a_53rd_week_joins_the_52nd_in_every_table(start, days):
    dates, values = pd.date_range(start, periods=53, freq="7D"), [10] * 52 + [82]

    def table(name, **more):
        return pd.DataFrame({"date": dates, name: values, **more})

    tables = SYSTEM | {
        "demand": table("A"),
        "indices": pd.DataFrame({"period": range(1, 54), "oil": values}),
        "hydro": HYDRO,
        "known_inflows": table("River"),
        "inflow_scenarios": table("River", scenario="wet"),
        "climate": table("index"),
    }
    settings = toml(52, "week", start, "")
    assert_errors(findings_of(settings, **tables), {})
    case = make_case(settings, **tables)
    found = (case.series("demand", "A"), case.series("indices", "oil"), known_inflows(case), given_flows(case))
    for series in (*found, climate_of(case)[1]):
        assert series.ravel().tolist() == pytest.approx([10] * 51 + [(7 * 10 + days * 82) / (7 + days)])


def test_two_rows_in_one_week_are_still_refused():
    findings = findings_of(
        toml(2, "week", "2030-01-04"), **SYSTEM | {"demand": "date,A\n,1\n2030-01-05,2\n2030-01-09,3"}
    )
    assert_errors(findings, {("demand.csv", 4, None, None): "row 3 also gives the values of stage 1"})


def test_a_huge_number_is_called_too_large():
    thermal = "name,node,capacity_mw,cost_per_mwh\nCoal,A,3e19,30\nOil,A,-3e19,-3e19"
    expected = {
        ("thermal.csv", 2, "capacity_mw", "3e19"): "too large",
        ("thermal.csv", 3, "capacity_mw", "-3e19"): "at least 0",
        ("thermal.csv", 3, "cost_per_mwh", "-3e19"): "too large",
    }
    assert_errors(findings_of(toml(), **SYSTEM | {"thermal": thermal}), expected)


@pytest.mark.parametrize(("day", "words"), [("2020-02-29", "00:00 and 23 more hours; a leap"), ("2020-03-10", "00:00")])
def test_a_gap_in_a_base_year_is_reported_by_its_date_in_the_file(day, words):
    hours = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    hourly = pd.DataFrame({"date": hours[hours.normalize() != day], "A": 100})
    findings = findings_of(toml(12), hourly=hourly, thermal=SYSTEM["thermal"], deficit=SYSTEM["deficit"])
    assert_errors(findings, {("hourly.csv", None, "A", None): f"{day} {words}"})
