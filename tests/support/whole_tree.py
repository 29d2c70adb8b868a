"""Checking SDDP and Benders against the optimum of the whole scenario tree."""

import numpy as np

from tests.support.solving import total


def random_plan(study, rng):
    return np.sort(rng.uniform(-0.3, 1.3, study.problem.plan_shape).clip(0, 1), axis=0)


def assert_brackets(outcome, optimum, gap=1e-6):
    rounding = 1e-8 * abs(optimum)
    assert outcome.converged
    assert outcome.target.lower_bound - rounding <= optimum <= total(outcome) + rounding
    assert total(outcome) - outcome.target.lower_bound <= gap * abs(total(outcome))
