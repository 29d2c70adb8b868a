"""Positions for drawing the nodes of a network that has no coordinates."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

_PIVOTS, _ROUNDS = 50, 150
_MAX_REFINED = 400  # nodes: refining takes time in their square


def node_positions(count: int, edges: np.ndarray) -> np.ndarray:
    """Shaped (node, 2), with distances on the page near to the numbers of lines between the nodes.

    Classical scaling against a few pivots gives the outline, and stress majorisation parts what it piles up.
    """
    graph = csr_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(count, count))
    pivots = np.unique(np.linspace(0, count - 1, count if count <= _MAX_REFINED else _PIVOTS).astype(int))
    hops = np.asarray(shortest_path(graph, directed=False, unweighted=True, indices=pivots)).T
    apart = np.isinf(hops)
    hops[apart] = 1 + hops[~apart].max()
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    places = axes[:, :2] * np.sqrt(sizes[:2] / 2)
    places += 0.05 * np.random.default_rng(0).standard_normal(places.shape)
    if count <= _MAX_REFINED:
        weights = np.where(hops > 0, 1 / squares.clip(min=1), 0.0)
        solver = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
        for _ in range(_ROUNDS):
            pull = weights * hops / np.linalg.norm(places[:, None] - places, axis=2).clip(min=1e-9)
            places = solver @ (np.diag(pull.sum(axis=1)) - pull) @ places
    return places
