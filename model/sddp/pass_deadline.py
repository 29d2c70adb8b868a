"""Fitting a backward pass into the time left.

A pass that stops halfway leaves the first stages, and so the lower bound, as they were. It is far better to reach the
first stage with fewer cuts.
"""

import math
import time

_LEAST_EFFORT = 0.05
_MEMORY = 0.8  # the weight that earlier rounds keep at each new one
_GRACE = 0.1  # of the pass's time: how far it may go past its deadline to reach the first stage


class PassDeadline:
    def __init__(self, nodes: float, deadline: float) -> None:
        self._nodes_left, self._deadline = nodes, deadline
        self._started = self._round_started = time.monotonic()
        self._seconds, self._work = 0.0, 0.0

    def effort(self) -> float:
        """The fraction of its usual work that the next round should do."""
        if math.isinf(self._deadline) or not self._seconds:
            return 1.0
        needed = self._nodes_left * self._seconds / self._work
        return min(max((self._deadline - time.monotonic()) / needed, _LEAST_EFFORT), 1.0)

    def advance(self, nodes: float, effort: float) -> None:
        """After a round of so many nodes."""
        now = time.monotonic()
        self._seconds = _MEMORY * self._seconds + now - self._round_started
        self._work = _MEMORY * self._work + nodes * effort
        self._nodes_left, self._round_started = self._nodes_left - nodes, now

    @property
    def is_overrun(self) -> bool:
        return time.monotonic() >= self._deadline + _GRACE * max(self._deadline - self._started, 0.0)
