"""Run folders, and their publication in the database."""

import datetime as dt
import subprocess
import sys
from dataclasses import fields

import duckdb
import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.store.database.connection import DATABASE, DatabaseBusy, check_writable, connect, list_runs
from cauce.tasks.store.database.publish import publish
from cauce.tasks.store.runs.record import Run
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.run_folder import RunFolder, new_id
from cauce.tasks.store.schema import RESULT_TABLES

NAME = "O'Higgins\"; drop table runs; --"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "it's [here]"


def finished(out, lake, day=1):
    started = dt.datetime(2030, 1, day)
    folder = RunFolder.create(out, new_id(started), read_files(lake), Request("plan", ""))
    folder.write({"plan": pd.DataFrame({"project": [NAME], "year": [2030]})})
    folder.finish(
        {"run_id": folder.run_id, "case_name": NAME, "status": "completed", "started_at": started.isoformat()}
    )
    return folder


def query(out, sql):
    with connect(out) as connection:
        return connection.execute(sql).fetchall()


def test_a_flow_s_result_has_the_columns_of_runs():
    assert {item.name for item in fields(Run)} - {"plan", "warnings", "published", "report"} == {
        item.name for item in RESULT_TABLES["runs"].fields
    }


def test_runs_are_published_once_with_their_text_and_inputs(out, lake):
    first, second = finished(out, lake), finished(out, lake, day=2)
    RunFolder.create(out, new_id(dt.datetime(2030, 1, 3)), read_files(lake), Request("plan", ""))
    publish(out, 0)
    (first.path / "published").unlink()  # as if the process had ended just after the commit
    publish(out, 0)
    assert [run["run_id"] for run in list_runs(out)] == [second.run_id, first.run_id]
    assert query(out, "select project, case_name from plan join runs using (run_id)") == [(NAME, NAME)] * 2
    assert (first.path / "case" / "hydro.csv").read_bytes() == (lake / "hydro.csv").read_bytes()


def test_every_table_and_column_has_a_comment(out, lake):
    finished(out, lake)
    publish(out, 0)
    for catalogue in ("duckdb_tables()", "duckdb_columns()"):
        comments = query(
            out, f"select comment from {catalogue} where database_name = 'results' and schema_name = 'main'"
        )
        assert len(comments) >= len(RESULT_TABLES)
        assert all(comment for (comment,) in comments)


def test_a_run_goes_in_whole_or_not_at_all(out, lake):
    folder = finished(out, lake)
    pd.DataFrame({"year": ["never"]}).to_parquet(folder.parts("plan")[0])
    with pytest.raises(duckdb.Error, match="never"):
        publish(out, 0)
    assert list_runs(out) == []


def test_a_run_waits_in_its_folder_while_an_analyst_holds_the_database(out, lake):
    finished(out, lake)
    publish(out, 0)
    finished(out, lake, day=2)
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    with subprocess.Popen(
        [sys.executable, "-c", hold, out / DATABASE], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as analyst:
        analyst.stdout.readline()
        check_writable(out)
        with pytest.raises(DatabaseBusy):
            publish(out, 0.3)
    publish(out, 0)
    assert len(list_runs(out)) == 2


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("create schema cauce; create table cauce.format as select 99 as version", "format 99"),
        ("create table t (a int)", "not a Cauce"),
    ],
)
def test_another_file_is_refused_untouched(out, sql, message):
    out.mkdir()
    with duckdb.connect(out / DATABASE) as connection:
        connection.execute(sql)
    before = (out / DATABASE).read_bytes()
    with pytest.raises(InputError, match=message):
        check_writable(out)
    assert (out / DATABASE).read_bytes() == before
