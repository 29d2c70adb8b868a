"""The commands, as a user meets them."""

import json
import shlex
import sys

import pytest

from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, random_case, write_case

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

    suggested = shlex.split(done.stdout.splitlines()[-1])[1:]
    assert json.loads(cauce(*suggested, "--json").stdout) == [
        {"category": "generation", "item": "thermal", "present_value": pytest.approx(1_200_000)},
        {"category": "investment", "item": "thermal", "present_value": pytest.approx(1_000_000)},
    ]
    report = tmp_path / done.stdout.split("Report: ")[1].splitlines()[0]
    written = report.read_bytes()
    assert b"Build 1 project" in written
    assert cauce("report").stdout.strip() == str(report.relative_to(tmp_path))
    assert report.read_bytes() == written  # from the database as from the run's folder
    for table in ("cuts", "benders_cuts", "asset_years", "input_thermal"):
        assert json.loads(cauce("sql", f"from {table}", "--json").stdout)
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
    options = ("--set", "operation.max_iterations=1", "--set", "results.tables=balance", "--language", "es")
    done = cauce("operate", case, *options, "--scheduler", scheduler, "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout)["converged"] is False
    assert "warning: the run stopped at a limit" in done.stderr
    (folder,) = tmp_path.glob("results/runs/*")
    assert "No convergió" in (folder / "report-es.html").read_text(encoding="utf-8")
    kept = {path.name for path in folder.glob("tables/*")}
    assert kept & {"balance", "generation", "reservoirs", "cuts", "cut_slopes"} == {"balance"}
    assert (
        cauce("sql", "select count(*) from omitted_tables where name = 'flows'", "--format", "csv").stdout[-3:]
        == "\n1\n"
    )


def test_errors_exit_with_2(cauce, lake, scheduler):
    (lake / "thermal.csv").write_text("name,node,capacity_mw,cost_per_mwh,colour\nGas,B,-1,10,red\nNew,A,1,1,\n")
    done = cauce("validate", lake, "--set", "results.tables=plan,balanse", "--scheduler", scheduler, "--json")
    assert done.exit_code == 2
    assert "error: thermal.csv, row 2, column capacity_mw, value '-1': expected at least 0" in done.stderr
    assert "value 'balanse': there is no such result table; did you mean 'balance'?" in done.stderr
    assert "3 input errors." in done.stderr
    assert [finding["column"] for finding in json.loads(done.stdout)["faults"]] == [
        "results.tables",
        "colour",
        "node",
        "capacity_mw",
    ]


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
def test_mistakes_are_reported_before_anything_starts(cauce, lake, words, message):
    done = cauce(*words)
    assert done.exit_code == 2
    assert message in done.stderr


def test_no_runs_yet(cauce):
    assert json.loads(cauce("runs", "--json").stdout) == []


def test_help_imports_nothing_heavy(run_process):
    loaded = run_process(sys.executable, "-c", "import sys, cauce.cli.app; print(*sys.modules)").stdout.split()
    assert not {"pandas", "prefect", "distributed", "duckdb", "pyomo", "great_expectations"} & set(loaded)
