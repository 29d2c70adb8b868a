"""The future cost as a sum of parts, against the whole tree as one program."""

from dataclasses import replace

import numpy as np
import pytest

from cauce.model.sddp.backward import benders_cuts
from cauce.model.sddp.cut_reuse import basins_fingerprint
from cauce.model.sddp.cuts import BASIN_PARTS
from cauce.model.sddp.estimate import exact_cost, half_width
from cauce.model.sddp.parts.split import basins_of, split
from cauce.model.sddp.risk import DriestAsTail, RiskMeasure
from cauce.model.simulation.binding_cuts import binding_cuts
from cauce.model.system.compiling.basins import NO_BASIN
from tests.support.cases import make_case, random_case, toml, two_basins
from tests.support.solving import Study, total


def in_parts(seed, replicas=1, rest="", **shape):
    settings, tables = two_basins(seed, **shape)
    return Study(make_case(settings + rest, **tables), replicas, splits_cost=True)


def basin_of_state(study):
    return dict(zip(study.problem.stages[0].states, basins_of(study.problem).of_states_and_stations, strict=False))


def test_reservoirs_on_one_river_are_in_one_basin():
    basin = basin_of_state(in_parts(0))
    assert basin["Top"] == basin["Dam"] != basin["Far"] == basin["End"]
    assert {*basin.values()} == {0, 1}


def test_a_limit_on_water_joins_rivers_and_one_on_energy_does_not():
    settings, tables = two_basins(0)
    for quantity, basins in (("storage", 1), ("generation", 2)):
        limits = tables["limits"] + f"\n            Both,{quantity},Top|Far,stage,100,1000"
        study = Study(make_case(settings, **tables | {"limits": limits}), splits_cost=True)
        assert basins_of(study.problem).count == basins


def test_a_river_without_penalties_is_left_to_the_system():
    settings, tables = two_basins(0)
    limits = tables["limits"].replace("Fish,outflow,Top", "Fish,outflow,Far")
    hydro = tables["hydro"].replace(",20,", ",0,", 1)
    study = Study(make_case(settings, **tables | {"limits": limits, "hydro": hydro}), splits_cost=True)
    assert basin_of_state(study) == {"Top": NO_BASIN, "Dam": NO_BASIN, "Far": 0, "End": 0}
    assert basins_fingerprint(study.problem) not in (None, basins_fingerprint(in_parts(0).problem))


def test_a_case_without_penalties_on_water_is_not_split():
    settings, tables = random_case(0)
    assert split(Study(make_case(settings, **tables), splits_cost=True).problem) is None


@pytest.mark.parametrize(("seed", "model", "replicas"), [(0, "independent", 1), (1, "par", 2), (2, "shared", 1)])
def test_training_ends_at_the_optimum(seed, model, replicas):
    study = in_parts(seed, replicas, model=model, openings=3, sun_scenarios=1 + seed % 2)
    plan = np.full(study.problem.plan_shape, 0.5)
    outcome, best = study.operate(plan), study.whole_tree(plan).cost
    assert any(pool.added for (_, part), pool in study.policy.pools.items() if part == BASIN_PARTS)
    assert outcome.converged
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((best, best), rel=1e-7)


@pytest.mark.parametrize(("seed", "model"), [(3, "independent"), (4, "par"), (5, "shared")])
def test_no_benders_cut_overestimates_at_another_plan(seed, model):
    study, rng = in_parts(seed, model=model, openings=3), np.random.default_rng(seed)
    trained, *others = (np.sort(rng.random(study.problem.plan_shape), axis=0) for _ in range(4))
    study.operate(trained, iterations=2)
    (cut,) = benders_cuts(study.policy, [trained])
    for plan in (trained, *others):
        operation = study.whole_tree(plan).cost - study.candidates.investment(plan)
        assert 0.5 * operation < cut.value + (cut.slopes * (plan - trained)).sum() <= operation * (1 + 1e-8)


@pytest.mark.parametrize(("seed", "weight", "tail"), [(0, 0.5, 0.5), (1, 1.0, 0.25), (2, 0.3, 0.1)])
def test_under_risk_aversion_the_parts_stay_under_the_optimum_and_training_ends_at_it(seed, weight, tail):
    risk = f"\n[risk]\ncvar_weight = {weight}\ncvar_tail = {tail}"
    study = in_parts(seed, rest=risk, model="par", openings=3, sun_scenarios=1 + seed % 2)
    plan = np.full(study.problem.plan_shape, 0.5)
    outcome, best = study.operate(plan), study.whole_tree(plan).cost
    assert any(pool.added for (_, part), pool in study.policy.pools.items() if part == BASIN_PARTS)
    assert max(step.lower_bound for step in study.progress.steps) <= best * (1 + 1e-8)
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((best, best), rel=1e-7)


