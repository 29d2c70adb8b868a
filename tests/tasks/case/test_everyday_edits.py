"""Scaling all the demand, and retiring an asset, each with one row of `changes`."""

import numpy as np
import pandas as pd
import pytest

from cauce.config.schema import ASSET_TABLES
from cauce.model.inputs.capacity import absences, installed_mw
from cauce.model.inputs.hydrology import inflow_changes
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.validation import validate_files
from tests.support.acting import USUAL, case_of
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, text_of, toml
from tests.support.full_case import full_case
from tests.support.validation import assert_errors, findings_of

HEADER = "table,name,column,value,how,from_date,to_date,period"


def changes(*rows):
    return "\n".join([HEADER, *rows])


def test_one_row_scales_every_node_s_and_system_s_demand_once():
    """A has 10 MW and a quarter of the system's 200. B has the rest of that. C has 40 MW, given by the hour."""
    hours = pd.DataFrame({"date": pd.date_range("2030-01-01", "2030-02-28 23:00", freq="h"), "C": 40})
    case = case_of(
        2,
        horizon="",
        nodes="name,system,demand_share\nA,South,1\nB,South,3\nC,,",
        demand="A,South\n10,200",
        hourly=hours,
        changes=changes("demand,,,1.1,multiply,2030-02-01,,"),
    )
    demands = {node: case.series("demand", node).ravel().tolist() for node in "ABC"}
    assert demands == {"A": pytest.approx([60, 66]), "B": pytest.approx([150, 165]), "C": pytest.approx([40, 44])}


def test_it_takes_its_turn_among_the_rows_of_one_node_and_goes_on_after_the_study():
    rows = ("demand,,A,20,add,,,", "demand,,,1.5,multiply,,,", "demand,,A,1,add,,,")
    case = case_of(12, horizon="tail_stages = 12", changes=changes(*rows))
    assert case.series("demand", "A").ravel().tolist() == [(100 + 20) * 1.5 + 1] * 24


def test_one_row_scales_all_the_inflows():
    case = make_case(LAKE_SETTINGS, **LAKE, changes=changes("inflows,,,0.9,multiply,2030-02-01,,"))
    assert inflow_changes(case)[0].ravel().tolist() == [1.0, 0.9]


def test_a_retired_plant_does_not_come_back_for_its_yearly_maintenance():
    rows = ("thermal,Coal,,,retire,2031-01-01,,", "thermal,Coal,capacity_mw,70,,,,9")
    thermal = "name,node,capacity_mw,min_mw,cost_per_mwh\nCoal,A,100,30,10"
    case = case_of(24, horizon="tail_stages = 12", thermal=thermal, changes=changes(*rows))
    assert case.values("thermal", "capacity_mw").ravel().tolist() == [100] * 8 + [70] + [100] * 3 + [0] * 24
    assert case.values("thermal", "min_mw").ravel().tolist() == [30] * 12 + [0] * 24
    assert absences(case)["Coal"].tolist() == [False] * 12 + [True] * 24
    assert installed_mw(case)["Coal"].tolist() == [100] * 12 + [0] * 24


def test_a_retired_plant_is_absent_in_a_state_that_would_give_it_capacity():
    rows = """
        table,name,column,value,how,from_date,state
        thermal,Gas,,,retire,2030-02-01,
        thermal,Gas,capacity_mw,50,,,hot"""
    case = case_of(2, states="name\nhot\nmild", changes=rows)
    assert absences(case)["Gas"].tolist() == [False, True]
    assert case.under(frozenset({"hot"}), ()).values("thermal", "capacity_mw").ravel().tolist() == [50, 0]


def test_a_retirement_after_the_study_changes_nothing():
    case = case_of(12, horizon="tail_stages = 12", changes=changes("thermal,Gas,,,retire,2031-01-01,,"))
    assert not absences(case)
    assert np.all(case.values("thermal", "capacity_mw") == 100)


def test_any_asset_of_a_case_with_every_feature_can_retire():
    settings, tables = full_case(0)
    case = make_case(settings, **tables)
    assets = [(table.name, name) for table in ASSET_TABLES for name in case.names(table.name)]
    rows = pd.DataFrame(assets, columns=["table", "name"]).assign(how="retire", from_date="2031-01-01")
    own = case.tables["changes"].dropna(axis=1, how="all")
    findings = findings_of(settings, **tables | {"changes": pd.concat([own.astype(object), rows])})
    assert len(assets) > 10
    assert [str(finding) for finding in findings if not finding.warning] == []


def test_a_year_alone_is_its_first_or_its_last_day():
    tables = USUAL | {
        "nodes": "name\nA",
        "changes": changes("Demand,,,115%,Multiply,2030,2030,", "thermal,gas,,,Retire,2031,,"),
    }
    files = tuple(File(f"{name}.csv", text_of(table).encode()) for name, table in tables.items())
    case = validate_files(CaseFiles("x", File("case.toml", toml(3, start="2030-11-01").encode()), files)).case
    assert case.series("demand", "A").ravel().tolist() == pytest.approx([115, 115, 100])
    assert case.values("thermal", "capacity_mw").ravel().tolist() == [100, 100, 0]


def test_each_wrong_row_is_explained():
    wrong = {
        "thermal,Gas,capacity_mw,,,,,": ("value", None, "blank; expected a number"),
        "thermal,Gas,,0,,,,": ("column", None, "expected a column of thermal, or `retire`"),
        "demand,,,120,,,,": ("how", None, "expected multiply"),
        "demand,A,,1.1,multiply,,,": ("name", "A", "`column` picks one series"),
        "demand,,,-1,multiply,,,": ("value", "-1", "a factor of at least 0"),
        "demnd,,,1.1,multiply,,,": ("table", "demnd", "no such table"),
        "indices,,,1.1,multiply,,,": ("table", "indices", "no series of indices"),
        "profiles,,,2,multiply,,,": ("value", "2", "sun would be 1.2"),
        "thermal,Gaz,,,retire,2030-01-01,,": ("name", "Gaz", "no such name in thermal"),
        "thermal,,,,retire,2030-01-01,,": ("name", None, "blank; expected the name"),
        "nodes,A,,,retire,2030-01-01,,": ("table", "nodes", "only an asset can retire"),
        "thermal,Gas,,2031,retire,,,": ("value", "2031", "leave this blank"),
        "thermal,Gas,,,retire,,2031-01-01,": ("to_date", "2031-01-01", "leave this blank"),
        "thermal,Gas,,,retire,2.031,,": ("from_date", "2.031", "expected a date"),
        "demand,,,more,multiply,,,": ("value", "more", "expected a number"),
        "thermal,Gas,,,retire,1905-07-23,,": ("from_date", "1905-07-23", "write a whole date"),
    }
    sun = {"profiles": "sun\n0.6", "renewables": "name,node,capacity_mw,profile\nPV,A,10,sun"}
    findings = findings_of(toml(), **USUAL, **sun, changes=changes(*wrong))
    rows = enumerate(wrong.values(), 2)
    assert_errors(findings, {("changes.csv", row, column, value): words for row, (column, value, words) in rows})


def test_a_row_that_sorting_left_above_the_header_is_an_error():
    findings = findings_of(toml(), **USUAL, changes=f"demand,,,1.1,multiply,,,\n{HEADER}\nthermal,Gas,,,retire,,,")
    assert_errors(findings, {("changes.csv", 1, None, None): "the header is below it"})
