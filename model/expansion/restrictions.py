"""Bounds on the shares of a plan. They keep the search for an alternative away from the plans already found."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from .candidates import Candidates
from .rules import PlanRule


@dataclass(frozen=True)
class Restriction:
    """`least` and `most` are shaped as a plan."""

    least: np.ndarray
    most: np.ndarray
    excluded: tuple[np.ndarray, ...] = ()  # as in `Candidates`

    @classmethod
    def none(cls, candidates: Candidates) -> "Restriction":
        return cls(np.zeros(candidates.allowed.shape), np.ones(candidates.allowed.shape))

    @classmethod
    def holding(cls, plan: np.ndarray, projects: np.ndarray) -> "Restriction":
        """The projects of a mask stay as they are in the plan."""
        return cls(np.where(projects, plan, 0.0), np.where(projects, plan, 1.0))

    def equals(self, other: "Restriction") -> bool:
        same_limits = np.array_equal(self.least, other.least) and np.array_equal(self.most, other.most)
        return same_limits and np.array_equal(self.excluded, other.excluded)

    def at_most(self, project: int, share: float, before: int | None = None) -> "Restriction":
        """In the periods before one, or in all."""
        least, most = self.least.copy(), self.most.copy()
        for side in (least, most):
            side[:before, project] = side[:before, project].clip(max=share)
        return Restriction(least, most)

    def at_least(self, project: int, share: float, since: int) -> "Restriction":
        least, most = self.least.copy(), self.most.copy()
        for side in (least, most):
            side[since:, project] = side[since:, project].clip(min=share)
        return Restriction(least, most)

    def applied_to(self, candidates: Candidates) -> Candidates:
        rules = candidates.rules
        if len(limited := np.flatnonzero((self.least > 0) | (self.most < 1))):
            rule = PlanRule(
                name="restriction",
                kind="restriction",
                years=(None,) * len(limited),
                constant=np.zeros(len(limited)),
                matrix=csr_array(eye_array(self.least.size))[limited],
                lower=self.least.ravel()[limited],
                upper=self.most.ravel()[limited],
            )
            rules = (*rules, rule)
        return replace(candidates, rules=rules, excluded=self.excluded)
