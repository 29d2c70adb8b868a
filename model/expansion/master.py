"""The Benders master: a lower bound on the total cost, and the next plan to try."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from scipy.sparse import csr_array, eye_array

from ..lp.algebra import pyo
from ..lp.once import solve_once
from ..lp.solver import MixedSolution, SolverName
from ..sddp.cuts import BendersCut
from .candidates import Candidates
from .dense import Floors, compile_with
from .feasibility import plan_near
from .investment import add_investment, read_plan
from .yearly import add_yearly_guess

_LEVEL = 0.5  # where, from the lower bound to the best plan's cost, the next plan must promise to be
_INWARD = 0.45  # from a whole plan toward the cheapest relaxed one; under half a unit, so that rounding gives it back
_GUESS_EVERY = 5  # tries, once guessing has stopped paying
_TINY_SLOPE = 1e-9  # of the total cost


@dataclass(frozen=True)
class TriedPlan:
    """A plan that has been tried. With few SDDP iterations, its Benders cut underestimates its cost."""

    cut: BendersCut
    cost: float | None  # of operation, as training's own paths saw it; None if only its cut was taken


@dataclass(frozen=True)
class MasterRequest:
    candidates: Candidates
    trials: tuple[TriedPlan, ...]
    floor: float  # of the operating cost
    relaxed: bool
    counts_policy_cost: bool  # whether a trial's own cost counts against its plan; far from the gap, it is only noise
    slack: float  # money: a plan that promises to save less is not worth trying
    solver: SolverName
    mip_gap: float
    seconds: float | None = None  # for each solve
    bound_only: bool = False  # whether to spare the solves that choose the next plan; it is then the plain master's

    @cached_property
    def cuts(self) -> list[BendersCut]:
        return [trial.cut for trial in self.trials]

    @cached_property
    def cut_arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The probability of each part of the cost; and the cuts' constants and slopes, by cut and part."""
        parts = [cut.parts or ((1.0, cut),) for cut in self.cuts]
        slopes = np.array([[part.slopes.ravel() for _, part in own] for own in parts])
        constants = [[part.value - (part.slopes * part.plan).sum() for _, part in own] for own in parts]
        return np.array([probability for probability, _ in parts[0]]), np.array(constants), slopes

    def cost(self, plan: np.ndarray) -> float:
        """A plan's total cost as the cuts see it."""
        probabilities, constants, slopes = self.cut_arrays
        operation = (constants + slopes @ plan.ravel()).max(axis=0, initial=self.floor)
        return self.candidates.investment(plan) + float(probabilities @ operation)

    def likely_cost(self, trial: TriedPlan) -> float:
        cost = self.cost(trial.cut.plan)
        if trial.cost is None or self.relaxed or not self.counts_policy_cost:
            return cost
        return max(cost, (cost + self.candidates.investment(trial.cut.plan) + trial.cost) / 2)

    def admits(self, plan: np.ndarray) -> bool:
        return (self.relaxed or self.candidates.is_whole(plan)) and self.candidates.permits(plan)

    def ranked(self) -> list[TriedPlan]:
        """The trials whose plans could be the answer, the one likely to cost least first."""
        return sorted((trial for trial in self.trials if self.admits(trial.cut.plan)), key=self.likely_cost)


@dataclass(frozen=True)
class Proposal:
    lower_bound: float
    plan: np.ndarray  # to try next
    best: np.ndarray | None  # so far, in whole units and within the rules; None to keep the one before
    settled: bool  # no plan looks much cheaper than the best tried, so that is the next too


def solve_master(request: MasterRequest) -> Proposal:
    """Only the plain master bounds the cost. Its own plans leap from one extreme to another, and SDDP would spend its
    passes on plans that no one would build, so the next plan is the first of these that applies:

    1. With whole projects, a plan that looks better when the years are priced apart.
    2. With whole projects not yet tried, a point part of the way to them: a cut made there rules out more plans.
    3. The level method: of the plans that promise enough, the nearest to the best so far.
    """
    with PauseGC():
        return _propose(request)


def _propose(request: MasterRequest) -> Proposal:
    candidates, master = request.candidates, _Master(request)
    best = next((trial.cut.plan for trial in request.ranked()), None)
    plain = _solve(master.model, [master.cuts], request, request.mip_gap)
    lower, promised = plain.bound * master.money, plain.objective * master.money
    plan = read_plan(plain.values, candidates)
    if request.bound_only:
        return Proposal(lower, plan, best=None, settled=False)

    def propose(following: np.ndarray, fallback: np.ndarray, settled: bool = False) -> Proposal:
        centre = fallback if best is None else best
        # Rounding a relaxed plan within the rules can take a solve of its own, so it is done ever more seldom.
        is_due = not request.relaxed or len(request.cuts).bit_count() == 1
        can_round = is_due or candidates.permits(candidates.rounded(centre))
        return Proposal(lower, following, plan_near(candidates, centre) if can_round else None, settled)

    cost = np.inf if best is None else request.cost(best)
    # The second test is for a solver that stopped well short of its bound, and can name no better plan.
    if best is not None and min(cost - lower, 2 * (cost - promised)) <= request.slack + _TINY_SLOPE * abs(promised):
        return propose(best, best, settled=True)

    if candidates.whole.any() and not request.relaxed:
        if (guessed := master.plan_of_good_years(best_cost=cost)) is not None:
            return propose(guessed, guessed)
        if (inward := master.part_of_the_way_to(plan)) is not None:
            return propose(inward, plan)
    centre = plan if best is None else best
    return propose(master.nearest_that_promises(centre, least_cost=promised), centre)


