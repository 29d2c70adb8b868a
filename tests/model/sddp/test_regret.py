"""The lower bound by information relaxation, on trees small enough to take every path."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cauce.model.sddp.estimate import exact_cost
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.regret import regrets, two_phase_mean
from tests.support.cases import make_case, random_case, toml
from tests.support.solving import Study
from tests.support.whole_tree import random_plan


def every_path(study):
    return np.array([*itertools.product(*((np.arange(count) + 0.5) / count for count in study.problem.tree.openings))])


@pytest.mark.parametrize("model", ["independent", "par", "shared"])
@pytest.mark.parametrize(("seed", "iterations"), [(0, 0), (1, 1), (2, 2), (3, 50)])
def test_the_cost_less_the_regret_is_at_most_the_optimum(model, seed, iterations):
    settings, tables = random_case(seed, model, openings=2, sun_scenarios=1 + seed % 2 * (model != "independent"))
    study = Study(make_case(settings, **tables))
    plan = random_plan(study, np.random.default_rng(seed))
    if iterations:
        study.operate(plan, iterations=iterations)
    terms, optimum = PolicySettings(plan, 0.0), study.whole_tree(plan).cost - study.candidates.investment(plan)
    found, rounding = regrets(terms, every_path(study), study.policy), 1e-6 * abs(optimum)
    assert found.min() >= -rounding
    assert exact_cost(terms, study.policy).cost - found.mean() <= optimum + rounding


def test_the_charge_takes_away_what_foresight_gains():
    """A reservoir holds 50 GWh for two stages that each need 100. Then 0 or 120 GWh flow in.

    Gas costs 10 in the first stage and 30 in the second, so water is worth 15 and is kept. The mean cost is
    1000 + 30 · 50 / 2 = 1750. Foresight would use the water before a wet stage, and so save 10 · 50 / 2.
    """
    tables = {
        "demand": "A\n100",
        "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,100,10",
        "changes": "table,name,column,value,from_date\nthermal,Gas,cost_per_mwh,30,2030-02-01",
        "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"
        "Dam,A,R,1,200,900,180",
        "inflows": "year,period,R\n2001,1,0\n2001,2,0\n2002,1,0\n2002,2,120",
    }
    study = Study(make_case(toml(2, rest='[inflows]\nmodel = "independent"'), **tables))
    terms = PolicySettings(np.zeros(study.problem.plan_shape), 0.0)
    assert regrets(terms, every_path(study), study.policy).mean() == pytest.approx(2_000_000 - 1_750_000)
    assert study.operate().estimate.cost == pytest.approx(1_750_000)
    assert regrets(terms, every_path(study), study.policy) == pytest.approx(0, abs=1e-3)


def test_the_interval_covers_a_regret_that_lies_in_rare_droughts():
    """One path in 100 has 50 times the usual regret, and a large excess. The mean is 0.99 + 0.5."""
    rng, under = np.random.default_rng(1), []
    for _ in range(2000):
        regret = rng.gamma(4, 0.25, 444) * np.where(rng.random(444) < 0.01, 50, 1)
        order = np.argsort(-(regret + rng.standard_normal(444)))
        found = two_phase_mean(regret[order[:12]], regret[np.sort(order[12:])[:36]], 444)
        under.append(
            (found.mean, found.mean + found.ci95 < 1.49, regret[:48].mean() + 2 * regret[:48].std() / 7 < 1.49)
        )
    mean, missed, missed_by_a_plain_sample = np.mean(under, axis=0)
    assert mean == pytest.approx(1.49, abs=0.02)
    assert missed < 0.12 < 0.5 < missed_by_a_plain_sample


def test_training_can_stop_on_the_regret_while_the_cuts_lag(monkeypatch):
    """The tree has 5^4 paths and is taken for one too large to solve whole. The cuts' bound is held back by 3%."""
    monkeypatch.setattr("cauce.model.sddp.tree._ENUMERABLE_NODES", 0)
    monkeypatch.setattr("cauce.model.sddp.stopping._FEWEST_NODES", 0)
    monkeypatch.setattr("cauce.model.sddp.regret_check._TRAINING_A_PILOT", 0)
    settings, tables = random_case(1, "shared", openings=5, gap=0.01)
    study = Study(make_case(settings, **tables), gap=0.01)
    train = study.planner.train

    def lagging(number, request):
        sub_run = train(number, request)
        cut = replace(sub_run.benders_cut, value=0.97 * sub_run.benders_cut.value)
        schedule = replace(sub_run.schedule, excess=0.03 * cut.value)
        return replace(sub_run, iterations=sub_run.iterations[-1:], benders_cuts=[cut], schedule=schedule)

    monkeypatch.setattr(study.planner, "train", lagging)
    outcome = study.operate()
    optimum = study.whole_tree(outcome.plan).cost
    assert outcome.converged
    assert outcome.target.lower_bound < 0.975 * optimum
    assert 0.99 * optimum < outcome.target.statistical_bound <= optimum * (1 + 1e-6)
