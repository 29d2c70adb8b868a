"""Plans found under restrictions on the relaxed problem, each priced with integers enforced."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..sddp.estimate import EstimateRequest
from ..sddp.run_state import Outcome
from ..simulation.integer_premium import Premium
from .benders import BendersState, benders, search_again
from .feasibility import has_plan
from .narrowing import Pricer
from .planning import Planning
from .restrictions import Restriction
from .search import solve_whole_tree, whole_tree

_MOST_SEARCHES = 24
_MOST_RESTRICTIONS = 100  # most are ruled out by one solve of the master
_WORTH_A_SEARCH = 0.5  # of the gap: the least that a restriction must be able to save


@dataclass(frozen=True)
class PricedPlan:
    """The best relaxed plan under a restriction. There is none if its lower bound, or the rules, ruled it out."""

    restriction: Restriction
    lower_bound: float
    outcome: Outcome | None = None  # relaxed
    premium: Premium = field(default_factory=Premium)

    @property
    def relaxed(self) -> Outcome:
        assert self.outcome
        return self.outcome

    @property
    def plan(self) -> np.ndarray:
        return self.relaxed.plan

    @property
    def relaxed_cost(self) -> float:
        return self.relaxed.target.investment + self.relaxed.estimate.cost

    @property
    def cost(self) -> float:
        """The total with integers enforced; for one that was ruled out, the least that it could be."""
        return self.relaxed_cost + self.premium.cost if self.outcome else self.lower_bound


@dataclass(frozen=True)
class PricedPlans:
    tried: tuple[PricedPlan, ...]  # the first has no restriction
    search: BendersState | None  # the latest; none where the whole tree is one program

    @property
    def priced(self) -> list[PricedPlan]:
        return [each for each in self.tried if each.outcome]

    @property
    def best(self) -> PricedPlan:
        return min(self.priced, key=lambda each: each.cost)


class OutOfEffort(Exception):
    """The time, or the number of searches allowed, is spent."""


@dataclass
class PlanPricer:
    """Answers for one restriction after another. A resumed run asks the same again, and is answered from memory."""

    planning: Planning
    price: Pricer
    state: PricedPlans

    def __post_init__(self) -> None:
        self._asked, self.progress = 1, self.planning.progress

    @property
    def so_far(self) -> PricedPlans:
        """What has been asked for, which in a resumed run is at first less than what is known."""
        return replace(self.state, tried=self.state.tried[: self._asked])

    @property
    def allowed(self) -> float:
        """The gap, in money."""
        first = self.state.tried[0].relaxed
        return first.target.gap * first.target.size(first.estimate.cost)

    def under(self, restriction: Restriction) -> PricedPlan:
        """Raises OutOfEffort."""
        if known := next((each for each in self.so_far.tried if each.restriction.equals(restriction)), None):
            return known
        if self._asked == len(self.state.tried):
            spent = len(self.state.priced) > _MOST_SEARCHES or self._asked > _MOST_RESTRICTIONS
            if spent or self._seconds_left() == 0:
                raise OutOfEffort
            found, search = self._search(restriction)
            self.state = PricedPlans((*self.state.tried, found), search)
            self.progress.keep(self.state)
        self._asked += 1
        return self.state.tried[self._asked - 1]

    def answer(self) -> Outcome:
        """The relaxed outcome of the plan that costs least enforced, against the unrestricted lower bound."""
        first, best = self.state.tried[0].relaxed, self.state.best
        estimate = best.relaxed.estimate
        if best is not self.state.priced[-1]:  # the policy has been trained further since
            request = EstimateRequest(len(self.state.tried), estimate.policy_settings, estimate.paths, estimate.rule)
            estimate = replace(self.planning.planner.estimate(request.number, request), weak_nodes=())
            self.progress.solves += estimate.solves
        target = replace(first.target, investment=best.relaxed.target.investment)
        return Outcome(target, estimate, first.iterations, best.relaxed.cut)

    def _seconds_left(self) -> float | None:
        limit = self.planning.settings.expansion.time_limit_s
        if limit is None:
            return None
        budget = self.progress.budget
        left = budget.training_left if self.state.search or budget.run else limit - self.progress.seconds
        return max((left or 0.0) - budget.pricing_seconds, 0.0)

    def _search(self, restriction: Restriction) -> tuple[PricedPlan, BendersState | None]:
        ended, restricted = self.state.search, self.planning.among(restriction.applied_to(self.planning.candidates))
        if not has_plan(restricted.candidates):
            return PricedPlan(restriction, np.inf), ended
        limited = restricted.within(seconds=self._seconds_left())
        least = self.state.tried[0].lower_bound  # an earlier restriction's bound does not hold under this one
        if ended:
            ended = replace(ended, training=replace(ended.training, lower_bound=least))
            start, bound = search_again(limited, ended)
        else:
            start = solve_whole_tree(limited)
            bound = start.lower_bound
        if bound >= self.state.best.cost - _WORTH_A_SEARCH * self.allowed:
            return PricedPlan(restriction, max(bound, self.state.best.cost)), ended

        side_search, left = self.progress.side_search(f"option {len(self.state.priced)}", start), self._seconds_left()
        aside = replace(restricted, progress=side_search)
        limited = aside.within(seconds=None if left is None else left + side_search.seconds)
        outcome = benders(limited) if ended else whole_tree(limited)
        premium = self.price(outcome.estimate.policy_settings)
        self.progress.solves += side_search.solves
        return PricedPlan(restriction, outcome.target.lower_bound, outcome, premium), side_search.recall(BendersState)
