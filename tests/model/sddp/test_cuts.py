"""No cut and no Benders cut overestimates, at states, lags and plans other than those it was made at."""

import numpy as np
import pytest

from cauce.model.sddp.algorithm import train
from cauce.model.sddp.backward import benders_cuts
from cauce.model.sddp.policy import Policy, PolicySettings, TrialStates
from cauce.model.sddp.schedule import SamplingSchedule
from cauce.model.sddp.sub_run import TrainingRequest
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, random_case
from tests.support.solving import Study, total


def plans(study, rng, count):
    return [np.sort(rng.uniform(-0.3, 1.3, study.problem.plan_shape).clip(0, 1), axis=0) for _ in range(count)]


def trained(seed, model, gap=1e-8):
    settings, tables = random_case(seed, model=model, openings=3 if model == "par" else 2, sun_scenarios=2)
    study, rng = Study(make_case(settings, **tables), gap=gap), np.random.default_rng(seed)
    for plan in plans(study, rng, 3):
        study.operate(plan, iterations=4)
    return study, rng


def true_values(study, plan, stage, point):
    """The stage's value in each opening: the rest of the tree as one LP in SciPy, with no cuts at all."""
    from tests.support.oracle import Program

    problem = study.problem

    def add(program, index, states, lags, opening, weight):
        compiled, outcomes = problem.stages[index], problem.openings[index]
        lp, count = compiled.problem, compiled.problem.columns
        inflows = problem.inflows.inflows(index, lags, outcomes.noise[opening], outcomes.scale[opening])
        shares = np.append(plan[problem.plan_periods[index]], 1)[compiled.projects]
        given = np.concatenate(
            [np.zeros(len(states)), inflows, compiled.levels[int(outcomes.draws[opening, 0])] * shares]
        )
        lower, upper = lp.lower + compiled.lower_slopes @ given, lp.upper + compiled.upper_slopes @ given
        columns = [program.variable(weight * lp.cost[at], lower[at], upper[at]) for at in range(count - 1)]
        for row, (factors, of_states) in enumerate(
            zip(lp.matrix.toarray(), compiled.lower_slopes.toarray()[count:], strict=True)
        ):
            terms = [(columns[at], factors[at]) for at in np.flatnonzero(factors)]
            program.require(terms + list(zip(states, -of_states, strict=False)), lower[count + row], upper[count + row])
        if index + 1 < len(problem.stages):
            following, branches = (
                problem.inflows.advance(index, lags, inflows[None])[0],
                len(problem.openings[index + 1]),
            )
            onward = weight * problem.discount[index + 1] / problem.discount[index] / branches
            for branch in range(branches):
                add(program, index + 1, [columns[at] for at in compiled.state_columns], following, branch, onward)

    values = []
    for opening in range(len(problem.openings[stage])):
        program = Program()
        add(
            program,
            stage,
            [program.variable(0, level, level) for level in point.states[0]],
            point.lags[0],
            opening,
            1.0,
        )
        values.append(program.minimum())
    return np.array(values)


@pytest.mark.parametrize("gap", [1e-8, 1e-2], ids=["double", "single"])
@pytest.mark.parametrize("model", ["independent", "par", "shared"])
@pytest.mark.parametrize("seed", range(2))
def test_no_cut_overestimates(seed, model, gap):
    study, rng = trained(seed, model, gap)
    closeness = []
    for plan in plans(study, rng, 4):
        study.policy.restart(PolicySettings(plan, 0.0))
        for stage in (2, 3):
            low, high = (0.3, 2.0) if model == "shared" else (15, 110)
            lags = rng.uniform(low, high, (1, *study.problem.inflows.first_lags.shape))
            point = TrialStates(np.array([[rng.uniform(20, 150), rng.uniform(0, 50)]]), lags)
            heights = study.policy.pools[stage, 0].highest(study.policy.state_vectors(stage, point))[1][0]
            truth = true_values(study, plan, stage, point)
            assert (heights <= truth + 1e-6 * np.abs(truth).max()).all()
            closeness.append(heights.mean() / truth.mean())
    assert max(closeness) > 0.95  # cuts that lay far below would pass the test above too


