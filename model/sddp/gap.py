"""The gap between the lower bound and the cost of a policy."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class GapTarget:
    """A relative gap to reach between `lower_bound` and the total cost, which is `investment` plus operation."""

    lower_bound: float
    gap: float
    investment: float = 0.0
    money_floor: float = 1.0

    def size(self, cost: float) -> float:
        """What the gap is a fraction of, if operation costs this much."""
        return max(abs(self.investment + cost), self.money_floor)

    def gap_at(self, cost: float, ci95: float) -> float:
        """(upper bound + its interval - lower bound) / upper bound."""
        return max(self.investment + cost + ci95 - self.lower_bound, 0.0) / self.size(cost)

    def room(self, cost: float) -> float:
        """What is left of the gap, in money, if operation costs this much."""
        return self.gap * self.size(cost) - (self.investment + cost - self.lower_bound)

    def raised_to(self, lower_bound: float) -> "GapTarget":
        """With the higher of two lower bounds."""
        return replace(self, lower_bound=max(self.lower_bound, lower_bound))
