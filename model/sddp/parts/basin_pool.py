"""The opening cuts of all the basins in one stage. They are searched together, which is much faster than one by one."""

import numpy as np

from ..cut_pool import CutPool
from ..problem import OperationProblem


class BasinPool(CutPool):
    """A cut's origin is the number of its basin. The first cut is zero, and holds in every basin."""

    def __init__(self, problem: OperationProblem, index: int, basins: int) -> None:
        self.basins = basins
        self._groups: tuple[np.ndarray, list[tuple[int, int, int]]] | None = None
        super().__init__(problem, index, regime=0, origin_width=1)
        self._is_weighted, equal = bool(problem.risk.weight), np.full(self.openings, 1 / self.openings)
        self._weights = problem.risk.weights(equal, equal)  # the parts' risk measure does not depend on the values

    def expectation(self, values: np.ndarray) -> np.ndarray:
        """Over the openings, which lie along the last axis."""
        return values @ self._weights if self._is_weighted else values.mean(axis=-1)

    def expected_cuts(self, chosen: np.ndarray) -> np.ndarray:
        """As `combine`, with the weights of `expectation`."""
        return self.combine(chosen, self._weights if self._is_weighted else None)

    def add(self, packed: np.ndarray) -> None:
        super().add(packed)
        self._groups = None

    def withdraw(self, count: int) -> None:
        super().withdraw(count)
        self._groups = None

    def trim(self) -> None:
        super().trim()
        self._groups = None

    def highest_by_basin(self, state_vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `highest`, but shaped (state, basin, opening)."""
        pairs = [self._by_basin(self._values_in_every_opening(each)) for each in state_vectors]
        chosen, values = (np.stack(part) for part in zip(*pairs, strict=True))
        return chosen, values

    def values_by_basin(self, state_vectors: np.ndarray, openings: np.ndarray) -> np.ndarray:
        """As `value_at`, but shaped (node, basin)."""
        return self._by_basin(self._values_at(state_vectors, openings))[1].T

    def _values_in_every_opening(self, state_vector: np.ndarray) -> np.ndarray:
        values = self._state_values(state_vector[None]) + self._constants[:, : self.count]
        if self._has_gains:
            gained = (self._gains * (state_vector @ self._predictor)).astype(values.dtype)
            values += gained @ self._noise_slopes[: gained.shape[1], : self.count]
        return values

    def _by_basin(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From each cut's values, shaped (row, cut), to the highest cut and its value, shaped (basin, row)."""
        order, spans = self._groups = self._groups or self._grouped()
        in_order, chosen = values[:, order], np.zeros((self.basins, len(values)), dtype=int)
        for basin, start, stop in spans:
            chosen[basin] = order[start + in_order[:, start:stop].argmax(axis=1)]
        highest = values[np.arange(len(values)), chosen].astype(float)
        return np.where(highest > 0, chosen, 0), highest.clip(min=0)

    def _grouped(self) -> tuple[np.ndarray, list[tuple[int, int, int]]]:
        """The cuts in the order of their basins; and each basin that has any, with their span in that order."""
        basins = self._origins[1 : self.count, 0].astype(int)
        present, counts = np.unique(basins, return_counts=True)
        stops = counts.cumsum()
        spans = zip(present.tolist(), (stops - counts).tolist(), stops.tolist(), strict=True)
        return 1 + np.argsort(basins, kind="stable"), list(spans)
