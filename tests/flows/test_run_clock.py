"""The warning that a time limit is too short."""

from types import SimpleNamespace

from cauce.flows.time_limit import RunClock
from cauce.model.sddp.run_state import Progress, RunState
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case


def warning(limit, solving):
    """Start-up takes 20 s, the simulation 60 and storing 10."""
    forecast = SimpleNamespace(seconds=lambda speed: 70, simulation_seconds=lambda speed: 60)
    clock = RunClock("operation.time_limit_s", Progress(run_state=RunState(seconds=solving)), forecast, start_up=20)
    clock.set_limit(limit)
    return clock.too_short(make_case(LAKE_SETTINGS, **LAKE))


def test_a_limit_that_the_fixed_work_exceeds_says_what_to_lower():
    found = warning(limit=50, solving=15)
    assert found.file == "operation.time_limit_s"
    for words in ("needs about 105 s", "60 s to simulate", "operation.scenarios", "history_costs", "results.tables"):
        assert words in found.message


def test_a_limit_that_leaves_almost_no_training_warns_too():
    assert warning(limit=100, solving=12)


def test_a_limit_with_room_for_training_gives_no_warning():
    assert warning(limit=300, solving=210) is None
    assert warning(limit=None, solving=210) is None
