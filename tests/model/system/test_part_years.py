"""Yearly limits in years that a study covers in part. A stage has 1000 h; Bio costs 30 a MWh and Gas 10."""

import pytest

from cauce.model.inputs.limit_years import limit_years
from cauce.model.system.compiling.conflicts import find_conflicts
from tests.support.cases import make_case, toml
from tests.support.small import limit, plant, rows
from tests.support.solving import Study, total

PROPORTIONAL = '[limits]\npart_year = "proportional"'
GAS_ALONE = 100 * 1000 * 10  # a stage


def case_with(rule, stages, start, horizon="", rest=""):
    return make_case(
        toml(stages, start=start, horizon=f"stage_hours = 1000\n{horizon}", rest=rest),
        demand="A\n100",
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal=rows(plant("Gas", 100, 10), plant("Bio", 100, 30)),
        limits=rows(rule),
    )


def cost(case, gap=1e-8):
    outcome = Study(case, gap=gap).operate()
    assert outcome.converged
    return total(outcome)


@pytest.mark.parametrize(
    ("horizon", "rest", "stages", "quotas"),
    [
        ("", "", 12, 2),
        ("", PROPORTIONAL, 12, 3 / 12 + 9 / 12),
        ("tail_stages = 5", PROPORTIONAL, 17, 3 / 12 + 1 + 2 / 12),
    ],
)
def test_a_minimum_in_the_first_the_last_and_an_additional_part_year(horizon, rest, stages, quotas):
    case = case_with(limit("generation", "Bio", "year", min=120_000), 12, "2030-10-01", horizon, rest)
    assert cost(case) == pytest.approx(stages * GAS_ALONE + quotas * 120_000 * (30 - 10))


def test_a_maximum_in_proportion():
    """Of the 300,000 MWh of three months, Gas may give 600,000 / 4."""
    case = case_with(limit("generation", "Gas", "year", max=600_000), 3, "2030-10-01", rest=PROPORTIONAL)
    assert cost(case) == pytest.approx(150_000 * 10 + 150_000 * 30)


def test_a_hard_minimum_that_only_a_whole_year_could_meet():
    rule = limit("generation", "Bio", "year", min=600_000, kind="hard")
    assert [conflict.stage for conflict in find_conflicts(case_with(rule, 3, "2030-10-01"))] == [2]
    assert not list(find_conflicts(case_with(rule, 3, "2030-10-01", rest=PROPORTIONAL)))


@pytest.mark.parametrize(("rest", "first"), [("", 1), (PROPORTIONAL, 1 / 2)])
def test_a_repeating_year_from_july_meets_its_minimum_once_each_december(rest, first):
    """Bio runs as late as it can, in December: stage 5, and every twelfth after it."""
    rule = limit("generation", "Bio", "year", min=60_000)
    case = case_with(rule, 12, "2030-07-01", "discount_rate = 0.5\nrepeat_last_year = true", rest)
    month = 1.5 ** (-1 / 12)
    expected = GAS_ALONE / (1 - month) + 60_000 * (30 - 10) * month**5 * (first + 1 / 0.5)
    assert cost(case, gap=1e-5) == pytest.approx(expected, rel=2e-5)


@pytest.mark.parametrize(
    ("step", "start", "stages", "horizon", "expected"),
    [
        ("month", "2031-07-01", 8, "", [184 / 365, 60 / 366]),
        ("month", "2031-07-01", 8, "leap_days = false", [184 / 365, 59 / 365]),
        ("week", "2031-01-04", 54, "", [1, 14 / 366]),
        ("day", "2032-01-01", 365, "", [365 / 366]),
        ("hour", "2031-12-31", 30, "", [1 / 365, 6 / 8784]),
    ],
)
def test_the_fraction_is_of_the_calendar_s_hours(step, start, stages, horizon, expected):
    years = limit_years(make_case(toml(stages, step, start, horizon)))
    assert [year.fraction for year in years.values()] == pytest.approx(expected)
