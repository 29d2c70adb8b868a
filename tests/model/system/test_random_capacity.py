"""`noise` on a capacity. Two equally likely outcomes are the given value, less and plus one deviation."""

import numpy as np
import pytest

from cauce.model.expansion.candidates import candidates_of
from cauce.model.inputs.regimes import regime_cases
from tests.support.acting import Acting, case_of
from tests.support.cases import make_case, random_case
from tests.support.project_case import case_with
from tests.support.small import plant, rows
from tests.support.solving import Study
from tests.support.whole_tree import assert_brackets, random_plan

TWO = "[uncertainty]\nprice_outcomes = 2"
NOISE = "table,name,column,std_pu,std\n"


@pytest.mark.parametrize("deviation", ["0.5,", ",40"])
def test_a_plant_gives_the_capacity_that_is_drawn(deviation):
    thermal = rows(plant("Gas", 80, 10), plant("Oil", 100, 50))
    run = Acting(thermal=thermal, noise=f"{NOISE}thermal,Gas,capacity_mw,{deviation}", rest=TWO)
    # Gas has 40 or 120 MW, for 100 MW of demand.
    assert run.trained == pytest.approx(1000 * ((40 * 10 + 60 * 50) + 100 * 10) / 2)


@pytest.mark.parametrize(("minimum", "outputs"), [(30, {30}), (60, {40, 60})])
def test_a_minimum_holds_as_far_as_the_capacity_allows(minimum, outputs):
    thermal = rows(plant("Gas", 100, 10), plant("Oil", 80, 50, min_mw=minimum))
    run = Acting(thermal=thermal, noise=f"{NOISE}thermal,Oil,capacity_mw,0.5,", rest=TWO)
    assert set((run.tables["generation"].query("plant == 'Oil'")["energy_mwh"] / 1000).round(6)) == outputs
    assert run.missed == {}


def test_a_wide_deviation_keeps_the_mean_and_stays_above_zero():
    case = case_of(noise=f"{NOISE}thermal,Gas,capacity_mw,1,")
    drawn = np.array([outcome.values("thermal", "capacity_mw").item() for outcome in regime_cases(case).values()])
    assert drawn.min() > 0
    assert (drawn.mean(), drawn.std()) == pytest.approx((100, 100))


def test_rules_and_fixed_costs_count_the_given_capacity():
    rule = {"kind": "min_capacity", "capacity_mw": 40}
    noise = {"noise": f"{NOISE}thermal,,capacity_mw,0.5,"}
    candidates = candidates_of(case_with(rule, tables=noise, A={"fixed_om_per_kw_year": 50}))
    only_a = np.tile([1.0, 0.0, 0.0], (3, 1))
    assert candidates.rules[0].values(only_a) == pytest.approx([40])
    # Three years of an annuity of 10 million, and of 50 for each of 40,000 kW.
    assert candidates.investment(only_a) == pytest.approx(3 * (10e6 + 50 * 40_000))


@pytest.mark.parametrize("seed", range(2))
def test_sddp_and_benders_equal_the_whole_tree(seed):
    settings, tables = random_case(seed, stages=3)
    noisy = ("thermal,,capacity_mw,0.6,", "renewables,Solar,capacity_mw,,10", "links,Tie,reverse_capacity_mw,0.4,")
    study = Study(make_case(f"{settings}\n{TWO}", **tables, noise=NOISE + "\n".join(noisy)), gap=1e-6)
    plan = random_plan(study, np.random.default_rng(seed))
    assert_brackets(study.operate(plan), study.whole_tree(plan).cost)
    assert_brackets(study.plan(), study.whole_tree().cost)
