"""Concave envelopes: the few linear facets that lie just above a set of samples."""

import numpy as np
from scipy.spatial import ConvexHull

_MAX_FACETS = 20  # each is one constraint for a plant in a block
_TOLERANCE = 1e-3  # facets are added until the error is under this fraction of the highest sample


def concave_envelope(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Facets, as rows of a constant and a slope for each coordinate, whose lowest is nowhere under a sample.

    They are facets of the samples' convex hull, taken where they help most until the rest would add little.
    """
    low, span, peak = points.min(axis=0), np.ptp(points, axis=0), float(np.abs(values).max())
    varies = span > 0
    if not varies.any() or not peak:
        return np.array([[values.max(), *np.zeros(len(span))]])
    unit, heights = (points - low)[:, varies] / span[varies], values / peak
    # A floor under the samples gives the hull a volume, even if they lie in one plane.
    solid = np.vstack([np.column_stack([unit, heights]), np.column_stack([unit, np.full(len(unit), -2.0)])])
    hull_facets = ConvexHull(solid).equations
    hull_facets = hull_facets[hull_facets[:, -2] > 1e-7]
    slopes = -hull_facets[:, :-2] / hull_facets[:, -2:-1]
    slopes = np.unique(slopes.round(11) + 0.0, axis=0)
    constants = (heights - slopes @ unit.T).max(axis=1)
    chosen = _select_facets(constants[:, None] + slopes @ unit.T)

    facets = np.zeros((len(chosen), 1 + len(span)))
    facets[:, 1:][:, varies] = peak * slopes[chosen] / span[varies]
    facets[:, 0] = peak * constants[chosen] - facets[:, 1:] @ low
    facets[np.abs(facets[:, 0]) < 1e-9 * peak, 0] = 0.0
    return facets


def _select_facets(heights: np.ndarray) -> list[int]:
    """`heights` is shaped (facet, sample)."""
    hull, chosen = heights.min(axis=0), [int(heights.mean(axis=1).argmin())]
    while len(chosen) < _MAX_FACETS and (excess := heights[chosen].min(axis=0) - hull).max() > _TOLERANCE:
        chosen.append(int(heights[:, excess.argmax()].argmin()))
    return sorted(chosen)


def height(facets: np.ndarray, points: np.ndarray) -> np.ndarray:
    return (facets[:, 0] + points @ facets[:, 1:].T).min(axis=1)
