"""A unit's power against its flow, as broken lines: rows of flow and power, by rising flow."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from .efficiency import Turbine

CHART_POINTS = 9  # at which a fitted chart is sampled for each head


def sample_chart(turbine: Turbine, head: float, low: float | None, high: float | None) -> np.ndarray:
    """Points between two flows, by default those with data. They include the best flow and stop at the peak of power.

    Flows at which the quadratic gives no power are left out, so there may be no point at all.
    """
    charted = turbine.region.flows_at(head) if turbine.region else (0.0, 0.0)
    low, high = charted[0] if low is None else low, charted[1] if high is None else high
    high = min(high, turbine.peak_flow(head) or high)
    flows = np.unique(np.linspace(low, high, CHART_POINTS)) if low <= high else np.zeros(0)
    if (best := turbine.best_flow(head)) and low < best < high:
        flows[1 + np.abs(flows[1:-1] - best).argmin()] = best
    points = np.column_stack([flows, turbine.power(head, flows)])
    return points[points[:, 1] > 0]


def allowed_ranges(low: float, high: float, zones: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """What is left of [low, high] without the zones. A zone's own edges are allowed."""
    ranges = []
    for start, end in sorted(zones):
        ranges.append((low, min(start, high)))
        low = max(low, end)
    return [(start, end) for start, end in [*ranges, (low, high)] if start <= end]


def clip(curve: np.ndarray, axis: int, low: float, high: float) -> np.ndarray:
    """The part of a rising curve whose flow (axis 0) or power (axis 1) is within limits."""
    if not len(curve):
        return curve
    along = curve[:, axis]
    low, high = max(low, along[0]), min(high, along[-1])
    kept = np.unique([low, *along[(low < along) & (along < high)], high] if low <= high else [])
    return np.column_stack([np.interp(kept, along, curve[:, 0]), np.interp(kept, along, curve[:, 1])])


def bands_of(curve: np.ndarray, ranges: Sequence[tuple[float, float]]) -> tuple[np.ndarray, ...]:
    """The allowed parts of a curve, cut wherever its slope rises, so that each band is concave.

    Units in one band do best by sharing their water equally, which is why a count of them is enough.
    """
    bands = []
    for low, high in ranges:
        if len(part := clip(curve, 1, low, high)):
            slopes = np.diff(part[:, 1]) / np.diff(part[:, 0])
            bends = 1 + np.flatnonzero(slopes[1:] > slopes[:-1] * (1 + 1e-9))
            bands += [part[first : last + 1] for first, last in pairwise([0, *bends, len(part) - 1])]
    return tuple(bands)


def segments_of(bands: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
    return tuple(band[at : at + 2] for band in bands for at in range(max(len(band) - 1, 1)))


def envelope(points: np.ndarray) -> np.ndarray:
    """The corners of the least concave, rising line from the origin that no point lies above."""
    corners = [np.zeros(2)]
    for point in points[np.lexsort((-points[:, 1], points[:, 0]))]:
        if point[1] <= corners[-1][1]:
            continue
        while len(corners) > 1:
            (run, rise), (next_run, next_rise) = corners[-1] - corners[-2], point - corners[-1]
            if rise * next_run > next_rise * run * (1 + 1e-12):
                break
            corners.pop()
        corners.append(point)
    return np.array(corners)