class _Master:
    """The master problem in Pyomo, and the three ways to choose the next plan from it."""

    def __init__(self, request: MasterRequest) -> None:
        self._request, self._cheapest = request, min(request.cuts, key=lambda cut: request.cost(cut.plan))
        self.money = max(abs(request.cost(self._cheapest.plan)), 1.0) / 1000
        self.model: Any = pyo.ConcreteModel()
        self._total, self.cuts = _add_costs(self.model, request, self.money)
        self.model.total = pyo.Objective(expr=self._total)

    def plan_of_good_years(self, *, best_cost: float) -> np.ndarray | None:
        """None if no plan looks better than the best when the years are priced apart."""
        request, model = self._request, self.model
        if best_cost < np.inf and not request.admits(request.cuts[-1].plan) and len(request.cuts) % _GUESS_EVERY:
            return None
        curvature = add_yearly_guess(model, request.cuts, self._cheapest, self.money)
        guess = _solve(model, [self.cuts, curvature], request, 2 * request.mip_gap)
        if guess.objective * self.money < best_cost - request.slack:
            return read_plan(guess.values, request.candidates)
        model.del_component(model.guess)
        return None

    def part_of_the_way_to(self, plan: np.ndarray) -> np.ndarray | None:
        """None if that plan's whole projects have been tried."""
        candidates, toward = self._request.candidates, self._cheapest.plan - plan
        if any(candidates.decide_alike(cut.plan, plan) for cut in self._request.cuts):
            return None
        return plan + _INWARD / (np.abs(toward) * candidates.units).max(initial=1.0) * toward

    def nearest_that_promises(self, centre: np.ndarray, *, least_cost: float) -> np.ndarray:
        """The level method."""
        request, model = self._request, self.model
        model.del_component(model.total)
        level = least_cost + _LEVEL * (request.cost(centre) - least_cost)
        model.level = pyo.Constraint(expr=self._total <= level / self.money + 1e-9)
        solution = _solve(model, [self.cuts, *_add_distance(model, request, centre)], request, 0.25)
        near = read_plan(solution.values, request.candidates)
        tidy = request.candidates.without_slivers(near)
        return tidy if request.admits(tidy) and request.cost(tidy) <= level + request.slack / 4 else near


def _add_costs(model: Any, request: MasterRequest, money: float) -> tuple[Any, Floors]:
    """Add the decisions. Returns the total cost in units of `money`, and the cuts under its parts."""
    investment = add_investment(model, request.candidates, request.relaxed)
    probabilities, constants, slopes = request.cut_arrays
    model.parts = pyo.Var(range(len(probabilities)), bounds=(request.floor / money, None))
    model.operation = pyo.Var()
    expected = pyo.quicksum(probability * model.parts[at] for at, probability in enumerate(probabilities.tolist()))
    model.expected = pyo.Constraint(expr=model.operation >= expected)
    slopes = slopes.reshape(constants.size, slopes.shape[2]) / money
    tiny = np.abs(slopes) < 1000 * _TINY_SLOPE
    # A share lies between 0 and 1, so a dropped term is worth at least min(0, slope).
    floors = constants.ravel() / money + np.where(tiny, slopes, 0.0).clip(max=0).sum(axis=1)
    cuts = Floors([*model.parts.values()] * len(constants), floors, np.where(tiny, 0.0, slopes))
    return investment / money + model.operation, cuts


def _add_distance(model: Any, request: MasterRequest, centre: np.ndarray) -> list[Floors]:
    """Minimise the mean and the largest change in a share, added. The mean alone would move a few shares very far."""
    model.change = pyo.Var(range(centre.size), domain=pyo.NonNegativeReals)
    model.largest_change = pyo.Var(domain=pyo.NonNegativeReals)
    model.distance = pyo.Objective(expr=pyo.quicksum(model.change.values()) + centre.size * model.largest_change)
    divisible = np.flatnonzero(np.tile(request.relaxed | ~request.candidates.whole, len(centre)))
    shares, owners = np.append(np.arange(centre.size), divisible), [*model.change.values()]
    owners += [model.largest_change] * len(divisible)
    picks = csr_array(eye_array(centre.size))[shares]
    return [Floors(owners, -sign * centre.ravel()[shares], sign * picks) for sign in (1, -1)]


def _solve(model: Any, floors: list[Floors], request: MasterRequest, gap: float) -> MixedSolution:
    problem = compile_with(model, floors)
    return solve_once(problem, request.solver, "The investment problem", gap, request.seconds, scale=False)
