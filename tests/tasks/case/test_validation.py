"""Every input error is found in one pass, at its cell, and reported once."""

import pytest

from cauce.config.examples import EXAMPLE
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from tests.support.cases import LAKE, LAKE_SETTINGS, toml
from tests.support.validation import assert_errors, findings_of

HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s\nH,A,S,1,1"


def test_the_example_is_valid():
    valid = validate_files(read_files(EXAMPLE))
    assert not valid.warnings
    assert len(valid.case.axis.years) == 10


def test_errors_in_cells_rows_and_references():
    findings = findings_of(
        toml(2, rest='[operation]\nsolver = "cplex"'),
        nodes="name\nA\nB\nB",
        blocks="name,share\nhi,0.5\nlo,0.4",
        demand="period,A,Bb\n1,10,1\n2,-3,1\n13,,1",
        thermal="name,node,capacity_mw,min_mw,cost_per_mwh\nT,Aa,1O,,5\nU,A,10,11,1e999\n,A,inf,0,5",
        hydro="""
            name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3,turbine_to
            H,A,Nowhere,1,1,10,11,I
            I,A,,1,1,0,0,H
            J,A,,1,1,0,0,K""",
        links="name,from_node,to_node,capacity_mw,loss_pu\nL,A,A,5,1",
        renewables="name,node,capacity_mw\nW,A,3",
        projects="""
            name,investment_millions,life_years,decision,mandatory,earliest_year,latest_year
            Hh,1,0,maybe,perhaps,2030.5,
            U,1,1,Binary,yes,,2020
            L,1,1,,,2030,2029""",
    )
    assert_errors(
        findings,
        {
            ("case.toml", 9, "operation.solver", "cplex"): "'glpk' or 'highs'",
            ("blocks.csv", None, "share", None): "add up to 0.9",
            ("demand.csv", None, "Bb", None): "did you mean 'B'?",
            ("demand.csv", 3, "A", "-3"): "at least 0",
            ("demand.csv", 4, "A", None): "blank",
            ("demand.csv", 4, "period", "13"): "from 1 to 12",
            ("hydro.csv", 2, "station", "Nowhere"): "no such name in inflows",
            ("hydro.csv", 2, "initial_storage_hm3", "11"): "max_storage_hm3 (10)",
            ("hydro.csv", 2, "turbine_to", "I"): "loop: H -> I -> H",
            ("hydro.csv", 4, "turbine_to", "K"): "no such name in hydro",
            ("links.csv", 2, "loss_pu", "1"): "below 1",
            ("links.csv", 2, "to_node", "A"): "two different nodes",
            ("nodes.csv", 3, "name", "B"): "more than one row",
            ("nodes.csv", 4, "name", "B"): "more than one row",
            ("projects.csv", 2, "name", "Hh"): "no asset has this name",
            ("projects.csv", 2, "life_years", "0"): "above 0",
            ("projects.csv", 2, "decision", "maybe"): "binary or continuous",
            ("projects.csv", 2, "mandatory", "perhaps"): "true or false",
            ("projects.csv", 2, "earliest_year", "2030.5"): "whole number",
            ("projects.csv", 3, "latest_year", "2020"): "but it is mandatory",
            ("projects.csv", 4, "earliest_year", "2030"): "no more than latest_year",
            ("renewables.csv", None, "profile", None): "required",
            ("thermal.csv", 2, "node", "Aa"): "did you mean 'A'?",
            ("thermal.csv", 2, "capacity_mw", "1O"): "a number",
            ("thermal.csv", 3, "min_mw", "11"): "no more than capacity_mw",
            ("thermal.csv", 3, "cost_per_mwh", "1e999"): "a size below",
            ("thermal.csv", 4, "name", None): "blank",
            ("thermal.csv", 4, "capacity_mw", "inf"): "a number",
        },
    )


def test_an_error_in_every_row_of_a_long_table_is_listed_in_full():
    findings = findings_of(toml(), inflows="year,period,S\n" + "".join(f"{year},1,x\n" for year in range(1, 501)))
    assert [finding.row for finding in findings if not finding.warning] == list(range(2, 502))


