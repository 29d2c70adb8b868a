"""What a run that ends short of its gap says of it."""

from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pytest

from cauce.model.sddp.estimate import Estimate
from cauce.model.sddp.gap import GapTarget
from cauce.model.sddp.run_state import Outcome
from cauce.tasks.report.gap_causes import gap_causes
from cauce.tasks.report.gap_trend import fit_trend
from cauce.tasks.report.language import Language
from cauce.tasks.report.reported_run import ReportedRun
from cauce.tasks.store.runs.gap_parts import gap_tables

SECONDS = np.array([10.0, 20, 30, 45, 60, 80, 100])


def causes(language="en", paths=400, is_plan=True, **row):
    """A total of 1000 +/- 10 against a lower bound of 910. The policy's excess is 60, so the search leaves 30."""
    worst = (6, 12, 36, 42, 48, 57, 60)
    estimate = Estimate(None, 800, ci95=10, excess=60, paths=paths, stage_excess=(0, 10, 24, 21, 5), worst_excess=worst)
    outcome = Outcome(GapTarget(910, 0.05, investment=200), estimate, iterations=7)
    violations = [(20, "deficit", "North", 60), (19, "deficit", "North", 30), (19, "my_flow", "Dam", 10)]
    tables = gap_tables(outcome, outcome, fewest_paths=250, is_plan=is_plan) | {
        "calendar": pd.DataFrame(
            {"stage": range(1, 6), "date": pd.date_range("2030-01", periods=5, freq="MS"), "discount_factor": 0.5}
        ),
        "scenarios": pd.DataFrame({"scenario": range(1, 21), "operation_cost": range(20), "probability": 0.05}),
        "violations": pd.DataFrame(
            [*violations, (18, "deficit", "South", 900)], columns=["scenario", "limit_name", "asset", "cost"]
        ).assign(stage=2),
        "convergence": pd.DataFrame({"seconds": SECONDS, "gap": SECONDS**-0.5, "basis": "training"}),
    }
    with duckdb.connect() as connection:
        for name, table in tables.items():
            connection.register(name, table)
        run = SimpleNamespace(
            row={"gap": 0.1, "converged": False, "upper_bound": 1000, "currency": "USD"}
            | {"investment_cost": 200, "simulated_cost": 800}
            | row,
            rows=lambda query, *values: connection.execute(query, values).fetchall(),
            frame=lambda query: connection.execute(query).df(),
        )
        return {block.heading: block.text for block in gap_causes(ReportedRun(run, Language(language)))}


def test_the_gap_is_split_into_its_parts():
    text = causes()["Parts of the gap."]
    assert text.index("6.00% is the operating") < text.index("3.00% is the search") < text.index("1.00% is sampling")
    text = causes(is_plan=False)["Parts of the gap."]
    assert "9.00% is the operating" in text
    assert "search" not in text


def test_it_names_the_stages_the_scenarios_and_the_penalties():
    text = causes()["Where the policy is weak."]
    assert "75% arises in stages 3 to 4 (2030-03 to 2030-04)" in text  # (24 + 21) / 60
    assert "The worst 5% of scenarios hold 60% of it" in text  # 36 / 60
    assert "The 2 most expensive stored scenarios pay, on average, 25.0 USD" in text  # 0.5 * (60 + 30 + 10) / 2
    assert "North (90%)" in text
    assert "Dam (10%)" in text
    assert "South" not in text


def test_it_says_what_more_time_would_give():
    text = causes()["With more time."]
    assert "about 7.1%" in text  # 10% / sqrt(2)
    assert "5.0% would take about 400 s" in text  # 100 s * (10 / 5) ** 2


def test_it_is_all_said_in_spanish_too():
    english, spanish = causes(paths=30), causes("es", paths=30)
    assert len(english) == len(spanish) == 4
    assert not {*english, *english.values()} & {*spanish, *spanish.values()}
    assert "6,00\N{NO-BREAK SPACE}% es la política" in spanish["Partes de la brecha."]


def test_a_run_that_reached_its_gap_warns_only_of_a_rough_interval():
    assert not causes(converged=True)
    assert list(causes(converged=True, paths=30)) == ["Rough interval."]


def test_a_run_with_no_upper_bound_still_says_where_its_policy_is_weak():
    assert list(causes(gap=None, upper_bound=None)) == ["Where the policy is weak."]


@pytest.mark.parametrize(
    ("seconds", "gaps"),
    [
        (SECONDS[:4], 1 / SECONDS[:4]),  # too few
        (SECONDS + 1000, 1 / SECONDS),  # too short a span
        (SECONDS, np.full(7, 0.1)),
        (SECONDS, SECONDS / 1000),  # rising
        (SECONDS, np.array([0.1, 0.3, 0.05, 0.2, 0.04, 0.25, 0.06])),
        (np.array([]), np.array([])),
    ],
)
def test_a_poor_fit_gives_no_trend(seconds, gaps):
    assert fit_trend(seconds, gaps, 0.1) is None
