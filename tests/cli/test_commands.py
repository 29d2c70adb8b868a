"""The commands, as a user meets them."""

import json
import sys

import pytest

from tests.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, random_case, write_case

NAME = '[bold]O\'Neil, "Sr" :smile:'


def test_plan_then_query(cauce, tmp_path, scheduler):
    quoted = '"' + NAME.replace('"', '""') + '"'
    case = write_case(
        tmp_path / "case", LAKE_SETTINGS, **{name: table.replace("New", quoted) for name, table in LAKE.items()}
    )
    done = cauce("plan", case, "--scheduler", scheduler)
    assert done.exit_code == 0
    assert NAME in done.stdout
    assert "2,200,000" in done.stdout
    assert "lower bound" in done.stderr

    suggested = done.stdout.splitlines()[-1].split('"')[1]
    # Gas gives 50 GWh and then 50 or 10; the new plant 40 or none; the lake the rest of 200.
    assert json.loads(cauce("sql", suggested, "--json").stdout) == [
        {"kind": "hydro", "gwh": pytest.approx(100)},
        {"kind": "thermal", "gwh": pytest.approx(100)},
    ]
    assert NAME in cauce("sql", "select * from plan").stdout
    assert "2,200,000" in cauce("runs").stdout

    (tmp_path / "plan.csv").write_text(cauce("sql", "select * from plan", "--format", "csv").stdout)
    run = json.loads(cauce("operate", case, "--plan", "plan.csv", "--scheduler", scheduler, "--json").stdout)
    assert run.pop("plan") == [{"project": NAME, "year": 2030, "share": 1.0}]
    assert run["upper_bound"] == pytest.approx(LAKE_WITH)
    assert json.loads(cauce("runs", "--json").stdout)[0] == run

    for query, words in (("select nothing from plan", "nothing"), ("delete from plan", "read-only"), (" ", "empty")):
        refused = cauce("sql", query)
        assert refused.exit_code == 2
        assert words in refused.stderr
    odd = "select 'nan'::double as a, 1.5 as a, date '2030-01-02' as d, [1] as l"
    assert json.loads(cauce("sql", odd, "--json").stdout) == [{"a": None, "a_1": 1.5, "d": "2030-01-02", "l": [1]}]
    assert "first 1,000 rows" in cauce("sql", "from range(1001)").stderr


def test_a_limit_is_a_warning_and_not_a_failure(cauce, tmp_path, scheduler):
    settings, tables = random_case(4, stages=5, openings=3)
    case = write_case(tmp_path / "case", settings, **tables)
    done = cauce("operate", case, "--set", "operation.max_iterations=1", "--scheduler", scheduler, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["converged"] is False
    assert "warning: the run stopped at a limit" in done.stderr


def test_faults_exit_with_2(cauce, lake, scheduler):
    (lake / "thermal.csv").write_text("name,node,capacity_mw,cost_per_mwh,colour\nGas,B,-1,10,red\nNew,A,1,1,\n")
    done = cauce("validate", lake, "--scheduler", scheduler, "--json")
    assert done.exit_code == 2
    assert "error: thermal.csv, row 2, column capacity_mw, value '-1': expected at least 0" in done.stderr
    assert "2 faults." in done.stderr
    assert [fault["column"] for fault in json.loads(done.stdout)["faults"]] == ["colour", "node", "capacity_mw"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["plan", "nowhere"], "no such folder"),
        (["operate", "lake", "--plan", "none.csv"], "none.csv: cannot be read"),
        (["plan", "lake", "--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "--workers or --scheduler"),
        (["sql", "select 1"], "there are no results here"),
        (["init", "lake"], "not an empty folder"),
    ],
)
def test_mistakes_are_told_before_anything_starts(cauce, lake, words, message):
    done = cauce(*words)
    assert done.exit_code == 2
    assert message in done.stderr


def test_no_runs_yet(cauce):
    assert json.loads(cauce("runs", "--json").stdout) == []


def test_help_imports_nothing_heavy(run_process):
    loaded = run_process(sys.executable, "-c", "import sys, cauce.cli.app; print(*sys.modules)").stdout.split()
    assert not {"pandas", "prefect", "distributed", "duckdb", "pyomo", "great_expectations"} & set(loaded)