def test_the_parts_take_the_driest_openings_for_the_tail():
    """Half the weight is even, and half is on the first two of four: 1/8 + 1/4 on those, and 1/8 on the others."""
    costs, equal = np.array([[8.0, 0.0, 16.0, 0.0], [0.0, 8.0, 0.0, 16.0]]), np.full(4, 0.25)
    assert DriestAsTail(0.5, 0.5).of(costs, equal).tolist() == [5.0, 5.0]
    # The true measure of each is 9, but that of their sum is 14: it would be no bound to add them.
    assert RiskMeasure(0.5, 0.5).of(costs, equal).tolist() == [9.0, 9.0]
    assert RiskMeasure(0.5, 0.5).of(costs.sum(axis=0), equal) == 14.0


def test_the_best_plan_is_that_of_the_whole_tree():
    study = in_parts(6)
    assert total(study.plan()) == pytest.approx(study.whole_tree().cost, rel=2e-6)


def test_the_simulation_pays_what_the_estimate_says():
    study = in_parts(7, openings=3)
    outcome = study.operate(iterations=2)
    costs = study.tables(outcome)["scenarios"]["operation_cost"]
    assert len(costs) == 3**4
    assert costs.mean() == pytest.approx(outcome.estimate.cost, rel=1e-9)


def dry_rivers(count):
    """Each river has a reservoir with 36 hm³ and no inflow after the first stage, and no use for its turbine."""
    numbers = range(count)
    hydro = "\n".join(f"R{at},A,S{at},1,0,100,36" for at in numbers)
    limits = "\n".join(f"L{at},outflow,R{at},stage,30,{1000 * (at + 1)}" for at in numbers)
    stations, none = ",".join(f"S{at}" for at in numbers), ",".join("0" * count)
    return make_case(
        toml(3, rest='[inflows]\nmodel = "independent"'),
        hydro=f"name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3,initial_storage_hm3\n{hydro}",
        limits=f"name,quantity,members,per,min,penalty_per_unit\n{limits}",
        inflows=f"year,period,{stations}\n" + "\n".join(f"2001,{period},{none}" for period in (1, 2, 3)),
    )


def test_the_listed_cuts_include_the_basins_penalties():
    """The first stage leaves 6 hm³ of the 60 still owed, so each river will lack 54, at 1,000, 2,000 and 3,000."""
    study = Study(dry_rivers(3), splits_cost=True)
    outcome = study.operate()
    tables = binding_cuts(outcome.estimate.policy_settings, study.case.stations, study.policy)
    cut, slopes = (tables[name].query("stage == 1 and cut == 1") for name in ("cuts", "cut_slopes"))
    assert total(outcome) == pytest.approx(54 * 6000)
    assert slopes["slope"].tolist() == pytest.approx([-1000, -2000, -3000])
    assert cut["intercept"].item() == pytest.approx(60 * 6000)


@pytest.mark.parametrize("splits_cost", [False, True])
@pytest.mark.parametrize("caution", [0.0, 0.2])
def test_presolved_stages_simulate_what_their_policy_costs(monkeypatch, splits_cost, caution):
    """The tree is sampled, as a large one is. Every node is solved once for its states and once for its reports."""
    settings, tables = two_basins(8, openings=3)
    exact = Study(make_case(settings, **tables))
    best = exact.whole_tree(exact.candidates.mandatory_plan()).cost
    monkeypatch.setattr("cauce.model.sddp.tree._ENUMERABLE_NODES", 1)
    study = Study(make_case(settings, **tables), splits_cost=splits_cost, gap=1e-3)
    outcome = study.operate(iterations=3)
    policy_settings = replace(outcome.estimate.policy_settings, tolerance=0.0, caution=caution)
    cost = exact_cost(policy_settings, study.policy).cost
    simulated = study.tables(replace(outcome, estimate=replace(outcome.estimate, policy_settings=policy_settings)), 200)
    costs = simulated["scenarios"]["operation_cost"].to_numpy()
    assert outcome.target.lower_bound <= best * (1 + 1e-8) <= cost * (1 + 2e-8)
    assert abs(costs.mean() - cost) <= 1.5 * half_width(costs)
