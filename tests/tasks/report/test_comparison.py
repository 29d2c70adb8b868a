"""Two runs side by side."""

import json
import math

import pytest

from cauce.tasks.report.comparison import cost_difference
from cauce.tasks.report.input_changes import Change, input_changes
from cauce.tasks.store.database.stored_run import open_runs
from cauce.tasks.store.runs.case_tables import input_tables
from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITH, LAKE_WITHOUT, make_case
from tests.support.storing import store, store_tables

T_3 = 3.182446  # Student's t for 3 degrees of freedom at 97.5%


def test_a_more_expensive_project_is_dropped_and_brings_deficit(cauce, tmp_path):
    """At 120 million its annuity is 2000, more than the 1600 that it saves. The dry scenario then lacks 40 GWh."""
    store(tmp_path / "results", make_case(LAKE_SETTINGS, **LAKE))
    store(tmp_path / "results", make_case(LAKE_SETTINGS, **LAKE | {"projects": LAKE["projects"].replace("60", "120")}))
    found = json.loads(cauce("compare", "abc001", "latest", "--json").stdout)
    assert [list(change.values())[:6] for change in found["inputs"]] == [
        ["projects", "New", "changed", "investment_millions", 60, 120]
    ]
    assert found["plan_mw"] == [{"key": ["New", 2030], "a": 40, "b": None}]
    assert found["cost"]["difference"] == pytest.approx(LAKE_WITHOUT - LAKE_WITH)
    assert found["deficit_probability"] == [{"key": [2030], "a": 0, "b": 0.5}]
    assert found["unserved_mwh"][0]["b"] == pytest.approx(20_000)

    printed = cauce("compare", "abc001", "latest", "--to", "page.html").stdout
    for text in (printed, (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "B costs 600,000 USD (27.27%) more than A. There is no sampling error" in text
        assert all(words in text for words in ("investment_millions", "not built", "50.0%"))
    assert "B cuesta 600.000 USD" in cauce("compare", "abc001", "latest", "--language", "es").stdout
    store_tables(tmp_path / "results", {}, flow="inflows")
    assert cauce("compare", "abc001", "latest").exit_code == 2


def test_the_sampling_error_is_paired_only_under_one_seed(tmp_path):
    """B less A is 9, 11, 9, 11: a mean of 10, with a standard error of sqrt(4/3) / 2."""
    for costs, seed, error in (
        ([100, 200, 300, 400], 1, 205.0),
        ([109, 211, 309, 411], 1, 206.0),
        ([109, 211, 309, 411], 2, 206.0),
        ([110], 1, None),
    ):
        facts = {"simulated_cost": sum(costs) / len(costs), "simulated_cost_ci95": error, "upper_bound": 260.0}
        scenarios = {"scenario": range(len(costs)), "operation_cost": costs}
        store_tables(tmp_path, {"scenarios": scenarios}, seed=seed, gap=0.03 * seed, **facts)
    with open_runs(tmp_path, "001", "002", "003", "004") as (a, *others):
        paired, unpaired, single = (cost_difference(a, b) for b in others)
    assert (paired.difference, paired.ci95) == pytest.approx((10, T_3 * math.sqrt(4 / 3) / 2))
    assert unpaired.ci95 == pytest.approx(math.hypot(205, 206))
    assert [cost.exceeds_sampling_error for cost in (paired, unpaired, single)] == [True, False, None]
    assert [cost.within_gaps for cost in (paired, unpaired)] == [False, True]  # 7.8 and 15.6


def test_changes_in_every_shape_of_table(tmp_path):
    changed = {
        "thermal": "name,node,capacity_mw,cost_per_mwh\nNew,A,40.0,20\nOil,A,5,90",
        "deficit": "depth_pu,cost_per_mwh\n1,150",
        "inflows": LAKE["inflows"].replace("2002,2,80", "2002,2,40"),
        "changes": "table,name,column,value,from_date\nthermal,New,cost_per_mwh,25,2030-02-01",
    }
    for case in (make_case(LAKE_SETTINGS, **LAKE), make_case("seed = 2\n" + LAKE_SETTINGS, **LAKE | changed)):
        store_tables(tmp_path, input_tables(case))
    with open_runs(tmp_path, "001", "002") as (a, b):
        assert input_changes(a, a) == []
        assert set(input_changes(a, b)) == {
            Change("case.toml", "seed", "changed", "", "1", "2"),
            Change("deficit", "1", "changed", "cost_per_mwh", 100, 150),
            Change("thermal", "Gas", "removed"),
            Change("thermal", "Oil", "added"),
            Change("inflows", "River", "changed", "", 40, 30, values=1),
            Change("changes", "thermal, New, cost_per_mwh, 25, set, 2030-02-01", "added"),
        }
