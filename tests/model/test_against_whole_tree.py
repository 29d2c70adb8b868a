"""Seeded random cases: SDDP and Benders against the single MILP, and that against an independent one."""

import itertools

import numpy as np
import pandas as pd
import pytest

from tests.support import oracle
from tests.support.cases import SHARED_CASES, make_case, needs_shared, random_case, seeds, shared_case, toml
from tests.support.solving import Study, operated, total
from tests.support.whole_tree import assert_brackets, random_plan

SOLVERS = ["glpk", "highs"]


def study_of(seed, replicas=1, gap=1e-6, **options):
    settings, tables = random_case(seed, gap=gap, **options)
    return Study(make_case(settings, **tables), replicas, gap)


@pytest.mark.parametrize("seed", range(6))
def test_the_whole_tree_equals_an_independent_program(seed):
    found = study_of(seed).whole_tree(solver=SOLVERS[seed % 2])
    assert found.cost == pytest.approx(oracle.optimum(*random_case(seed)), rel=1e-8)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("model", "suns"), [("independent", 1), ("independent", 2), ("par", 1), ("par", 3), ("shared", 1), ("shared", 3)]
)
@pytest.mark.parametrize("seed", range(2))
def test_sddp_equals_the_whole_tree(seed, model, suns, solver):
    study = study_of(
        seed, 1 + seed, model=model, openings=2 + (model != "independent"), sun_scenarios=suns, solver=solver
    )
    plan = random_plan(study, np.random.default_rng(seed))
    assert_brackets(study.operate(plan), study.whole_tree(plan).cost)
    assert (len(study.problem.inflows.first_lags) >= 2) == (model != "independent")


@pytest.mark.parametrize("model", ["independent", "par", "shared"])
@pytest.mark.parametrize("seed", seeds((10, 11, 13), slow=(12, 14, 15)))
def test_benders_equals_the_whole_tree(seed, model):
    study = study_of(seed, 1 + seed % 3, model=model, solver=SOLVERS[seed % 2], sun_scenarios=1 + (seed == 12))
    outcome, plan = (outcome := study.plan()), outcome.plan
    best = study.whole_tree().cost
    assert_brackets(outcome, best)
    assert study.candidates.is_whole(plan)
    assert study.whole_tree(plan).cost == pytest.approx(best, rel=1e-6)


def test_the_ways_of_large_systems_reach_the_optimum_too(monkeypatch):
    monkeypatch.setattr("cauce.model.sddp.tree.LARGE_COLUMNS", 1)
    study = study_of(11, 2, model="par", openings=3, stages=3)
    assert_brackets(study.plan(), study.whole_tree().cost)


@pytest.mark.parametrize("solver", SOLVERS)
def test_many_lakes_keep_the_water_that_nothing_values(solver):
    hydro = "name,node,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n"
    reservoirs = hydro + "\n".join(f"L{at},A,1,0,100,60" for at in range(8))
    tables = {"demand": "A\n5", "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,9,10", "hydro": reservoirs}
    cost, found = operated(make_case(toml(2, rest=f'[operation]\nsolver = "{solver}"'), **tables))
    assert cost == pytest.approx(2 * 5 * 1000 * 10, rel=1e-12)
    assert found["reservoirs"]["storage_hm3"].tolist() == [60] * 16


def test_the_random_cases_have_real_choices():
    plans = np.array([study_of(seed).whole_tree().plan[-1] for seed in range(10, 16)])
    assert (plans == 0).any()
    assert (plans == 1).any()
    assert ((plans > 0) & (plans < 1)).any()


@pytest.mark.parametrize("seed", range(3))
def test_single_precision_keeps_the_bounds_true(seed):
    study = study_of(seed, gap=1e-3, model="par", openings=3)
    assert study.problem.precision is np.float32
    assert_brackets(study.plan(), study.whole_tree().cost, gap=1e-3)


@pytest.mark.parametrize("method", ["auto", "extensive"])
def test_one_scenario_is_solved_as_one_program(method):
    settings, tables = random_case(3, openings=1, stages=6)
    study = Study(make_case(settings.replace("benders", method), **tables))
    outcome = study.plan()
    assert_brackets(outcome, oracle.optimum(settings, tables))
    assert [step.loop for step in study.progress.steps].count("benders") == 1


@needs_shared
@pytest.mark.parametrize(
    ("name", "solver"),
    [
        *itertools.product(["three-stages", "brazil4-3", "peer-4ree-mean", "valley-operation"], SOLVERS),
        ("valley-expansion", "glpk"),
        ("valley-rules", "highs"),
    ],
)
def test_reference_cases(name, solver):
    expected = pd.read_csv(SHARED_CASES / "expected.csv", index_col="case").loc[name]
    case = shared_case(name, solver)
    planning = expected["command"] == "plan"
    study = Study(case, 2, (case.settings.expansion if planning else case.settings.operation).gap)
    outcome = study.plan() if planning else study.operate()
    assert outcome.converged
    bounds = [outcome.target.lower_bound, total(outcome)]
    assert bounds == pytest.approx([expected["total_cost"]] * 2, rel=expected["tolerance"])
