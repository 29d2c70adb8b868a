"""The regular word on what a run is doing."""

from queue import Queue
from types import SimpleNamespace

from cauce.tasks.runtime.events import listening
from cauce.tasks.steps import phases


def test_a_step_that_says_nothing_is_told_of_with_its_time_left(monkeypatch):
    clock, heard = SimpleNamespace(now=0.0), Queue()
    monkeypatch.setattr(phases, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def hear(text):
        assert any(heard.get(timeout=10) == text for _ in range(1000))

    with listening(heard.put), phases.telling_phases(every_s=0.005):
        phases.begin_phase("Training", phases.countdown(600), is_limit=True)
        with phases.during("Estimating", 50):
            clock.now = 30
            hear("Estimating: 30 s so far, about 20 s left")
        hear("Training: 30 s so far, at most 10 min left")
        batches = phases.Batches("Simulating", 5)
        batches.reach(4, of=10, at_once=2)  # an earlier attempt did these
        clock.now = 50
        batches.reach(6, of=10, at_once=2)
        hear("Simulating: 6 of 10 batches done, 20 s so far, about 40 s left")
