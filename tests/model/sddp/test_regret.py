"""The regret by information relaxation, on trees small enough to take every path."""

import itertools

import numpy as np
import pytest

from cauce.model.sddp.estimate import exact_cost
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.regret import regrets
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
