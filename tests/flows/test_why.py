"""`cauce why` and the firm decisions of a plan, through the commands."""

import json

import pandas as pd
import pytest

from cauce import flows
from tests.flows.test_stored_files import STORED, WITH_DAM, WITHOUT_DAM, cascade_optimum, unpack
from tests.support import oracle
from tests.support.cases import LAKE_WITH, LAKE_WITHOUT


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_why_a_project_is_built(cauce, lake, tmp_path, scheduler):
    assert "holds no finished run" in cauce("why", "latest", "New").stderr
    planned = cauce("plan", lake, "--scheduler", scheduler)
    assert "Firm decisions: 1 of 1" in planned.stdout
    (page,) = tmp_path.glob("results/runs/*/report.html")
    assert "Firm decisions and ties" in page.read_text(encoding="utf-8")

    before = files_in(tmp_path / "results")
    answer = json.loads(cauce("why", "latest", "New", "--json", "--scheduler", scheduler).stdout)
    assert (answer["project"], answer["forced"], answer["cost_difference_ci95"]) == ("New", "out", 0)
    assert answer["cost_difference"] == pytest.approx(LAKE_WITHOUT - LAKE_WITH)
    assert answer["break_even_investment_millions"] == pytest.approx(96)  # it saves 1.6 million where 60 cost 1
    assert files_in(tmp_path / "results") == before

    refused = cauce("why", "latest", "Nwe", "--scheduler", scheduler)
    assert (refused.exit_code, "did you mean 'New'" in refused.stderr) == (2, True)


def test_runs_of_the_release(cauce, tmp_path, scheduler):
    made = json.loads((unpack("a3f040e", tmp_path) / "made.json").read_bytes())
    assert "it has not finished" in cauce("why", made["plan-killed"], "Gas").stderr
    assert "a run of `schedule`" in cauce("why", made["schedule"], "Gas").stderr

    # The release left the dam empty and so did not build it. Its policy no longer holds, and the dam now pays.
    done = cauce("why", made["dam"], "Dam", "--scheduler", scheduler)
    assert "training starts from nothing" in done.stderr
    assert f"{(WITH_DAM - WITHOUT_DAM) / 1e6} M\nThis plan is cheaper" in done.stdout

    answer = flows.why(made["plan"], "Gas", tmp_path / "results", scheduler=scheduler)
    case = STORED / "cases" / "cascade"
    tables = {path.stem: pd.read_csv(path) for path in case.glob("*.csv")}
    tables["projects"].loc[tables["projects"]["name"] == "Gas", "investment_millions"] = 1e6
    without = oracle.optimum((case / "case.toml").read_text(encoding="utf-8"), tables)
    assert answer.forced == "out"
    assert answer.cost_difference == pytest.approx(without - cascade_optimum(), abs=2e-4 * without)  # both gaps
