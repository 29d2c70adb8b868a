"""The order in which the nodes of a stage are solved. A solve is quick if the one before had nearly the same duals."""

import numpy as np

from .cut_pool import CutPool

_MOST_IN_A_TOUR = 1500  # its time and memory grow with the square of this


def solving_order(pool: CutPool, state_vectors: np.ndarray, openings: np.ndarray) -> np.ndarray:
    """From each node to the nearest of those left, by the slopes of the cut that is highest there."""
    values, slopes = pool.highest_at(state_vectors, openings)
    # Ranks, since a penalty's slope would dwarf the others; each weighed by the money that its differences move.
    at_stake = slopes.std(axis=0) * pool.arguments(state_vectors, openings).std(axis=0)
    coordinates = _ranks(slopes) / len(slopes) * np.sqrt(at_stake / max(at_stake.sum(), np.finfo(float).tiny))
    by_value = np.argsort(values, kind="stable")
    groups = np.array_split(by_value, -(-len(by_value) // _MOST_IN_A_TOUR))
    return np.concatenate([rows[_tour(coordinates[rows].astype(np.float32))] for rows in groups])


def _ranks(values: np.ndarray) -> np.ndarray:
    """Within each column; equal values have the same."""
    return np.array([np.searchsorted(np.sort(column), column) for column in values.T]).reshape(values.shape[::-1]).T


def _tour(coordinates: np.ndarray) -> np.ndarray:
    """It starts at the first. Of those equally near, it takes the earliest."""
    distances = (coordinates * coordinates).sum(
        axis=1
    ) - 2 * coordinates @ coordinates.T  # squared, less a constant in each row
    visited, order = np.zeros(len(coordinates), coordinates.dtype), [0]
    for _ in range(len(coordinates) - 1):
        visited[order[-1]] = np.inf
        order.append(int((distances[order[-1]] + visited).argmin()))
    return np.array(order)
