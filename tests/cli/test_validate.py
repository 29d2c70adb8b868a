"""`cauce validate` checks a case in its own process, and says what the Prefect flow says."""

import json
import sys

import pytest

from cauce.config.examples import EXAMPLE


def test_it_starts_no_server_and_no_cluster(run_process, lake):
    script = (
        "import sys; from cauce.cli.app import app; app(sys.argv[1:], standalone_mode=False); "
        "print({'prefect', 'distributed'} & set(sys.modules))"
    )
    done = run_process(sys.executable, "-c", script, "validate", lake)
    assert done.stdout.startswith("test is valid")
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize(
    ("thermal", "status", "columns"),
    [
        ("name,node,capacity_mw,cost_per_mwh,colour\nGas,A,50,10,red\nNew,A,40,20,\n", 0, {"colour", "operation.gap"}),
        ("name,node,capacity_mw,cost_per_mwh\nGas,B,-1,10\nNew,A,40,20\n", 2, {"node", "capacity_mw"}),
    ],
)
def test_it_finds_what_the_flow_finds(cauce, lake, scheduler, thermal, status, columns):
    (lake / "thermal.csv").write_text(thermal, encoding="utf-8")
    words = ("validate", lake, "--set", "operation.gap=0.5", "--json")
    here, by_flow = cauce(*words), cauce(*words, "--scheduler", scheduler)
    assert (here.exit_code, here.stdout) == (by_flow.exit_code, by_flow.stdout)
    assert here.exit_code == status
    assert columns <= {finding["column"] for finding in json.loads(here.stdout)["faults"]}
    assert all(column in here.stderr for column in columns)


def test_a_schedule_case_has_its_hours_as_stages(cauce):
    assert json.loads(cauce("validate", EXAMPLE.with_name("itaipu"), "--json").stdout)["stages"] == 24


def test_the_data_docs_are_written_for_an_invalid_case_and_replace_nothing_else(cauce, lake, tmp_path):
    (lake / "deficit.csv").write_text("depth_pu,cost_per_mwh\n1,-5\n", encoding="utf-8")
    done = cauce("validate", lake, "--docs", "checks")
    assert done.exit_code == 2
    assert "deficit" in (tmp_path / "checks" / "index.html").read_text(encoding="utf-8")
    assert "expected a new or empty folder" in cauce("validate", lake, "--docs", lake).stderr
