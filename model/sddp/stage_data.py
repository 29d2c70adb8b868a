"""What a stage is given, and what it answers. Each array has one row for each problem solved."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

ROUNDING = 1e-10  # of a value: a smaller difference is noise

# What a solve is for, and so what it returns beside its value and its outgoing states.
# "states": the forward pass; nothing more.
# "slopes": the backward pass; the value's slopes, without the policy's steering.
# "relaxed": a simulation of the problem as trained; every decision and dual.
# "enforced": the same, with integers enforced and risk-aversion penalties reduced.
# "reported": as "enforced", made fit to store: no energy goes on a round trip for nothing, and prices have no steering.
SolveMode = Literal["states", "slopes", "relaxed", "enforced", "reported"]


@dataclass(frozen=True)
class StageInputs:
    states: np.ndarray  # incoming
    inflows: np.ndarray
    lags: np.ndarray  # outgoing: those that the next stage depends on
    draws: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> "StageInputs":
        return StageInputs(self.states[rows], self.inflows[rows], self.lags[rows], self.draws[rows])


@dataclass(frozen=True, kw_only=True)
class Slopes:
    """Of a stage's value, in each thing that it depends on."""

    states: np.ndarray  # incoming
    lags: np.ndarray
    inflows: np.ndarray
    availabilities: np.ndarray  # the random ones
    plan: np.ndarray  # the columns of its service, from the stage's entry period on

    def take(self, rows: np.ndarray) -> "Slopes":
        return Slopes(**{name: array[rows] for name, array in vars(self).items()})


_NOTHING = np.zeros((0, 0))
NO_SLOPES = Slopes(states=_NOTHING, lags=_NOTHING, inflows=_NOTHING, availabilities=_NOTHING, plan=_NOTHING)


@dataclass(frozen=True, kw_only=True)
class StageSolution:
    """`value` is in the stage's own money, and what speaks of the future in the next stage's."""

    value: np.ndarray  # the stage's cost plus the discounted future cost
    states: np.ndarray  # outgoing
    future_cost: np.ndarray  # that the decision was made with
    next_values: np.ndarray  # the next stage's value in each of its openings, by the cuts
    expected_next_value: np.ndarray  # what those come to, by their probabilities and the risk measure
    slopes: Slopes = NO_SLOPES  # in the mode "slopes"; its lags are the outgoing ones
    vectors: np.ndarray | None = None  # in a simulation: what a `Readout` acts on

    def assumed_next_values(self) -> np.ndarray:
        """`next_values`, shifted so that they come to the future cost that the decision was made with."""
        return self.next_values + (self.future_cost - self.expected_next_value)[:, None]

    @property
    def readout_vectors(self) -> np.ndarray:
        assert self.vectors is not None, "only the modes of a simulation keep every decision"
        return self.vectors


def join_solutions(parts: Sequence[StageSolution], order: np.ndarray | slice = slice(None)) -> StageSolution:
    """The rows of several, in some order. Regimes may differ in width; the narrower are padded at the end."""

    def join(arrays: list[np.ndarray]) -> np.ndarray:
        if arrays[0].ndim == 2 and len(widths := {array.shape[1] for array in arrays}) > 1:
            arrays = [np.pad(array, ((0, 0), (0, max(widths) - array.shape[1]))) for array in arrays]
        return np.concatenate(arrays)[order]

    first, slopes = parts[0], NO_SLOPES
    if first.slopes is not NO_SLOPES:
        names = (item.name for item in fields(Slopes))
        slopes = Slopes(**{name: join([getattr(part.slopes, name) for part in parts]) for name in names})
    return StageSolution(
        value=join([part.value for part in parts]),
        states=join([part.states for part in parts]),
        future_cost=join([part.future_cost for part in parts]),
        next_values=join([part.next_values for part in parts]),
        expected_next_value=join([part.expected_next_value for part in parts]),
        slopes=slopes,
        vectors=None if first.vectors is None else join([part.readout_vectors for part in parts]),
    )
