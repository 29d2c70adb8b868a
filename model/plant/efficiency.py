"""A turbine's efficiency as a quadratic in net head and flow, and what follows from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

MW_PER_M_M3S = 9.81e-3  # the power of 1 m³/s that falls 1 m
_FLAT = 1e-9  # efficiency that a term must add or take across the chart to count as curvature


def terms_at(head: Any, flow: Any) -> np.ndarray:
    """The last axis runs over 1, h, q, h², q² and hq."""
    head, flow = np.broadcast_arrays(np.asarray(head, float), np.asarray(flow, float))
    return np.stack([np.ones_like(head), head, flow, head**2, flow**2, head * flow], axis=-1)


@dataclass(frozen=True)
class Region:
    """Where a chart has data: the convex hull of its points."""

    corners: np.ndarray  # rows of head and flow, in order around it

    @classmethod
    def around(cls, head: np.ndarray, flow: np.ndarray) -> "Region":
        points = np.column_stack([head, flow])
        return cls(points[ConvexHull((points - points.mean(axis=0)) / points.std(axis=0)).vertices])

    @property
    def heads(self) -> tuple[float, float]:
        return float(self.corners[:, 0].min()), float(self.corners[:, 0].max())

    def flows_at(self, head: float) -> tuple[float, float]:
        """The lowest and highest flow with data, at the charted head nearest to this one."""
        head = float(np.clip(head, *self.heads))
        crossings = list(self.corners[self.corners[:, 0] == head, 1])
        for (h0, q0), (h1, q1) in zip(self.corners, np.roll(self.corners, 1, axis=0), strict=True):
            if min(h0, h1) < head < max(h0, h1):
                crossings.append(q0 + (q1 - q0) * (head - h0) / (h1 - h0))
        return float(min(crossings)), float(max(crossings))

    def holds(self, head: float, flow: float) -> bool:
        (lowest, highest), (low, high), rounding = self.heads, self.flows_at(head), 1e-9 * flow
        return bool(lowest <= head <= highest and low - rounding <= flow <= high + rounding)


@dataclass(frozen=True)
class Turbine:
    """efficiency = b0 + b1 h + b2 q + b3 h² + b4 q² + b5 h q, as a fraction, with h in m and q in m³/s."""

    coefficients: np.ndarray
    region: Region | None = None  # unknown where the coefficients were given rather than fitted

    def efficiency(self, head: Any, flow: Any) -> Any:
        return terms_at(head, flow) @ self.coefficients

    def power(self, head: Any, flow: Any) -> Any:
        return MW_PER_M_M3S * head * flow * self.efficiency(head, flow)

    def is_outside(self, head: float, flow: float) -> bool | None:
        return None if self.region is None else not self.region.holds(head, flow)

    def _curvatures(self) -> tuple[float, float, float]:
        """b3, b4 and b5 in units of the chart's size, where rounding noise can be told from a curve."""
        head, flow = (1e3, 1e3) if self.region is None else np.ptp(self.region.corners, axis=0)
        _, _, _, b3, b4, b5 = self.coefficients
        return b3 * head**2, b4 * flow**2, b5 * head * flow

    @property
    def best_line(self) -> tuple[float, float] | None:
        """Intercept and slope of the most efficient flow against head: b2 + 2 b4 q + b5 h = 0. None if none is best."""
        _, _, b2, _, b4, b5 = self.coefficients
        return (float(-b2 / (2 * b4)), float(-b5 / (2 * b4))) if self._curvatures()[1] < -_FLAT else None

    def best_flow(self, head: float) -> float | None:
        if self.best_line is None:
            return None
        flow = self.best_line[0] + self.best_line[1] * head
        return flow if flow > 0 and self.efficiency(head, flow) > 0 else None

    @property
    def design_point(self) -> tuple[float, float] | None:
        """The head and flow of the highest efficiency; None for a saddle, a ridge or a bowl."""
        in_head, in_flow, across = self._curvatures()
        if in_flow >= -_FLAT or in_head - across**2 / (4 * in_flow) >= -_FLAT:
            return None
        _, b1, b2, b3, b4, b5 = self.coefficients
        head, flow = np.linalg.solve([[2 * b3, b5], [b5, 2 * b4]], [-b1, -b2])
        return (float(head), float(flow)) if head > 0 and flow > 0 else None

    def _power_in_flow(self, head: float) -> np.polynomial.Polynomial:
        b0, b1, b2, b3, b4, b5 = self.coefficients
        cubic = [0.0, b0 + b1 * head + b3 * head**2, b2 + b5 * head, b4]
        return np.polynomial.Polynomial(MW_PER_M_M3S * head * np.array(cubic))

    def flow_for(self, power: float, head: float) -> float | None:
        """The cubic's physical root: the least positive flow that gives this power. None if no flow does.

        The other positive root lies past the peak of power, where more water gives less.
        """
        return min(_positive_roots(self._power_in_flow(head) - power), default=None)

    def peak_flow(self, head: float) -> float | None:
        """The flow beyond which power falls; None if there is no such peak."""
        power = self._power_in_flow(head)
        peaks = [flow for flow in _positive_roots(power.deriv()) if power.deriv(2)(flow) < 0 < power(flow)]
        return min(peaks, default=None)


def _positive_roots(polynomial: Any) -> list[float]:
    return [float(root.real) for root in polynomial.roots() if root.real > 0 and abs(root.imag) <= 1e-7 * root.real]
