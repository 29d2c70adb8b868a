"""What an inflow model remembers, and how that moves from one stage to the next.

The *lags* of a stage are all that it knows of past inflows: a state of SDDP, beside the storages. Both kinds of memory
are linear, so a cut in the next stage's lags is a cut in this stage's lags and flows.

    expected flows = W · lags            next lags = A · lags + B · flows
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

LagName = tuple[str, str, int | None]  # its kind, its name, and how many stages ago it was


class Memory(Protocol):
    """Lags have the shape `shape`, after any leading axis of series. `flat` lags have that shape flattened."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def expected(self, stage: int, lags: np.ndarray) -> np.ndarray:
        """W · lags."""
        ...

    def advance(self, stage: int, lags: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """A · lags + B · flows. `flows` is shaped (series, station); `lags` may be common to all series."""
        ...

    def predictor(self, stage: int, positions: np.ndarray) -> np.ndarray:
        """The columns of W for some flat lags, shaped (position, station)."""
        ...

    def slopes_in_flows(self, stage: int, in_next_lags: np.ndarray) -> np.ndarray:
        """Slopes in the next stage's flat lags, times B."""
        ...

    def slopes_in_lags(self, stage: int, in_next_lags: np.ndarray, in_expected: np.ndarray) -> np.ndarray:
        """Slopes in the next stage's flat lags times A, plus slopes in the expected flows times W."""
        ...

    def needed(self, stage: int, needed_next: np.ndarray) -> np.ndarray:
        """A mask of the lags that this stage's flows depend on, or that become lags which the next stage needs."""
        ...

    def without(self, known: np.ndarray) -> Self:
        """With no weights where a mask, shaped (stage, station), says that the flow is known."""
        ...

    def numbers(self, stage: int) -> object:
        """All that the stage's cuts rest on, for a fingerprint."""
        ...

    def names(self, stations: Sequence[str]) -> list[LagName]:
        """Of the flat lags."""
        ...


@dataclass(frozen=True)
class StationLags:
    """Each station remembers its own last flows. Lags are shaped (lag, station), latest first."""

    weights: np.ndarray  # (stage, lag, station)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.weights.shape[1:]

    def expected(self, stage: int, lags: np.ndarray) -> np.ndarray:
        return (self.weights[stage] * lags).sum(axis=-2)

    def advance(self, stage: int, lags: np.ndarray, flows: np.ndarray) -> np.ndarray:
        following = np.empty((len(flows), *self.shape))
        if self.shape[0]:
            following[:, 0], following[:, 1:] = flows, lags[..., :-1, :]
        return following

    def predictor(self, stage: int, positions: np.ndarray) -> np.ndarray:
        stations = self.shape[1]
        matrix = np.zeros((len(positions), stations))
        matrix[np.arange(len(positions)), positions % max(stations, 1)] = self.weights[stage].ravel()[positions]
        return matrix

    def slopes_in_flows(self, stage: int, in_next_lags: np.ndarray) -> np.ndarray:
        lags, stations = self.shape
        return in_next_lags[:, :stations] if lags else np.zeros((len(in_next_lags), stations))

    def slopes_in_lags(self, stage: int, in_next_lags: np.ndarray, in_expected: np.ndarray) -> np.ndarray:
        slopes = (self.weights[stage] * in_expected[:, None]).reshape(in_next_lags.shape)
        moved_on = in_next_lags[:, self.shape[1] :]
        slopes[:, : moved_on.shape[1]] += moved_on
        return slopes

    def needed(self, stage: int, needed_next: np.ndarray) -> np.ndarray:
        mask = self.weights[stage] != 0
        mask[:-1] |= needed_next[1:]
        return mask

    def without(self, known: np.ndarray) -> Self:
        return replace(self, weights=self.weights * ~known[:, None])

    def numbers(self, stage: int) -> object:
        return self.weights[stage]

    def names(self, stations: Sequence[str]) -> list[LagName]:
        return [("inflow", station, lag) for lag in range(self.shape[0]) for station in stations]


@dataclass(frozen=True)
class SharedStates:
    """All stations share a few states. Each is a running mean of some stations' flows, so A is diagonal.

    The states of a period serve all its stages.
    """

    periods: np.ndarray  # of each stage
    weights: np.ndarray  # (period, station, state): W
    carry: np.ndarray  # (period, state): the diagonal of A
    feed: np.ndarray  # (period, state, station): B
    random: np.ndarray  # (stage, station): whether the flow follows the states, and is not known

    @property
    def shape(self) -> tuple[int, ...]:
        return self.carry.shape[1:]

    def expected(self, stage: int, lags: np.ndarray) -> np.ndarray:
        return lags @ self.weights[self.periods[stage]].T * self.random[stage]

    def advance(self, stage: int, lags: np.ndarray, flows: np.ndarray) -> np.ndarray:
        period = self.periods[stage]
        return self.carry[period] * lags + flows @ self.feed[period].T

    def predictor(self, stage: int, positions: np.ndarray) -> np.ndarray:
        return self._weights(stage).T[positions]

    def slopes_in_flows(self, stage: int, in_next_lags: np.ndarray) -> np.ndarray:
        return in_next_lags @ self.feed[self.periods[stage]]

    def slopes_in_lags(self, stage: int, in_next_lags: np.ndarray, in_expected: np.ndarray) -> np.ndarray:
        return in_next_lags * self.carry[self.periods[stage]] + in_expected @ self._weights(stage)

    def needed(self, stage: int, needed_next: np.ndarray) -> np.ndarray:
        return self._weights(stage).any(axis=0) | (needed_next & (self.carry[self.periods[stage]] != 0))

    def without(self, known: np.ndarray) -> Self:
        return replace(self, random=self.random & ~known)

    def numbers(self, stage: int) -> object:
        return self._weights(stage), self.carry[self.periods[stage]], self.feed[self.periods[stage]]

    def names(self, stations: Sequence[str]) -> list[LagName]:
        return [("inflow_state", str(number + 1), None) for number in range(self.shape[0])]

    def _weights(self, stage: int) -> np.ndarray:
        return self.weights[self.periods[stage]] * self.random[stage][:, None]
