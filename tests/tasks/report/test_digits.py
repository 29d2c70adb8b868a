"""A small system's figures do not print as 0."""

import pandas as pd
import pytest

from cauce.cli.display import Display
from cauce.cli.summary import print_plan
from cauce.cli.terminal import formatted, money
from cauce.model.sddp.run_state import ConvergenceStep
from cauce.tasks.report.digits import figures
from cauce.tasks.report.language import Language, Money
from cauce.tasks.report.page import FactsBlock, TableBlock
from cauce.tasks.runtime.artifacts import with_separators
from tests.support.cases import make_case
from tests.support.pages import blocks, page_of
from tests.support.storing import store


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1250.4, 40.2], ["1,250", "40"]),
        ([0.4], ["0.4"]),
        ([0.4, 0.035, None], ["0.400", "0.035", ""]),
        ([400, 5], ["400", "5"]),
        ([1.44, -2.5], ["1.4", "-2.5"]),
        ([4000, 0.3], ["4,000", "0.3"]),
        ([-1e-9, 0], ["0", "0"]),
    ],
)
def test_a_column_has_the_decimals_that_its_values_need(values, expected):
    assert figures(values) == expected


def test_small_money_and_shares_show_and_rounding_errors_do_not():
    assert [money(amount, 2e8) for amount in (2e8, 30_000, 1e-3)] == ["200.0 M", "0.03 M", "0.0 M"]
    assert [money(amount, 2e4) for amount in (0.25, -1e-3)] == ["0.25", "0"]
    assert Money(Language("es"), "USD", 2e8)(30_000) == "0,03"
    assert [Language().percent(share, 0) for share in (0.5, 0.002, 1e-12)] == ["50%", "0.2%", "0%"]
    assert formatted([("a", 0.03), ("b", None)], ("", ",.1f")) == [("a", "0.03"), ("b", "")]


def test_the_plan_the_progress_and_the_artifact_of_a_small_system(capsys):
    plan = pd.DataFrame([{"year": 2030, "project": "PV", "share": 0.004, "capacity_mw": 0.02, "investment_cost": 0.3}])
    print_plan(plan, 50_000)
    assert capsys.readouterr().out.split()[-5:] == ["2030", "PV", "0.004", "0.02", "0.3"]
    assert with_separators(plan, {"capacity_mw": 1, "investment_cost": 0}).iloc[0].tolist()[3:] == ["0.02", "0.3"]

    bounds = {"lower_bound": 1.0, "upper_bound": 2.0, "upper_bound_ci95": 0.0, "gap": 0.5, "basis": "estimate"}
    Display(live=False).show(
        ConvergenceStep(loop="benders", iteration=1, lp_solves=1, seconds=1.0, capacity_mw=0.02, **bounds)
    )
    assert capsys.readouterr().err.endswith(" 0.02\n")


def test_the_report_of_a_small_system(tmp_path):
    """Gas saves 0.25 MW · 1000 h · 290 and costs 12,000 / 10 / 12, so it is built."""
    case = make_case(
        demand="A\n0.3",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal="name,node,capacity_mw,cost_per_mwh\nDiesel,A,0.45,300\nGas,A,0.25,10",
        projects="name,investment_millions,life_years\nGas,0.012,10",
    )
    page = page_of(store(tmp_path, case))
    assert ("New capacity", "0.25 MW") in [item[:2] for item in blocks(page, FactsBlock)[0].items]
    assert blocks(page, TableBlock)[0].rows[0][-3:] == ("0.25", "12,000", "100")
    assert any("Diesel" in row and "0.45" in row for table in blocks(page, TableBlock) for row in table.rows)
