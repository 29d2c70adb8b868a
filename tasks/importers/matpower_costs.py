"""Generators' cost curves as segments, few enough to solve and fine enough to keep the optimal cost."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

COST_ERROR = 5e-5  # of the least cost, from all the segments together
_MAX_SEGMENTS = 200
_UNUSED_SEGMENTS = 10
_SAMPLES = 201


@dataclass(frozen=True)
class Curve:
    """Money an hour against MW: a polynomial, or points whose end segments go on."""

    low: float
    high: float
    polynomial: Polynomial | None = None
    points: np.ndarray | None = None  # rows of MW and cost

    def cost(self, power: np.ndarray) -> np.ndarray:
        if self.points is None:
            return np.zeros(len(power)) if self.polynomial is None else np.asarray(self.polynomial(power))
        known, costs = self.points.T
        piece = (np.searchsorted(known, power) - 1).clip(0, len(known) - 2)
        return costs[piece] + (power - known[piece]) * (np.diff(costs) / np.diff(known))[piece]

    def sampled(self) -> np.ndarray:
        return np.linspace(self.low, self.high, _SAMPLES)

    @property
    def bend(self) -> float:
        """The largest second derivative."""
        return 0.0 if self.polynomial is None else float(np.max(self.polynomial.deriv(2)(self.sampled()), initial=0.0))


@dataclass(frozen=True)
class Segments:
    """The corners of a convex curve, from the lowest output to the highest. Zero is one, if it lies between."""

    power: np.ndarray
    cost: np.ndarray
    is_convex: bool  # whether the curve was
    is_fine: bool  # whether it keeps within its part of the error

    @property
    def slopes(self) -> np.ndarray:
        return np.maximum.accumulate(np.diff(self.cost) / np.diff(self.power))


def segments_of(curves: list[Curve], demand: float) -> list[Segments]:
    """A chord of width w is at most bend · w² / 8 too high, and each bent curve gets an equal part of the error."""
    bent = sum(curve.bend > 0 for curve in curves)
    allowed = bent and COST_ERROR * abs(_least_cost(curves, demand)) / bent
    spare = max(demand - sum(curve.low for curve in curves), 0.0)
    return [_segments(curve, allowed, min(curve.high, curve.low + spare)) for curve in curves]


def _least_cost(curves: list[Curve], demand: float) -> float:
    """The cost of meeting the demand in merit order. The network, which is left out, can only add to it."""
    power = np.array([curve.sampled() for curve in curves])
    cost = np.array([curve.cost(output) for curve, output in zip(curves, power, strict=True)])
    widths, rises = np.diff(power).ravel(), np.diff(cost).ravel()
    order = np.argsort(rises / np.where(widths > 0, widths, 1.0))
    reached, paid = (np.append(0.0, steps[order].cumsum()) for steps in (widths, rises))
    return float(cost[:, 0].sum() + np.interp(demand - power[:, 0].sum(), reached, paid))


def _segments(curve: Curve, allowed: float, reach: float) -> Segments:
    """The demand cannot take the output beyond `reach`, so there a few segments will do."""
    power, needed = np.array([curve.low, curve.high]), 0.0
    if bend := curve.bend:
        needed = (reach - curve.low) * math.sqrt(bend / 8 / max(allowed, 1e-30))
        power = np.linspace(curve.low, reach, 1 + max(math.ceil(min(needed, _MAX_SEGMENTS)), 1))
        power = np.append(power, np.linspace(reach, curve.high, 1 + _UNUSED_SEGMENTS))
    power = np.unique(
        power if curve.points is None else np.append(power, curve.points[:, 0].clip(curve.low, curve.high))
    )
    hull: list[tuple[float, float]] = []
    for x, y in zip(power.tolist(), curve.cost(power).tolist(), strict=True):
        while len(hull) > 1 and (hull[-1][1] - hull[-2][1]) * (x - hull[-1][0]) >= (y - hull[-1][1]) * (
            hull[-1][0] - hull[-2][0]
        ):
            hull.pop()
        hull.append((x, y))
    corners, heights = np.array(hull).T
    probes = np.append(curve.sampled(), power)
    above = curve.cost(probes) - np.interp(probes, corners, heights)
    nearest = np.abs(corners).argmin()
    if 0 < nearest < len(corners) - 1 and abs(corners[nearest]) < 1e-6:  # rounding must leave no sliver beside zero
        corners[nearest] = 0.0
    power = np.unique(np.append(corners, np.clip(0.0, curve.low, curve.high)))
    return Segments(
        power=power,
        cost=np.interp(power, corners, heights),
        is_convex=bool(above.max() <= 1e-6 * np.abs(heights).max()),
        is_fine=needed <= _MAX_SEGMENTS,
    )
