"""What a stage is asked, and what it answers."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

# "enforced" is "everything", with integers enforced and penalties reduced, as in the simulation. "reported" is
# "enforced", made fit to store: no energy goes on a round trip for nothing, and no price holds a storage incentive.
Wanted = Literal["state", "slopes", "everything", "enforced", "reported"]


@dataclass(frozen=True)
class StageInputs:
    """What a stage faces, one row for each problem to solve."""

    states: np.ndarray  # incoming
    inflows: np.ndarray
    lags: np.ndarray  # outgoing: those that the next stage depends on
    draws: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> "StageInputs":
        return StageInputs(self.states[rows], self.inflows[rows], self.lags[rows], self.draws[rows])


@dataclass(frozen=True)
class StageSolution:
    """One row a situation. `future` and `outlook` are in the next stage's money, the rest in the stage's own.

    For "slopes", `detail` has the value's in [state, inflows, outgoing lags, random availabilities, plan]. For
    "everything", "enforced" and "reported", it is what a readout acts on.
    """

    value: np.ndarray  # the stage's cost plus the discounted future cost
    future: np.ndarray  # as assumed
    outlook: np.ndarray  # the next stage's value in each of its openings, as its planes see it
    expected: np.ndarray  # what those come to, by their chances and the risk measure
    states: np.ndarray  # outgoing
    detail: np.ndarray

    def assumed(self) -> np.ndarray:
        """The outlook, shifted so that it comes to the future cost that the decision was made with."""
        return self.outlook + (self.future - self.expected)[:, None]
