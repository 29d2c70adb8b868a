"""Concave envelopes: the few planes that lie just above a set of samples."""

import numpy as np
from scipy.spatial import ConvexHull

_MOST_Planes = 20
_CLOSE_ENOUGH = 1e-3  # of the highest sample


def concave_envelope(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Planes, as rows of a constant and a slope for each coordinate, whose lowest is nowhere under a sample.

    They are faces of the samples' convex hull, taken where they help most until the rest would add little.
    """
    low, span, peak = points.min(axis=0), np.ptp(points, axis=0), float(np.abs(values).max())
    varies = span > 0
    if not varies.any() or not peak:
        return np.array([[values.max(), *np.zeros(len(span))]])
    unit, heights = (points - low)[:, varies] / span[varies], values / peak
    # A floor under the samples gives the hull a volume, even if they lie in one plane.
    solid = np.vstack([np.column_stack([unit, heights]), np.column_stack([unit, np.full(len(unit), -2.0)])])
    faces = ConvexHull(solid).equations
    faces = faces[faces[:, -2] > 1e-7]
    slopes = -faces[:, :-2] / faces[:, -2:-1]
    slopes = np.unique(slopes.round(11) + 0.0, axis=0)
    constants = (heights - slopes @ unit.T).max(axis=1)
    chosen = _fewest(constants[:, None] + slopes @ unit.T)

    planes = np.zeros((len(chosen), 1 + len(span)))
    planes[:, 1:][:, varies] = peak * slopes[chosen] / span[varies]
    planes[:, 0] = peak * constants[chosen] - planes[:, 1:] @ low
    planes[np.abs(planes[:, 0]) < 1e-9 * peak, 0] = 0.0
    return planes


def _fewest(heights: np.ndarray) -> list[int]:
    """`heights` is shaped (plane, sample)."""
    hull, chosen = heights.min(axis=0), [int(heights.mean(axis=1).argmin())]
    while len(chosen) < _MOST_Planes and (excess := heights[chosen].min(axis=0) - hull).max() > _CLOSE_ENOUGH:
        chosen.append(int(heights[:, excess.argmax()].argmin()))
    return sorted(chosen)


def height(planes: np.ndarray, points: np.ndarray) -> np.ndarray:
    return (planes[:, 0] + points @ planes[:, 1:].T).min(axis=1)
