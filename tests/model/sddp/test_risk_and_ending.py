"""Risk aversion, the interval stop, and the ways in which a horizon can end."""

import numpy as np
import pytest

from cauce.model.sddp.estimate import EstimateRequest, estimate_cost, exact_cost
from cauce.model.sddp.risk import RiskMeasure
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, random_case, toml
from tests.support.gas_cases import GAS
from tests.support.solving import Study, operated, total

HYDRO = "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"


@pytest.fixture(autouse=True)
def short_estimates(monkeypatch):
    """The lower bound is what these tests hold against the truth."""
    monkeypatch.setattr("cauce.model.sddp.stopping._FEWEST_NODES", 0)
    monkeypatch.setattr("cauce.model.sddp.stopping._FEWEST_PATHS", 30)


def test_cvar_splits_the_outcome_at_its_edge():
    """The dearest 30% are all of the 40 (0.1) and half of the 30 (0.2): (4 + 6) / 0.3. The mean is 23."""
    values, probabilities = np.array([30.0, 10, 40, 20]), np.array([0.4, 0.3, 0.1, 0.2])
    assert RiskMeasure(0.25, 0.3).of(values, probabilities) == pytest.approx(0.75 * 23 + 0.25 * 10 / 0.3)


def test_a_risk_averse_plan():
    """In LAKE the dry outcome now weighs 0.5 · 0.5 + 0.5 = 0.75, which changes no decision on water.

    In thousands, without the project: 500 + 0.75 · 4500 + 0.25 · 100 = 3900. With it, at an annuity of 2000:
    2000 + 500 + 0.75 · 1300 + 0.25 · 100 = 3500. A neutral planner sees 2800 against 3200, and does not build.
    """
    tables = LAKE | {"projects": "name,investment_millions,life_years\nNew,120,10"}
    for risk, cost, share in (("", 2.8e6, 0), ("\n[risk]\ncvar_weight = 0.5\ncvar_tail = 0.5", 3.5e6, 1)):
        outcome = Study(make_case(LAKE_SETTINGS + risk, **tables)).plan()
        assert (total(outcome), outcome.plan.item()) == pytest.approx((cost, share))
        assert outcome.estimate.rule == "gap"


def test_on_a_tree_too_large_to_solve_the_rule_is_named_and_ends_near_the_optimum(monkeypatch):
    settings, tables = random_case(2, model="par", openings=3)
    case = make_case(settings + "\n[risk]\ncvar_weight = 0.5\ncvar_tail = 0.3", **tables)
    monkeypatch.setattr("cauce.model.sddp.tree._ENUMERABLE_NODES", 1)
    study = Study(case, gap=1e-3)
    outcome, best = study.operate(), study.whole_tree(study.candidates.mandatory_plan()).cost
    assert (outcome.converged, outcome.estimate.rule, study.progress.steps[-1].basis) == (True, "risk", "risk")
    assert best * (1 - 1e-3) <= outcome.target.lower_bound <= best * (1 + 1e-8)


def test_the_interval_stop_ends_sooner_than_the_gap():
    settings, tables = random_case(1, model="par", openings=5, stages=6, gap=1e-3)
    by_gap = Study(make_case(settings, **tables), gap=1e-3).operate()
    study = Study(make_case(settings.replace("[operation]", '[operation]\nstop = "interval"'), **tables), gap=1e-3)
    outcome = study.operate()
    found = outcome.estimate
    assert (outcome.converged, found.rule, found.paths) == (True, "interval", 200)
    assert found.cost - found.ci95 <= outcome.target.lower_bound < by_gap.target.lower_bound * (1 - 1e-3)
    assert found.cost + found.ci95 > by_gap.target.lower_bound  # what the paths paid is a cost of some policy
    assert outcome.iterations < by_gap.iterations


@pytest.mark.parametrize(
    ("tables", "cost", "left"),
    [
        ({}, 0, 0),
        ({"final_storage": "plant,target_hm3\nLake,144"}, 400_000, 144),
        ({"final_storage": "plant,target_hm3,penalty_per_hm3\nLake,144,2000"}, 288_000, 0),
        ({"final_water_values": "plant,value_per_hm3,up_to_hm3\nLake,1000,\nLake,5000,72"}, 200_000 - 360_000, 72),
    ],
)
def test_the_water_left_at_the_end(tables, cost, left):
    """The lake holds the 100 GWh needed. Keeping 1 hm³ burns 1000 / 3.6 MWh of gas, for 2778."""
    found, results = operated(make_case(**GAS, hydro=HYDRO + "Lake,A,,1,100,360,360", **tables))
    assert [found, results["reservoirs"]["storage_hm3"].item()] == pytest.approx([cost, left], abs=1e-6)
    paid = sum(results[name]["cost"].sum() for name in ("generation", "violations", "end_values") if name in results)
    assert paid == pytest.approx(cost, abs=1e-6)


