"""The commands that read, export and delete runs."""

import csv
import json
import shutil

import openpyxl
import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.tasks.store.database.connection import DATABASE, connect
from cauce.tasks.store.database.reader import Results
from cauce.tasks.store.export import files as export
from cauce.tasks.store.export import workbook
from cauce.tasks.store.schema import RESULT_TABLES
from tests.support.storing import store_tables

NAMES = ["=1+1", "-Río", "@A1", "#N/A", 'O"Neil,\nSr', "007", "bell\x07"]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("stored")
    store_tables(
        out, {"plan": {"project": ["Old"], "year": 2030, "capacity_mw": 100.0}, "scenarios": {"scenario": [1]}}
    )
    store_tables(out, {"plan": {"project": NAMES, "year": 2031, "capacity_mw": -1.0}})
    store_tables(out, {}, status="failed")
    return out


@pytest.fixture
def out(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "results")


def answer(cauce, *words):
    return [list(row.values()) for row in json.loads(cauce("sql", *words, "--json").stdout)]


def test_a_run_is_chosen_by_option_or_by_schema(cauce, out):
    total = "select sum(capacity_mw) from plan"
    assert answer(cauce, total, "--run", "abc001") == answer(cauce, total.upper(), "--run", "20300101") == [[100]]
    assert answer(cauce, total, "--run", "latest") == answer(cauce, total.replace("plan", "latest.plan")) == [[-7]]
    assert "without `latest.`" in cauce("sql", "from latest.plan", "--run", "abc001").stderr
    for name, words in (("2030", "3 runs begin or end"), ("abc009", "no such run"), ("", "no such run")):
        done = cauce("sql", total, "--run", name)
        assert (done.exit_code, words in done.stderr) == (2, True)
    assert "read-only" in cauce("sql", "delete from results.main.plan", "--run", "latest").stderr


@pytest.mark.parametrize(
    ("query", "warned"),
    [
        ("select sum(capacity_mw) from plan -- run_id", True),
        ("select sum(capacity_mw) from plan join runs using (run_id)", True),
        ("select sum(capacity_mw) from plan p join runs r on p.run_id = r.run_id", True),
        ("pivot plan on year using sum(capacity_mw) group by project", True),
        ("select sum(present_value) from cost_breakdown", True),
        ("select run_id, sum(capacity_mw) from plan group by all", False),
        ("select 'plan' as plan from latest.plan", False),
        ("select count(*) from scenarios", False),  # only one run has any
        ("select count(*) from runs", False),
        ("describe plan", False),
    ],
)
def test_a_query_that_mixes_runs_is_warned_of(cauce, stored, query, warned):
    done = cauce("sql", query, "--out", stored)
    assert (done.exit_code, "several runs" in done.stderr) == (0, warned)


def test_tables_and_columns_are_listed_with_units(cauce, out):
    assert ["deficit_risk", "view", "The whole system's risk of deficit, by year."] in answer(cauce)
    assert ["capacity_mw", "DOUBLE", "MW", "Capacity added; negative for a retirement"] in answer(
        cauce, "--columns", "plan"
    )
    assert ["peak_mw", "MW"] in [row[::2] for row in answer(cauce, "--columns", "annual_demand")]
    assert "did you mean 'plan'" in cauce("sql", "--columns", "plann").stderr


def test_python_reads_a_file_of_any_name_and_lets_go_of_it(out, tmp_path):
    results = Results(shutil.copy(out / DATABASE, tmp_path / "cauce.duckdb"), run="abc001")
    assert results["plan"]["project"].tolist() == ["Old"]
    assert results.sql("select capacity_mw * ? as mw from plan", 2)["mw"].tolist() == [200]
    assert results.runs()["status"].tolist() == ["failed", "completed", "completed"]
    with pytest.raises(InputError, match="did you mean 'plan'"):
        results["plans"]
    latest = Results(out)
    assert latest["plan"]["project"].tolist() == NAMES
    store_tables(out, {})
    assert len(latest["plan"]) == len(NAMES)


def test_export_keeps_text_as_text(cauce, out, tmp_path):
    assert cauce("export", "latest", "--to", "x").exit_code == 0
    assert pd.read_parquet(tmp_path / "x" / "parquet" / "plan.parquet")["project"].tolist() == NAMES
    with (tmp_path / "x" / "csv" / "plan.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["project"] for row in rows] == ["'=1+1", "'-Río", "'@A1", *NAMES[3:]]
    assert {row["capacity_mw"] for row in rows} == {"-1"}
    book = openpyxl.load_workbook(next((tmp_path / "x").glob("*.xlsx")))
    cells = book["plan"]["A"][1:]
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in cells] == NAMES
    assert {cell.data_type for cell in cells} == {"s"}
    assert ("plan", "capacity_mw", "Capacity added; negative for a retirement [MW]") in book["columns"].values

    again = cauce("export", "abc001", "--to", "x", "--format", "parquet")
    assert (again.exit_code, "--overwrite" in again.stderr) == (2, True)
    assert len(pd.read_parquet(tmp_path / "x" / "parquet" / "plan.parquet")) == len(NAMES)
    assert cauce("export", "abc001", "--to", "x", "--format", "parquet", "--overwrite").exit_code == 0
    assert len(pd.read_parquet(tmp_path / "x" / "parquet" / "plan.parquet")) == 1


def test_a_long_table_is_left_out_of_the_workbook_or_split(cauce, out, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "WORKBOOK_ROWS", 2)
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    assert "--table: plan" in cauce("export", "--format", "xlsx", "--to", "a").stderr
    cauce("export", "--format", "xlsx", "--to", "b", "--table", "plan")
    first, second = (openpyxl.load_workbook(next((tmp_path / name).glob("*.xlsx"))) for name in "ab")
    assert "plan" not in first.sheetnames
    assert [second[name].max_row - 1 for name in ("plan", "plan 2", "plan 3")] == [3, 3, 1]


def test_delete_frees_one_run_and_no_other(cauce, out):
    assert cauce("runs", "delete", "abc002", "nothing").exit_code == 2
    assert len(list(out.glob("runs/*"))) == 3
    assert cauce("runs", "delete", "abc002").exit_code == 0
    assert [path.name[-3:] for path in sorted(out.glob("runs/*"))] == ["001", "003"]
    with connect(out) as connection:
        everything = " union ".join(f'select run_id[-3:] from "{table}"' for table in RESULT_TABLES)
        assert sorted(connection.execute(everything).fetchall()) == [("001",), ("003",)]
    assert answer(cauce, "select project from latest.plan") == [["Old"]]


def test_a_running_run_is_not_deleted_but_a_killed_one_is(cauce, out):
    folder = store_tables(out, {}, status="failed")
    folder.reopen()
    with folder.held():
        done = cauce("runs", "delete", folder.run_id)
    assert (done.exit_code, "still running" in done.stderr, folder.path.exists()) == (2, True, True)
    assert cauce("runs", "delete", folder.run_id).exit_code == 0
    assert folder.run_id not in cauce("runs").stdout


def test_a_query_for_a_spreadsheet_gives_no_formula(cauce, out):
    query = "select project as \"=a\", capacity_mw from latest.plan where project in ('=1+1', '007') order by 1"
    rows = [*csv.reader(cauce("sql", query, "--for-spreadsheet").stdout.splitlines())]
    assert rows == [["'=a", "capacity_mw"], ["007", "-1.0"], ["'=1+1", "-1.0"]]
    assert cauce("sql", query, "--for-spreadsheet", "--json").exit_code == 2
