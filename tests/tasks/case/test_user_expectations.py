"""A case's own expectations, and the Data Docs."""

from dataclasses import replace

import pytest

from cauce.config.errors import InputError
from cauce.config.examples import EXAMPLE
from cauce.tasks.case.docs_site import check_docs_folder
from cauce.tasks.case.expectations.data_docs import TableSuites, data_docs
from cauce.tasks.case.expectations.suites import Suites
from cauce.tasks.case.reading.files import File, read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.runtime.sealed import Sealed
from cauce.tasks.steps.data_docs import write_data_docs
from cauce.tasks.store.runs.cache import solve_key
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import LAKE, LAKE_SETTINGS, blocks_of, files_of, toml, write_case
from tests.support.validation import assert_errors, findings_of

HEADER = "table;column;expectation;min_value;max_value;value_set;arguments;where;warning;note\n"


def test_what_fails_is_reported_at_its_cell():
    rows = """
        Thermal;Cost per MWh;between;;15;;;;;Nothing burns oil
        thermal;name;expect_column_values_to_match_regex;;;;regex = "^G";;sí;
        thermal;capacity_mw;sum_to_be_between;100;;;;;;
        inflows;*;between;1;;;;year = 2001;;
        thermal;min_mw|capacity_mw;pair_values_a_to_be_greater_than_b;;;;;name = gas;;
        hydro;;table_row_count_to_be_between;2;;;;;;
        thermal;capacity_mw;in_set;;;50|40;;;;
        thermal;capacity_mw;between;45;;;mostly = 0.5;;;
        links;loss_pu;between;0;1;;;;;"""
    findings = findings_of(LAKE_SETTINGS, expectations=HEADER + rows.strip(), **LAKE)
    assert_errors(
        findings,
        {
            ("thermal.csv", 3, "cost_per_mwh", "20"): "row 2 of expectations.csv: Nothing burns oil",
            ("thermal.csv", None, "capacity_mw", None): "expect_column_sum_to_be_between (min_value = 100); found 90",
            ("inflows.csv", 3, "River", "0"): "row 5 of expectations.csv",
            ("thermal.csv", 2, "min_mw", None): "row 6 of",
            ("hydro.csv", None, None, None): "found 1",
        },
    )
    assert [(finding.file, finding.row) for finding in findings if finding.warning] == [
        ("expectations.csv", 10),
        ("thermal.csv", 3),
    ]


def test_a_mistake_in_an_expectation_is_reported_at_its_own_cell():
    rows = """
        termal;name;unique
        thermal;cost;between;1
        thermal;name;betwen;1
        thermal;name;unique;1
        thermal;name;value_lengths_to_equal
        thermal;name;unique;;;;row_condition = "@pd.io", condition_parser = "pandas"
        thermal;name;unique;;;;mostly: 1
        thermal;name;unique;;;;;capacity_mw > 3
        thermal;name;between;1;2
        thermal;;unique
        thermal;capacity_mw;in_set;;;many"""
    findings = findings_of(LAKE_SETTINGS, expectations=HEADER + rows.strip(), **LAKE)
    assert {finding.file for finding in findings} == {"expectations.csv"}
    expected = [
        ("table", "did you mean 'thermal'?"),
        ("column", "no such column in thermal"),
        ("expectation", "did you mean 'expect_column_values_to_be_between'?"),
        ("min_value", "takes no min_value"),
        ("expectation", "value: field required"),
        ("arguments", "takes no row_condition"),
        ("arguments", "as in TOML"),
        ("where", "expected column = value"),
        ("expectation", "it cannot be run on this column"),
        ("column", "takes one column"),
        ("value_set", "'many' is no value of capacity_mw"),
    ]
    for finding, (column, words) in zip(findings, expected, strict=True):
        assert (finding.column, words in finding.message) == (column, True), finding


def test_a_run_keeps_them_and_its_key_does_not_depend_on_them(lake, tmp_path):
    plain = validate_files(read_files(lake))
    (lake / "expectations.csv").write_text(HEADER + "thermal;name;unique")
    kept = RunFolder.create(tmp_path / "results", "run", read_files(lake), Request("plan", "lake")).files()
    valid = validate_files(kept)
    assert valid.expectations > plain.expectations
    assert solve_key("plan", valid.case, None, 1, None) == solve_key("plan", plain.case, None, 1, None)


SCRIPT = "<script>x('y')</script>"


@pytest.fixture
def invalid(tmp_path):
    """It breaks a rule of every kind, and keeps others exactly at their limits."""
    tables = {
        "nodes": "name\nA\nA",
        "links": f"name,from_node,capacity_mw,loss_pu\nL,{SCRIPT},0,1\nM,A,x,0.999\n,A,-1e-300,0",
        "changes": "table,column,value,from_date,to_date\ndemand,A,1,2030-02-02,2030-02-01\ndemand,A,1,2030-02-30,",
        "demand": "period,A\n1,1\n2,-1",
        "expectations": HEADER + "nodes;name;unique",
    }
    return read_files(write_case(tmp_path / "faulty", toml(2), **tables))


def test_pooled_expectations_find_what_each_table_s_own_suite_does(invalid):
    found = []
    for suites in (Suites, TableSuites):
        with pytest.raises(InputError) as caught:
            validate_files(invalid, suites)
        found.append(caught.value.faults)
    assert found[0] == found[1]
    assert sum(not finding.warning for finding in found[0]) == 11


def test_data_docs_show_the_errors_as_text_and_replace_only_themselves(invalid, tmp_path):
    site, folder = data_docs(invalid, validate_files), tmp_path / "docs"
    (page,) = (content.decode() for name, content in site.items() if name.startswith("validations/links/"))
    assert "Failed" in page
    assert "row 2" in page
    assert "\u2039script\u203ax(" in page
    pages = b"".join(content for name, content in site.items() if name.endswith(".html"))
    assert SCRIPT.encode() not in pages
    assert b"amazonaws" not in pages
    write_data_docs.fn(Sealed(site | {"validations/old.html": b""}), folder)
    check_docs_folder(folder)
    write_data_docs.fn(Sealed(site), folder)
    assert {path.relative_to(folder).as_posix() for path in folder.rglob("*.html")} == {
        name for name in site if name.endswith(".html")
    }
    assert "validations/links/" in (folder / "index.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="new or empty folder"):
        check_docs_folder(tmp_path / "faulty")


def test_the_manual_s_examples_hold_for_the_bundled_case():
    _, history = blocks_of("guides/files.md", "csv")
    expectations = files_of("guides/validation.md")["expectations.csv"]
    files, more = read_files(EXAMPLE), {"expectations.csv": expectations, "known_inflows_Alto.csv": history}
    valid = validate_files(replace(files, tables=(*files.tables, *(File(name, more[name].encode()) for name in more))))
    assert not valid.warnings
    assert valid.case.tables["known_inflows"]["Alto"].tolist()[::11] == [61.2, 80.4]
