"""Results files of other formats."""

import tarfile

import duckdb
import pytest

from cauce.config.errors import InputError
from cauce.tasks.store.database import migrations
from cauce.tasks.store.database.connection import DATABASE, check_writable, connect
from cauce.tasks.store.database.reader import Results
from tests.support.cases import LAKE_WITH, ROOT
from tests.support.storing import store_tables


@pytest.fixture
def old(tmp_path):
    with duckdb.connect(tmp_path / DATABASE) as connection:
        connection.execute((ROOT / "tests" / "data" / "results-format-1.sql").read_text(encoding="utf-8"))
    return tmp_path


def contents(out):
    with duckdb.connect(out / DATABASE, read_only=True) as connection:
        names = connection.execute("select schema_name || '.' || table_name from duckdb_tables()").fetchall()
        return {name: connection.execute(f"from {name}").df() for (name,) in names}


def test_reading_an_earlier_format_leaves_it_untouched(old, cauce):
    before = (old / DATABASE).read_bytes()
    assert Results(old)["cost_breakdown"]["present_value"].sum() == pytest.approx(LAKE_WITH)
    assert cauce("report", "--out", old, "--to", "page.html").exit_code == 0
    assert "2,200,000" in (old / "page.html").read_text(encoding="utf-8")
    assert cauce("report", "--out", old, "--to", "book.xlsx").exit_code == 0
    assert "A and B cost the same" in cauce("compare", "latest", "latest", "--out", old).stdout
    assert (old / DATABASE).read_bytes() == before


def test_writing_upgrades_it_and_keeps_every_value(old):
    before = contents(old)
    new = store_tables(old, {"scenarios": {"scenario": [1, 2]}})
    after = contents(old)
    assert after["cauce.format"]["version"].tolist() == [3]
    assert after["main.scenarios"]["probability"].tolist() == [0.25] * 4 + [0.5] * 2
    del before["cauce.format"]
    for name, table in before.items():
        kept = after[name].loc[after[name]["run_id"] != new.run_id, table.columns]
        assert kept.to_json(double_precision=15, date_format="iso") == table.to_json(
            double_precision=15, date_format="iso"
        ), name
    with connect(old) as connection:
        assert connection.execute("select run_id from latest.runs").fetchall() == [(new.run_id,)]


def test_a_released_database_of_format_2_gains_the_new_tables_and_keeps_every_value(tmp_path):
    with tarfile.open(ROOT / "tests" / "stored" / "a3f040e.tar.xz") as archive:
        archive.extract("results/results.duckdb", tmp_path, filter="data")
    before = contents(out := tmp_path / "results")
    assert (before.pop("cauce.format")["version"].tolist(), "main.decisions" in before) == ([2], False)
    check_writable(out)
    after = contents(out)
    assert after["cauce.format"]["version"].tolist() == [3]
    assert [len(after[f"main.{name}"]) for name in ("decisions", "polish", "polish_moves")] == [0, 0, 0]
    assert len(before["main.runs"])
    for name, table in before.items():
        assert name == "cauce.layout" or after[name][table.columns].equals(table), name


def test_an_upgrade_that_fails_changes_nothing(old, monkeypatch):
    before = contents(old)
    monkeypatch.setitem(migrations._STEPS, 1, lambda connection: connection.execute("select error('cut short')"))
    with pytest.raises(duckdb.Error, match="cut short"):
        check_writable(old)
    after = contents(old)
    assert after.keys() == before.keys()
    assert all(after[name].equals(table) for name, table in before.items())


def test_a_later_format_is_refused_untouched_by_every_command(old, cauce):
    with duckdb.connect(old / DATABASE) as connection:
        connection.execute("update cauce.format set version = 4")
    before = (old / DATABASE).read_bytes()
    for words in (["sql", "select 1"], ["report"], ["export"], ["compare", "a", "b"], ["runs", "delete", "latest"]):
        done = cauce(*words, "--out", old)
        assert (done.exit_code, "use a later Cauce" in done.stderr) == (2, True), words
    with pytest.raises(InputError, match="format 4"):
        Results(old)
    assert (old / DATABASE).read_bytes() == before
