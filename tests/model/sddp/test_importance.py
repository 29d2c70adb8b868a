"""Paths that lean toward droughts, and the weights that undo the lean."""

import numpy as np
import pytest

from cauce.model.sddp.estimate import EstimateRequest, estimate_cost, exact_cost
from cauce.model.sddp.importance import lean_to_expensive
from cauce.model.sddp.policy import PolicySettings
from tests.support.cases import make_case, two_basins
from tests.support.solving import Study


def test_an_opening_is_picked_by_its_cost_and_weighed_back():
    """Costs of 1 and 3 score 1 and 9. So the probabilities are 0.1 + 0.8 · 0.1 = 0.18 and 0.82, where both were 0.5."""
    openings, factors = lean_to_expensive(np.array([[1.0, 3.0]] * 2), np.array([0.17, 0.19]), power=2)
    assert openings.tolist() == [0, 1]
    assert factors == pytest.approx([0.5 / 0.18, 0.5 / 0.82])


def test_without_cuts_no_opening_is_preferred():
    openings, factors = lean_to_expensive(np.zeros((4, 4)), np.array([0.1, 0.3, 0.6, 0.9]), power=2)
    assert openings.tolist() == [0, 1, 2, 3]
    assert factors == pytest.approx(1)


@pytest.mark.parametrize("rule", ["gap", "interval"])
def test_the_interval_covers_the_enumerated_cost(rule):
    """Of 40 true 95% intervals, fewer than 34 cover with a chance of 0.3%."""
    settings, tables = two_basins(0, stages=5, openings=4)
    study = Study(make_case(settings, **tables), lean=2.0)
    policy_settings = PolicySettings(np.full(study.problem.plan_shape, 0.6), 0.0)
    study.operate(policy_settings.plan, iterations=1)
    truth = exact_cost(policy_settings, study.policy)
    found = [estimate_cost(study.replicas, EstimateRequest(at, policy_settings, 1000, rule)) for at in range(40)]
    assert truth.excess > 1e-3 * truth.cost
    assert sum(abs(each.cost - truth.cost) <= each.ci95 for each in found) >= 34
    assert found[0].worst_excess[-1] == pytest.approx(found[0].excess)
