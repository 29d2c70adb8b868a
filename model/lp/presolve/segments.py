"""Presolve's rule for soft limits on one column: they become segments of that column, each with its own cost."""

import itertools
import math
from dataclasses import dataclass

from .affine import ZERO, Affine
from .equations import Column, Equations

_MOST_PARTS = 8


@dataclass(frozen=True)
class _Part:
    """What a column that is in no other row adds to the limited one."""

    price: float  # for a unit
    least: float
    most: float


@dataclass(frozen=True)
class _Limit:
    """column = base + the sum of some parts. The cheapest parts are used first, so the cost is convex."""

    base: float
    parts: list[_Part]  # by price

    @property
    def breakpoints(self) -> list[float]:
        """Part k is the marginal one between breakpoints k and k + 1."""
        return [
            self.base + sum(part.most for part in self.parts[:at]) + sum(part.least for part in self.parts[at:])
            for at in range(len(self.parts) + 1)
        ]

    def _marginal(self, value: float) -> int:
        return sum(point < value for point in self.breakpoints[1:-1])

    def price_at(self, value: float) -> float:
        return self.parts[self._marginal(value)].price

    def cost_at(self, value: float) -> float:
        at = self._marginal(value)
        used = [(part, part.most) for part in self.parts[:at]] + [(part, part.least) for part in self.parts[at + 1 :]]
        rest = value - self.base - sum(amount for _, amount in used)
        return self.parts[at].price * rest + sum(part.price * amount for part, amount in used)


def split_into_segments(equations: Equations) -> int:
    changes = 0
    for index in equations.removable_columns():
        column = equations.columns.get(index)
        if column and len(column.entries) > 1 and column.has_constant_bounds:
            limits = {row: limit for row in column.entries if (limit := _limit_of(equations, row, index))}
            changes += bool(limits) and _split(equations, index, limits)
    return changes


def _range(column: Column, factor: float = 1.0) -> tuple[float, float]:
    lower, upper = column.bounds_times(factor)
    least = max((bound.constant for bound in lower), default=-math.inf)
    return least, min((bound.constant for bound in upper), default=math.inf)


def _limit_of(equations: Equations, row_index: int, index: int) -> _Limit | None:
    """None unless the row's other columns are in no other row, and no input moves it."""
    row, parts = equations.rows[row_index], []
    if row.right.slopes or len(row.entries) > _MOST_PARTS:
        return None
    for other, entry in row.entries.items():
        if other != index:
            column, factor = equations.columns[other], -entry / row.entries[index]
            if len(column.entries) > 1 or other in equations.kept or not column.has_constant_bounds:
                return None
            parts.append(_Part(column.cost / factor, *_range(column, factor)))
    limit = _Limit(row.right.constant / row.entries[index], sorted(parts, key=lambda part: part.price))
    inner = limit.breakpoints[1:-1]
    is_usable = parts and all(part.least <= part.most for part in parts) and all(map(math.isfinite, inner))
    return limit if is_usable else None


def _split(equations: Equations, index: int, limits: dict[int, _Limit]) -> bool:
    column = equations.columns[index]
    least, most = _range(column)
    least = max(least, *(limit.breakpoints[0] for limit in limits.values()))
    most = min(most, *(limit.breakpoints[-1] for limit in limits.values()))
    inner = {point for limit in limits.values() for point in limit.breakpoints if least < point < most}
    points = [least, *sorted(inner), most]
    if not least < most or not (finite := [point for point in points if math.isfinite(point)]):
        return False

    def penalty_at(value: float) -> float:
        return sum(limit.cost_at(value) for limit in limits.values())

    # Segments are measured from where the limits cost least, so that no large penalty has to cancel in the objective.
    origin = min(finite, key=penalty_at)
    for row in limits:
        for other in equations.rows[row].entries.keys() - {index}:
            equations.remove_column(other)
        equations.remove_row(row)
    equations.remove_column(index, at=Affine(origin, {}))
    equations.offset = equations.offset.plus(Affine(penalty_at(origin), {}))
    for start, stop in itertools.pairwise(points):
        inside = stop if math.isfinite(stop) else start + 1 + abs(start)
        cost = column.cost + sum(limit.price_at(inside) for limit in limits.values())
        length = [Affine(stop - start, {})] if math.isfinite(stop - start) else []
        sign = 1.0 if start >= origin else -1.0
        entries = {row: sign * entry for row, entry in column.entries.items()}
        equations.add_column(Column(sign * cost, [ZERO], length, entries))
    return True
