"""Where the backward pass cuts, in what order, and how much of it fits in the time."""

import numpy as np
import pytest

from cauce.model.sddp import pass_deadline
from cauce.model.sddp.forward import NO_PARENT, forward_pass
from cauce.model.sddp.guide_curves import GuideCurves, extra_values
from cauce.model.sddp.revisits import with_revisits
from cauce.model.sddp.schedule import SamplingSchedule
from cauce.model.sddp.solving_order import _tour
from cauce.model.sddp.tree import Tree
from cauce.model.seeds import Purpose
from tests.support.cases import make_case, random_case
from tests.support.solving import Study, total


@pytest.fixture(scope="module")
def visited():
    settings, tables = random_case(1, model="par", stages=5, openings=4)
    study = Study(make_case(settings, **tables), revisits=2.0)
    study.operate(np.full(study.problem.plan_shape, 0.5), iterations=3)
    study.policy.begin_iteration()
    return study.policy, forward_pass(study.policy, study.problem.tree.random_paths(40, Purpose.TRAINING, 99)).nodes[3]


@pytest.mark.parametrize(("effort", "own", "revisits"), [(1, 1, 2), (2 / 3, 1, 1), (1 / 6, 0.5, 0)])
def test_revisits_are_the_first_to_go_when_time_is_short(visited, effort, own, revisits):
    policy, nodes = visited
    found = with_revisits(policy, 3, nodes, effort=effort, rng=np.random.default_rng(0))
    is_revisit, (low, high) = found.parents == NO_PARENT, policy.state_limits(2)
    assert is_revisit.sum() == revisits * len(nodes.openings)
    assert (~is_revisit).sum() == np.ceil(own * len(nodes.openings))
    assert ((low - 1e-9 <= found.trial_states.states) & (found.trial_states.states <= high + 1e-9)).all()


@pytest.mark.parametrize("model", ["independent", "par", "shared"])
def test_revisits_under_changing_plans_keep_the_bounds_valid(model):
    settings, tables = random_case(5, model=model)
    study = Study(make_case(settings, **tables), replicas=2, revisits=2.0)
    outcome, best = study.plan(), study.whole_tree().cost
    assert outcome.target.lower_bound <= best * (1 + 1e-8)
    assert total(outcome) == pytest.approx(best, rel=2e-6)


def test_the_next_node_solved_is_the_nearest():
    assert _tour(np.array([[0.0], [9], [1], [7], [3]])).tolist() == [0, 2, 4, 3, 1]


def test_a_late_pass_thins_its_rounds_to_reach_the_first_stage(monkeypatch):
    """The first 10 nodes took 10 s. The other 90 would take 90, and 30 are left. The grace is a tenth of 40 s."""
    now = [0.0]
    monkeypatch.setattr(pass_deadline.time, "monotonic", lambda: now[0])
    table = pass_deadline.PassDeadline(nodes=100, deadline=40)
    assert table.effort() == 1
    now[0] = 10
    table.advance(10, effort=1)
    assert table.effort() == pytest.approx(1 / 3)
    now[0] = 43.9
    assert not table.is_overrun
    now[0] = 44
    assert table.is_overrun


@pytest.mark.parametrize(
    ("so_far", "time_for", "paths"),
    [(30, np.inf, 12), (120, np.inf, 120), (120, 200, 200), (120, 450, 450), (120, 460, 120)],
)
def test_iterations_grow_as_the_policy_settles_and_the_last_takes_the_time_left(so_far, time_for, paths):
    """With 4 states they grow by at least 1 / (2 + 4 / 8), and double at 4 · 30 paths.

    Two more iterations need time for 120 + 1.4 · 240 = 456 paths.
    """
    tree = Tree(openings=(20,) * 10, columns=(50,) * 10, states=4, seed=1, transitions=())
    schedule = SamplingSchedule(paths=so_far, excess=50.0, size=100.0)
    assert (
        schedule.next_paths(tree, gap=0.01, is_incumbent=True, replicas=1, cut_room=10**7, time_for=time_for) == paths
    )


def test_a_guide_curve_is_priced_by_what_low_water_was_worth():
    """The median value is 10. One cut under a tenth of the storage shows 80 more, which counts as one of 1 + 3."""
    prices = extra_values(np.array([[0.05], [0.8], [0.9]]), np.array([[90.0], [10], [10]]))
    assert prices.ravel() == pytest.approx([20, 0, 0, 0])
    curves = GuideCurves(states=np.array([1]), levels=np.array([10.0]), prices=np.array([20.0]))
    assert curves.penalty(np.array([[0.0, 4], [0, 12]])).tolist() == [120, 0]
