"""The upper bound and its interval, and how training stops."""

import numpy as np
import pytest

from cauce.model.sddp.estimate import EstimateRequest, estimate_cost, exact_cost, half_width
from cauce.model.sddp.policy import PolicySettings
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, random_case
from tests.support.solving import Study, total


def half_trained(seed, model, iterations=2):
    settings, tables = random_case(seed, model=model, stages=5, openings=4)
    study = Study(make_case(settings, **tables))
    policy_settings = PolicySettings(np.full(study.problem.plan_shape, 0.6), 0.0)
    study.operate(policy_settings.plan, iterations)
    return study, policy_settings


@pytest.mark.parametrize("model", ["independent", "par"])
def test_the_interval_covers_the_enumerated_cost(model):
    """Of 120 true 95% intervals, fewer than 107 cover with a chance of 0.3%."""
    covered = 0
    for seed in range(3):
        study, policy_settings = half_trained(seed, model)
        truth = exact_cost(policy_settings, study.policy)
        assert truth.excess > 1e-5 * abs(truth.cost)
        for number in range(40):
            found = estimate_cost(study.replicas, EstimateRequest(number, policy_settings, 1000))
            covered += abs(found.cost - truth.cost) <= found.ci95
    assert covered >= 107


def test_the_enumerated_cost_is_the_mean_of_the_simulated_costs():
    settings, tables = random_case(1, stages=5, openings=3)
    study = Study(make_case(settings, **tables))
    outcome = study.operate(iterations=1)
    costs = study.tables(outcome, scenarios=1000)["scenarios"]["operation_cost"]
    assert not outcome.converged
    assert len(costs) == 3**5
    assert costs.mean() == pytest.approx(outcome.estimate.cost, rel=1e-9)


def test_the_estimate_is_far_narrower_than_simulation():
    study, policy_settings = half_trained(0, "independent", iterations=5)
    costs = study.tables(study.operate(policy_settings.plan, 1), scenarios=400)["scenarios"][
        "operation_cost"
    ].to_numpy()
    assert estimate_cost(study.replicas, EstimateRequest(0, policy_settings, 400)).ci95 < half_width(costs) / 10


def test_half_width():
    # Mean 3, standard deviation sqrt(2.5); Student's t for 4 degrees of freedom is 2.776.
    assert half_width(np.arange(1.0, 6.0)) == pytest.approx(2.776 * np.sqrt(2.5 / 5), rel=1e-3)


def test_a_tree_too_large_to_enumerate_stops_on_a_sample():
    settings, tables = random_case(2, model="par", stages=14, openings=5)
    study = Study(make_case(settings, **tables), replicas=2, gap=0.01)
    outcome = study.operate()
    lower = [step.lower_bound for step in study.progress.steps]
    assert outcome.converged
    assert outcome.estimate.paths >= 250
    assert total(outcome) + outcome.estimate.ci95 - lower[-1] <= 0.01 * total(outcome)
    assert lower == sorted(lower)
    assert [step.iteration for step in study.progress.steps] == list(range(1, outcome.iterations + 1))


@pytest.mark.parametrize("limit", [{"iterations": 1}, {"seconds": 1e-3}])
def test_a_limit_ends_training_with_true_bounds(limit):
    settings, tables = random_case(4, stages=5, openings=3)
    study = Study(make_case(settings, **tables))
    outcome = study.operate(**limit)
    assert not outcome.converged
    assert outcome.iterations == 1
    assert outcome.target.lower_bound <= study.whole_tree(study.candidates.mandatory_plan()).cost <= total(outcome)


@pytest.mark.parametrize("limit", ["max_iterations = 1", "max_iterations = 3", "time_limit_s = 0.001"])
def test_a_limit_ends_benders_with_a_whole_plan_and_true_bounds(limit):
    settings, tables = random_case(11)
    study = Study(make_case(settings + limit, **tables))
    outcome = study.plan()
    assert not outcome.converged
    assert study.candidates.is_whole(outcome.plan)
    assert outcome.target.lower_bound <= study.whole_tree().cost <= total(outcome) * (1 + 1e-9)


def test_a_gap_finer_than_rounding_does_not_run_for_ever():
    outcome = Study(make_case(LAKE_SETTINGS, **LAKE), gap=1e-300).operate()
    assert outcome.iterations < 300


def test_the_same_seed_and_replicas_give_the_same_numbers():
    def run(seed):
        settings, tables = random_case(5, model="par", stages=5, openings=3)
        study = Study(make_case(settings.replace("seed = 5", f"seed = {seed}"), **tables), replicas=2)
        study.operate(iterations=3)
        return [step.upper_bound for step in study.progress.steps]

    assert run(1) == run(1) != run(2)