def for_ever(rest=""):
    return toml(12, horizon="stage_hours = 1000\ndiscount_rate = 1\nrepeat_last_year = true", rest=rest)


def test_a_year_that_repeats_is_a_perpetuity_and_so_is_a_project():
    """A stage costs 1e6, or half with the wind farm, whose capital is paid back over its life and again for ever."""
    mill = {
        "renewables": "name,node,capacity_mw,profile\nMill,A,50,wind",
        "profiles": "wind\n1",
        "projects": "name,investment_millions,life_years\nMill,6,2",
    }
    study, stages = (
        Study(make_case(for_ever(rest="[expansion]\ngap = 1e-6"), **GAS | mill), gap=1e-6),
        1 / (1 - 2 ** (-1 / 12)),
    )
    assert total(study.operate()) == pytest.approx(1e6 * stages, rel=1e-6)
    renewals = 6e6 / (1 - 2**-2)  # 8 million, against 8.9 saved
    assert study.candidates.investment(np.ones((1, 1))) == pytest.approx(renewals)
    assert total(study.plan()) == pytest.approx(renewals + 0.5e6 * stages, rel=1e-6)


def test_a_year_that_repeats_equals_a_very_long_tail():
    """The rains come in November and December, and must last the next year. At 100% a year, 24 years leave 6e-8."""
    tables = GAS | {
        "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,50,10\nOil,A,20,40",
        "hydro": HYDRO + "Lake,A,River,1,100,1500,300",
        "known_inflows": "period,River\n,5\n11,250\n12,200",
    }
    tail = Study(make_case(toml(12, horizon="stage_hours = 1000\ndiscount_rate = 1\ntail_stages = 288"), **tables))
    best, study = tail.whole_tree().cost, Study(make_case(for_ever(), **tables), 2, 1e-5)
    outcome = study.operate()
    assert best * (1 - 1e-5) <= outcome.target.lower_bound <= best * (1 + 1e-6)
    results = study.tables(outcome, 2)
    assert results["scenarios"]["operation_cost"].tolist() == pytest.approx([best] * 2, rel=1e-4)
    assert results["end_values"]["stage"].tolist() == [24, 24]


def test_a_chain_goes_on_through_the_years_that_repeat():
    """With P the transitions, c the states' costs and d the stage's discount, the values are (I - d P)^-1 c."""
    tables = GAS | {
        "states": "name,initial_pu\nwet,1\ndry,0",
        "transitions": "from_state,to_state,probability_pu\nwet,wet,0.8\nwet,dry,0.2\ndry,wet,0.3\ndry,dry,0.7",
        "changes": "table,name,column,value,state\nthermal,Gas,cost_per_mwh,30,dry",
    }
    values = np.linalg.solve(np.eye(2) - 2 ** (-1 / 12) * np.array([[0.8, 0.2], [0.3, 0.7]]), [1e6, 3e6])
    outcome = Study(make_case(for_ever(), **tables), gap=1e-4).operate()
    assert values[0] * (1 - 1e-4) <= outcome.target.lower_bound <= values[0] * (1 + 1e-9)
    assert total(outcome) == pytest.approx(values[0], rel=1e-4)


def test_lags_reach_across_the_year_that_repeats():
    """With turbines that never fill and gas always at the margin, the cost is linear in the inflows. Those start at
    their means, so the cost is that of the mean inflows, for ever."""
    history = random_case(0, model="par")[1]["inflows"]
    tables = {
        "demand": "A\n1000",
        "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,1000,10",
        "hydro": HYDRO + "Run,A,Up,1,1000,0,0",
        "inflows": history,
    }
    means, weights = history.groupby("period")["Up"].mean().to_numpy(), 2 ** (-np.arange(12) / 12) / (1 - 0.5)
    study = Study(make_case(for_ever("[inflows]\nopenings = 3\nmax_order = 2"), **tables), gap=1e-4)
    assert len(study.problem.live_lags[-1])
    assert study.operate().target.lower_bound == pytest.approx(weights @ (1e4 * (1000 - means)), rel=1e-4)


@pytest.mark.parametrize("seed", [0, 2])
def test_the_risk_weighted_excess_lies_under_the_true_one_and_ends_with_it(seed):
    """CVaR is the largest mean over some weights, and the paths follow one choice of them."""
    settings, tables = random_case(seed, model="par", stages=5, openings=3)
    case, found = make_case(settings + "\n[risk]\ncvar_weight = 0.5\ncvar_tail = 0.3", **tables), []
    for iterations in (1, 100):
        study = Study(case)
        policy_settings = study.operate(iterations=iterations).estimate.policy_settings
        sampled = estimate_cost(study.replicas, EstimateRequest(0, policy_settings, 4000, "risk"))
        found.append((sampled, exact_cost(policy_settings, study.policy)))
    (early, true_early), (late, _) = found
    assert 0.5 * true_early.excess <= early.excess <= true_early.excess + early.ci95
    assert abs(late.excess) <= 1e-7 * late.cost < early.excess
