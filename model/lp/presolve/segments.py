"""Presolve's rule for soft limits on one column: they become segments of that column, each with its own cost."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .affine import ZERO, Affine
from .equations import Column, Equations
from .postsolve import Entries, Numbers, Solution

_MOST_PARTS = 8
_AT_A_BREAKPOINT = 1e-9  # of the value


@dataclass(frozen=True)
class _Part:
    """What a column that is in no other row adds to the limited one."""

    column: int
    factor: float  # on that column
    price: float  # for a unit
    least: float
    most: float


@dataclass(frozen=True)
class _Limit:
    """column = base + the sum of some parts. The cheapest parts are used first, so the cost is convex."""

    entry: float  # of the column, in the limit's row
    base: float
    parts: list[_Part]  # by price

    @cached_property
    def breakpoints(self) -> list[float]:
        """Part k is the marginal one between breakpoints k and k + 1."""
        return [
            self.base + sum(part.most for part in self.parts[:at]) + sum(part.least for part in self.parts[at:])
            for at in range(len(self.parts) + 1)
        ]

    def price_at(self, value: float) -> float:
        """Just under this value."""
        return self.parts[sum(point < value for point in self.breakpoints[1:-1])].price

    def marginal_prices(self, value: Numbers) -> tuple[Numbers, Numbers]:
        """Just under the value and just over it. Beyond the limit's range they are infinite."""
        prices = np.array([-np.inf, *(part.price for part in self.parts), np.inf])
        rounding = _AT_A_BREAKPOINT * (1 + np.abs(value))
        under, over = (np.searchsorted(self.breakpoints, value + side * rounding) for side in (-1, 1))
        return prices[under], prices[over]

    def amounts(self, value: Numbers) -> list[Numbers]:
        """Of each part."""
        amounts = []
        for at, part in enumerate(self.parts):
            others = sum(other.most for other in self.parts[:at]) + sum(other.least for other in self.parts[at + 1 :])
            amounts.append(np.clip(value - self.base - others, part.least, part.most))
        return amounts

    def cost_at(self, value: float) -> float:
        return float(sum(part.price * amount for part, amount in zip(self.parts, self.amounts(value), strict=True)))


@dataclass(slots=True)
class _Split:
    """The step, to be undone."""

    column: int
    cost: float
    entries: Entries  # outside its limits
    origin: float
    segments: dict[int, float]  # their signs, by column
    limits: dict[int, _Limit]  # by row

    def undo(self, solution: Solution) -> None:
        """Each limit has a range of marginal prices. Together they take up what they can of the reduced cost."""
        value = self.origin + sum(sign * solution.values[column] for column, sign in self.segments.items())
        ranges = [limit.marginal_prices(value) for limit in self.limits.values()]
        prices = [np.clip(0.0, lowest, highest) for lowest, highest in ranges]
        reduced_cost = solution.priced(self.cost, self.entries) + sum(prices)
        for (row, limit), first, (lowest, highest) in zip(self.limits.items(), prices, ranges, strict=True):
            price = np.clip(first - reduced_cost, lowest, highest)
            reduced_cost, solution.duals[row] = reduced_cost + price - first, -price / limit.entry
            for part, amount in zip(limit.parts, limit.amounts(value), strict=True):
                solution.values[part.column] = amount / part.factor
                solution.reduced_costs[part.column] = part.factor * (part.price - price)
        solution.values[self.column], solution.reduced_costs[self.column] = value, reduced_cost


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
            parts.append(_Part(other, factor, column.cost / factor, *_range(column, factor)))
    limit = _Limit(
        row.entries[index], row.right.constant / row.entries[index], sorted(parts, key=lambda part: part.price)
    )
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
    segments = {}
    for start, stop in itertools.pairwise(points):
        inside = stop if math.isfinite(stop) else start + 1 + abs(start)
        cost = column.cost + sum(limit.price_at(inside) for limit in limits.values())
        length = [Affine(stop - start, {})] if math.isfinite(stop - start) else []
        sign = 1.0 if start >= origin else -1.0
        entries = {row: sign * entry for row, entry in column.entries.items()}
        segments[equations.add_column(Column(sign * cost, [ZERO], length, entries))] = sign
    equations.steps.append(_Split(index, column.cost, column.entries, origin, segments, limits))
    return True
