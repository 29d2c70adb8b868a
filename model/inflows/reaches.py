"""Reaches that lose water: where a local flow can be negative although the natural flow is not.

The models keep a flow from being negative only if its history never is. So for such a reach they are fitted to

    modelled flow = local flow + loss · natural flow that enters the reach

where `loss` is the largest fraction of the entering flow that the reach ever lost in that period of the year. That is
never negative, in the history or in the model. The reach then loses at most that fraction, and the natural flow below
it is never negative.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

_ROUNDING = 1e-9  # m³/s, or a fraction


@dataclass(frozen=True)
class LosingReaches:
    """In one period. With no loss anywhere, modelled flows are local flows."""

    loss: np.ndarray  # by station
    upstream: np.ndarray  # (station, other): 1 where the other's water passes the station

    @classmethod
    def of(cls, local: np.ndarray, upstream: np.ndarray) -> Self:
        """From the local flows of each year. A station whose natural flow is itself negative is left as it is."""
        entering = np.nan_to_num(local) @ upstream.T
        loses = (local < -_ROUNDING) & ~(np.isnan(local) @ upstream.T > 0)
        lost = np.where(loses, -local / np.maximum(entering, _ROUNDING), 0.0).max(axis=0, initial=0.0)
        return cls(np.where(lost <= 1 + _ROUNDING, np.minimum(lost, 1.0), 0.0), upstream)

    def __bool__(self) -> bool:
        return bool(self.loss.any())

    def without(self, known: np.ndarray) -> Self:
        """With no loss at the stations of a mask."""
        return type(self)(self.loss * ~known, self.upstream)

    @cached_property
    def _added(self) -> np.ndarray:
        return self.loss[:, None] * self.upstream

    @cached_property
    def _removed(self) -> np.ndarray:
        return np.linalg.inv(np.eye(len(self.loss)) + self._added)

    def modelled(self, local: np.ndarray) -> np.ndarray:
        """A gap upstream of a losing reach is a gap there too."""
        if not self:
            return local
        flows = local + np.nan_to_num(local) @ self._added.T
        flows = np.where(np.abs(flows) < _ROUNDING, 0.0, flows)
        return np.where(np.isnan(local) @ self._added.T > 0, np.nan, flows)

    def local(self, modelled: np.ndarray) -> np.ndarray:
        return modelled @ self._removed.T if self else modelled

    def slopes_in_local(self, in_modelled: np.ndarray) -> np.ndarray:
        return in_modelled + in_modelled @ self._added if self else in_modelled

    def slopes_in_modelled(self, in_local: np.ndarray) -> np.ndarray:
        return in_local @ self._removed if self else in_local


def modelled_history(reaches: Sequence[LosingReaches], local: np.ndarray) -> np.ndarray:
    """From the reaches of each period, and flows shaped (year, period, station)."""
    return np.stack([own.modelled(local[:, period]) for period, own in enumerate(reaches)], axis=1)
