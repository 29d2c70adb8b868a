"""What a run stores and says when integer operation costs more than its relaxation. A stage lasts 1000 h."""

import json

import pytest

from tests.support.cases import toml, write_case
from tests.support.small import plant, rows

DEFICIT = "depth_pu,cost_per_mwh\n1,1000"


@pytest.fixture
def oversized(tmp_path):
    """Big cannot run under 300 MW. Relaxed, it serves the 120 MW for 1.2 M and costs 2 M; gas costs 9.6 M."""
    return write_case(
        tmp_path / "case",
        toml(),
        nodes="name\nA",
        demand="A\n120",
        deficit=DEFICIT,
        thermal=rows(plant("Gas", 200, 80), plant("Big", 400, 10, min_mw=300, commitment="stage")),
        projects="name,investment_millions,life_years\nBig,240,10",
    )


@pytest.mark.parametrize("setting", ["expansion.method=benders", "operation.method=foresight"])
def test_a_plan_is_chosen_and_bounded_by_its_enforced_cost(cauce, scheduler, oversized, tmp_path, setting):
    done = cauce("plan", oversized, "--set", setting, "--scheduler", scheduler, "--json")
    run = json.loads(done.stdout)
    assert (run["plan"], run["converged"], run["stopping_rule"]) == ([], False, "integers")
    assert [run["lower_bound"], run["upper_bound"], run["gap"]] == pytest.approx([3.2e6, 9.6e6, 2 / 3])
    said = " ".join(done.stderr.split())
    assert "best relaxed, at 3,200,000, costs 11,600,000 enforced" in said
    assert "stopped at a limit" not in said
    others = cauce("sql", "--run", "latest", "select kind, lower_bound, upper_bound from alternatives", "--json")
    assert [[*row.values()] for row in json.loads(others.stdout)] == [["priced", *map(pytest.approx, (3.2e6, 11.6e6))]]
    report = (tmp_path / "results" / "runs" / run["run_id"] / "report.html").read_text(encoding="utf-8")
    assert "Priced with integers" in report
    assert "stopped at a limit" not in report


def test_operating_the_plan_that_cannot_run_gives_its_enforced_cost(cauce, scheduler, oversized, tmp_path):
    (plan := tmp_path / "plan.csv").write_text("project,year,share\nBig,2030,1\n")
    done = cauce("operate", oversized, "--plan", plan, "--scheduler", scheduler, "--json")
    run = json.loads(done.stdout)
    assert (run["converged"], run["stopping_rule"]) == (False, "integers")
    assert [run["upper_bound"], run["simulated_cost"], run["relaxed_cost"]] == pytest.approx([11.6e6, 9.6e6, 1.2e6])
    assert "The total is 11,600,000 USD enforced, and 3,200,000 relaxed" in " ".join(done.stderr.split())


def test_a_battery_that_burns_forced_output_is_named(cauce, scheduler, tmp_path):
    case = write_case(
        tmp_path / "case",
        toml(),
        nodes="name\nA",
        demand="A\n100",
        deficit=DEFICIT,
        thermal=rows(plant("Coal", 200, 10, min_mw=105)),
        batteries="name,node,capacity_mw,max_storage_mwh,charge_efficiency_pu\nCell,A,100,10,0.8",
    )
    done = cauce("operate", case, "--scheduler", scheduler)
    assert "Cell charging and discharging at once" in " ".join(done.stderr.split())