def test_errors_over_time():
    findings = findings_of(
        toml(4),
        demand="year,period,date,A\n2030,1,,1\n,,2030-01-20,2\n2030,2,,1",
        renewables="name,node,capacity_mw,profile\nW,A,1,w",
        profiles="scenario,period,w\ncalm,,0.1\ngale,1,0.9",
        hydro=HYDRO,
        inflows="year,period,date,S\n2001,1,,1\n2001,1,,2\n,3,,1\n2002,,2003-01-01,1\n,,2003-02-30,1",
    )
    assert_errors(
        findings,
        {
            ("demand.csv", 3, None, None): "row 2 also gives the values of stage 1",
            ("demand.csv", None, None, None): "no row covers stage 3 (year 2030, period 3) and 1 more stage",
            ("profiles.csv", None, None, None): "in scenario 'gale'",
            ("inflows.csv", 3, None, None): "row 2 also gives year 2001, period 1",
            ("inflows.csv", 4, "year", None): "needs a year and a period",
            ("inflows.csv", 5, "year", "2002"): "falls in year 2003",
            ("inflows.csv", 6, "date", "2003-02-30"): "a date such as",
        },
    )


def test_errors_in_changes():
    changes = """
        table,name,column,value,from_date,to_date,block
        termal,T,capacity_mw,1,,,
        thermal,X,capacity_mw,1,,,
        thermal,T,capacity,1,,,
        thermal,T,capacity_mw,-1,,,
        thermal,T,node,1,,,
        thermal,T,capacity_mw,2,2030-02-01,,
        thermal,T,cost_per_mwh,2,2030-03-01,2030-02-01,
        blocks,hi,share,0.9,,,
        blocks,lo,share,0.5,,,lo
        projects,T,life_years,3,,,
        thermal,T,cost_per_mwh,2,2050-01-01,,"""
    thermal = "name,node,capacity_mw,min_mw,cost_per_mwh\nT,A,10,5,1"
    findings = findings_of(toml(3), blocks="name,share\nhi,0.5\nlo,0.5", thermal=thermal, changes=changes)
    assert_errors(
        findings,
        {
            ("changes.csv", 2, "table", "termal"): "did you mean 'thermal'?",
            ("changes.csv", 3, "name", "X"): "no such name in thermal",
            ("changes.csv", 4, "column", "capacity"): "did you mean 'capacity_mw'?",
            ("changes.csv", 5, "value", "-1"): "at least 0",
            ("changes.csv", 6, "column", "node"): "does not vary",
            ("changes.csv", 7, "value", "2"): "min_mw (5) would exceed capacity_mw (2) in stage 2",
            ("changes.csv", 8, "from_date", "2030-03-01"): "no more than to_date",
            ("changes.csv", 9, "value", "0.9"): "add up to 1.4",
            ("changes.csv", 10, "block", "lo"): "whole stage",
            ("changes.csv", 11, "column", "life_years"): "does not vary",
        },
    )
    assert [finding.row for finding in findings if "changes nothing" in finding.message] == [12]


@pytest.mark.parametrize(
    ("settings", "tables", "words"),
    [
        (toml(2), {"inflows": "year,period,S\n2001,1,1\n2001,2,1"}, "needs 3 years of every period"),
        (toml(2, "day"), {"inflows": "year,period,S\n2001,1,1"}, "needs monthly or weekly stages"),
        (LAKE_SETTINGS, {"inflows": "year,period,S\n2001,1,1"}, "no value for period 2"),
        (LAKE_SETTINGS, {"inflows": "year,period,S\n2001,1,1\n2002,2,1"}, "a year without gaps"),
        (toml(2), {"known_inflows": "period,S\n1,1"}, "has no history, and known_inflows leaves out stage 2"),
    ],
)
def test_a_history_too_short_for_its_model(settings, tables, words):
    (error,) = (finding for finding in findings_of(settings, hydro=HYDRO, **tables) if not finding.warning)
    assert words in error.message


def test_an_unreadable_table_does_not_make_every_reference_an_error():
    findings = findings_of(LAKE_SETTINGS, **(LAKE | {"nodes": "nombre\nA", "inflows": "year|period|River\n2001|1|40"}))
    assert_errors(findings, {("nodes.csv", None, "name", None): "required", ("inflows.csv", None, None, None): "bars"})


def test_errors_in_a_given_plan():
    findings = findings_of(
        LAKE_SETTINGS, "project,year,share,run_id\nNew,2031,1,x\nNew,2030,0.5,x\nOld,2030,1,x", **LAKE
    )
    assert_errors(
        findings,
        {
            ("my.csv", 2, "year", "2031"): "can enter from 2030 to 2030",
            ("my.csv", 3, "share", "0.5"): "binary",
            ("my.csv", 4, "project", "Old"): "no such name in projects",
        },
    )
    assert not any(finding.warning for finding in findings)