@pytest.mark.parametrize("model", ["independent", "par"])
@pytest.mark.parametrize("seed", range(2))
def test_no_benders_cut_overestimates(seed, model):
    study, rng = trained(seed, model)
    cuts = benders_cuts(study.policy, [study.policy.plan, *plans(study, rng, 5)])
    nearby = (study.policy.plan + 0.02).clip(0, 1)
    for plan in [nearby, *plans(study, rng, 2)]:
        truth = study.whole_tree(plan).cost - study.candidates.investment(plan)
        assert max(cut.value + (cut.slopes * (plan - cut.plan)).sum() for cut in cuts) <= truth + 1e-8 * abs(truth)


def test_a_policy_is_rebuilt_from_its_cuts():
    study, _ = trained(0, "par")
    copy = Policy(study.problem)
    copy.add_cuts({stage: np.hstack(pool.since(0)) for stage, pool in study.policy.pools.items()})
    for policy in (copy, study.policy):
        policy.restart(PolicySettings(study.policy.plan, 0.0))
    first, second = (benders_cuts(policy, [policy.plan])[0].value for policy in (copy, study.policy))
    assert first == pytest.approx(second, rel=1e-9)


def test_a_full_pool_keeps_its_first_and_latest_cuts_whenever_it_is_trimmed():
    """So little memory leaves the least, 16: the floor and one more of the first, and the last 14."""
    problem = Study(make_case(LAKE_SETTINGS.replace("[operation]", "[operation]\nplanes_gb = 1e-9"), **LAKE)).problem
    once, often = (Policy(problem).pools[1, 0] for _ in range(2))
    cuts = np.zeros((40, np.hstack(once.since(0)).shape[1]))
    cuts[:, 0] = 1 + np.arange(40)
    once.add(cuts)
    once.trim()
    for part in np.split(cuts, 8):
        before = often.added
        often.add(part)
        assert np.array_equal(np.hstack(often.since(before)), part)
        often.trim()
    for pool in (once, often):
        assert (pool.added, pool.count) == (40, 16)
        assert pool.since(25)[0][:, 0].tolist() == [1, *range(27, 41)]
        assert pool.value_at(np.zeros((1, 1)), np.zeros(1, dtype=int)).tolist() == [40]


def test_the_bounds_hold_when_cuts_are_dropped():
    settings, tables = random_case(3, model="par", stages=5, openings=3)
    study = Study(make_case(settings.replace("[operation]", "[operation]\nplanes_gb = 1e-9"), **tables), replicas=2)
    plan = np.full(study.problem.plan_shape, 0.3)
    outcome, optimum = study.operate(plan, iterations=25), study.whole_tree(plan).lower_bound
    assert all(any(pool.dropped for pool in policy.pools.values()) for policy in study.replicas.policies)
    assert outcome.target.lower_bound <= optimum * (1 + 1e-8)
    assert total(outcome) >= optimum * (1 - 1e-8)


def test_an_iteration_stays_small_beside_the_room_for_cuts():
    """An eighth of room for 12,000 is 1,500 cuts: 100 paths of 5 stages, at 3 cuts a node. It would take hundreds."""
    settings, tables = random_case(3, stages=5, openings=4)
    tree, schedule = Study(make_case(settings, **tables)).problem.tree, SamplingSchedule(paths=2000)
    assert schedule.next_paths(tree, gap=0.01, is_incumbent=True, replicas=1, cut_room=12_000) == 100
    assert schedule.next_paths(tree, gap=0.01, is_incumbent=True, replicas=1, cut_room=10**9) > 500


def test_every_replica_has_a_path_from_the_first_iteration():
    settings, tables = random_case(3, stages=5, openings=4)
    study = Study(make_case(settings, **tables), replicas=12)
    order = TrainingRequest(plan=np.zeros(study.problem.plan_shape), gap=0.01, iterations=1, solves=1)
    train(study.replicas, order)
    assert all(policy.solves for policy in study.replicas.policies)
