"""Foresight mode and other plans, through the command. The costs are those of `test_what_foresight_hides`."""

import json

import pytest

from tests.support.cases import LAKE, LAKE_SETTINGS, write_case

TABLES = LAKE | {"thermal": LAKE["thermal"] + "\nOil,A,30,60", "projects": LAKE["projects"].replace("60", "54")}


def test_foresight_its_plan_under_sddp_and_the_next_best(cauce, tmp_path, scheduler):
    case = write_case(tmp_path / "case", LAKE_SETTINGS, **TABLES)

    def run(*words):
        done = cauce(*words, "--scheduler", scheduler)
        assert done.exit_code == 0, done.stderr
        return done.stdout

    def query(sql):
        return [[*row.values()] for row in json.loads(cauce("sql", "--run", "latest", sql, "--json").stdout)]

    foreseen = json.loads(run("plan", case, "--set", "operation.method=foresight", "--json"))
    assert (foreseen["method"], foreseen["plan"], foreseen["converged"]) == ("foresight", [], True)
    assert [foreseen["lower_bound"], foreseen["simulated_cost"]] == pytest.approx([2e6, 2e6])
    assert query("select sum(present_value) from cost_breakdown") == [[pytest.approx(2e6)]]
    assert "Perfect foresight" in (tmp_path / "results" / "runs" / foreseen["run_id"] / "report.html").read_text(
        encoding="utf-8"
    )

    said = run("plan", case, "--set", "expansion.foresight_first=true", "--set", "expansion.alternatives=3")
    assert "2,200,000 (it seemed to cost 2,000,000)" in said
    others = query("select kind, upper_bound from alternatives order by alternative")
    assert others == [["foresight", pytest.approx(2.2e6)], ["next_best", pytest.approx(2.2e6)]]
    assert "What foresight would hide" in max(tmp_path.glob("results/runs/*/report.html")).read_text(encoding="utf-8")
    assert json.loads(cauce("runs", "plan", "latest", "--json").stdout) == [
        {"project": "New", "year": 2030, "share": 1}
    ]
    assert json.loads(run("operate", case, "--plan", "latest", "--json"))["upper_bound"] == pytest.approx(2.1e6)
