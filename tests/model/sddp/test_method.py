"""A way of choosing paths, or of steering the policy, is one class; and no such class makes a bound invalid."""

import numpy as np
import pytest

from cauce.model.seeds import Purpose
from tests.support.cases import LAKE, LAKE_SETTINGS, LAKE_WITHOUT, make_case, random_case
from tests.support.solving import Study, total


class DryPaths:
    """Openings lie from dry to wet, so small numbers pick dry ones."""

    def __init__(self):
        self.iterations = []

    def paths(self, tree, count, iteration):
        self.iterations.append(iteration)
        return tree.random_paths(count, Purpose.TRAINING, iteration) ** 3


class KeepAllWater:
    def rewards(self, stage, tie_break):
        return 1e6 * np.isin(np.arange(stage.problem.columns), stage.state_columns)


def test_other_paths_reach_the_same_optimum():
    settings, tables = random_case(2, stages=4, openings=3)
    study = Study(make_case(settings, **tables), paths=(sampler := DryPaths()))
    outcome = study.operate()
    assert sampler.iterations == list(range(outcome.iterations))
    assert total(outcome) == pytest.approx(study.whole_tree(study.candidates.mandatory_plan()).cost, rel=1e-7)


def test_bad_steering_raises_the_policy_s_cost_and_not_the_lower_bound():
    """Using no water, each stage pays 50 GWh of gas at 10 and 50 of deficit at 100.

    If the second is wet, the reservoir of 100 GWh cannot hold 40 of its 140, and those save deficit.
    """
    outcome = Study(make_case(LAKE_SETTINGS, **LAKE), steering=KeepAllWater()).operate(iterations=5)
    assert total(outcome) == pytest.approx(2 * 5_500_000 - 40_000 * 100 / 2)
    assert outcome.target.lower_bound <= LAKE_WITHOUT
