"""The Benders master: a lower bound on the total cost, and the next plan to try."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..lp.algebra import pyo
from ..lp.once import solve_once
from ..lp.problem import compile_model
from ..lp.solver import MixedSolution, SolverName
from ..sddp.planes import PlanCut
from .candidates import Candidates
from .investment import add_investment, read_plan
from .yearly import add_yearly_guess

_LEVEL = 0.5  # where, from the lower bound to the best plan's cost, the next plan must promise to be
_OUTWARD = 0.55  # from the cheapest relaxed plan toward a whole one; above a half, so that rounding gives that back
_GUESS_EVERY = 5  # tries, once guessing has stopped paying
_TINY_SLOPE = 1e-9  # of the total cost


@dataclass(frozen=True)
class Trial:
    """A plan that has been tried. Its cut flatters it, and the more so the less the policy was trained for it."""

    cut: PlanCut
    expected: float  # operating cost: between the cut's value and what the policy cost


@dataclass(frozen=True)
class MasterOrder:
    candidates: Candidates
    trials: tuple[Trial, ...]
    floor: float  # of the operating cost
    relaxed: bool
    wary: bool  # whether a trial's own cost counts against its plan; until the gap is in reach, it is only noise
    slack: float  # money: a plan that promises to save less is not worth trying
    solver: SolverName
    seconds: float | None

    @cached_property
    def cuts(self) -> list[PlanCut]:
        return [trial.cut for trial in self.trials]

    def best(self) -> np.ndarray | None:
        """Of the plans tried that could be the answer, the one that is likely to cost least."""

        def likely(trial: Trial) -> float:
            expected = self.candidates.investment(trial.cut.plan) + trial.expected
            return max(self.cost(trial.cut.plan), expected if self.wary and not self.relaxed else -np.inf)

        trial = min((trial for trial in self.trials if self.admits(trial.cut.plan)), key=likely, default=None)
        return trial and trial.cut.plan

    def cost(self, plan: np.ndarray) -> float:
        """A plan's total cost as the cuts see it."""
        operation = max(cut.value + float((cut.slopes * (plan - cut.plan)).sum()) for cut in self.cuts)
        return self.candidates.investment(plan) + max(operation, self.floor)

    def admits(self, plan: np.ndarray) -> bool:
        return self.candidates.permits(plan) and (self.relaxed or self.candidates.is_whole(plan))


@dataclass(frozen=True)
class Proposal:
    lower_bound: float
    plan: np.ndarray  # to try next
    best: np.ndarray  # of those tried
    settled: bool  # no plan looks much cheaper than the best, so that is the next too


def solve_master(order: MasterOrder) -> Proposal:
    """Only the plain master bounds the cost. Its own plans leap from one extreme to another, and SDDP would spend its
    passes on plans that no one would build, so the next plan is the first of these that applies:

    1. With whole projects, a plan that looks better when the years are priced apart.
    2. With whole projects not yet tried, a point part of the way to them: a cut made there rules out more plans.
    3. The level method: of the plans that promise enough, the nearest to the best so far.
    """
    tried = sorted(order.cuts, key=lambda cut: order.cost(cut.plan))
    best = order.best()
    money = max(abs(order.cost(tried[0].plan)), 1.0) / 1000
    gap = min(order.slack / (1000 * money) / 20, 0.002)
    model = pyo.ConcreteModel()
    total = _add_costs(model, order, money)
    model.total = pyo.Objective(expr=total)
    plain = _solve(model, order, gap)
    lower, promised = plain.bound * money, plain.objective * money
    cost = np.inf if best is None else order.cost(best)
    if best is not None and cost - promised <= order.slack + _TINY_SLOPE * abs(promised):
        return Proposal(lower, best, best, True)

    binary, plan = order.candidates.binary, read_plan(plain.values, order.candidates)
    if binary.any() and not order.relaxed:
        if best is None or order.admits(order.cuts[-1].plan) or len(tried) % _GUESS_EVERY == 0:
            add_yearly_guess(model, order.cuts, tried[0], money)
            guess = _solve(model, order, gap)
            if guess.objective * money < cost - order.slack:
                plan = read_plan(guess.values, order.candidates)
                return Proposal(lower, plan, plan if best is None else best, False)
            model.del_component(model.guess)
        if not any(np.array_equal(cut.plan[:, binary].round(), plan[:, binary]) for cut in tried):
            part_way = tried[0].plan + _OUTWARD * (plan - tried[0].plan)
            return Proposal(lower, part_way, plan if best is None else best, False)

    centre = plan if best is None else best
    model.del_component(model.total)
    level = promised + _LEVEL * (order.cost(centre) - promised)
    model.level = pyo.Constraint(expr=total <= level / money + 1e-9)
    model.distance = pyo.Objective(expr=_add_distance(model, order.candidates, centre))
    plan = read_plan(_solve(model, order, 0.25).values, order.candidates)
    tidy = order.candidates.without_slivers(plan)
    return Proposal(lower, tidy if order.cost(tidy) <= level + order.slack / 4 else plan, centre, False)


def _add_costs(model: Any, order: MasterOrder, money: float) -> Any:
    """Add the decisions and the cuts, and return the total cost in units of `money`."""
    investment = add_investment(model, order.candidates, order.relaxed)
    shares = list(model.in_service.values())
    model.operation = pyo.Var(bounds=(order.floor / money, None))
    model.cuts = pyo.ConstraintList()
    for cut in order.cuts:
        slopes = cut.slopes.ravel() / money
        tiny = np.abs(slopes) < 1000 * _TINY_SLOPE
        # A share lies between 0 and 1, so a dropped term is worth at least min(0, slope).
        constant = cut.value / money - slopes @ cut.plan.ravel() + np.minimum(slopes[tiny], 0).sum()
        terms = pyo.quicksum(
            slope * shares[at] for at, slope in zip(np.flatnonzero(~tiny), slopes[~tiny].tolist(), strict=True)
        )
        model.cuts.add(model.operation - terms >= float(constant))
    return investment / money + model.operation


def _add_distance(model: Any, candidates: Candidates, centre: np.ndarray) -> Any:
    """The mean and the largest change in a share, added. The mean alone would move a few shares very far."""
    model.change = pyo.Var(model.in_service.index_set(), domain=pyo.NonNegativeReals)
    model.largest_change = pyo.Var(domain=pyo.NonNegativeReals)
    model.changes = pyo.ConstraintList()
    for index, share in model.in_service.items():
        model.changes.add(model.change[index] >= share - float(centre[index]))
        model.changes.add(model.change[index] >= float(centre[index]) - share)
        if not share.is_integer():
            model.changes.add(model.largest_change >= model.change[index])
    return pyo.quicksum(model.change.values()) + centre.size * model.largest_change


def _solve(model: Any, order: MasterOrder, gap: float) -> MixedSolution:
    problem, _ = compile_model(model, list(model.component_data_objects(pyo.Var)))
    return solve_once(problem, order.solver, "The investment problem", gap, order.seconds, scale=False)
