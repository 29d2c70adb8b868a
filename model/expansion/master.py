"""The Benders master: a lower bound on the total cost, and the next plan to try."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, ConstraintList, NonNegativeReals, Objective, Var, quicksum

from ..lp.once import solve_once
from ..lp.problem import compile_model
from ..lp.solver import MixedSolution, SolverName
from ..sddp.planes import PlanCut
from .candidates import Candidates
from .investment import add_investment, read_plan

_LEVEL = 0.5  # how far from the best plan's cost toward the lower bound the next plan must promise to go
_TINY_SLOPE = 1e-9  # of the total cost


@dataclass(frozen=True)
class MasterOrder:
    candidates: Candidates
    cuts: tuple[PlanCut, ...]
    floor: float  # of the operating cost
    relaxed: bool
    slack: float  # money: a plan that promises to save less is not worth trying
    solver: SolverName
    seconds: float | None

    def cost(self, plan: np.ndarray) -> float:
        """A plan's total cost as the cuts see it."""
        operation = max(cut.value + float((cut.slopes * (plan - cut.plan)).sum()) for cut in self.cuts)
        return self.candidates.investment(plan) + max(operation, self.floor)

    def admits(self, plan: np.ndarray) -> bool:
        return self.relaxed or self.candidates.is_whole(plan)


@dataclass(frozen=True)
class Proposal:
    lower_bound: float
    plan: np.ndarray  # to try next
    best: np.ndarray  # of those tried, as the cuts see them
    settled: bool  # no plan looks much cheaper than the best, so that is the next too


def solve_master(order: MasterOrder) -> Proposal:
    """The level method: of the plans that promise enough, take the nearest to the best so far.

    Only the plain master bounds the cost, but its plans leap from one extreme to another, and SDDP would spend its
    passes on plans that no one would build.
    """
    best = min((cut.plan for cut in order.cuts if order.admits(cut.plan)), key=order.cost, default=None)
    money = max(abs(min(order.cost(cut.plan) for cut in order.cuts)), 1.0) / 1000
    model: Any = ConcreteModel()
    total = _add_costs(model, order, money)
    model.total = Objective(expr=total)
    plain = _solve(model, order, min(order.slack / (1000 * money) / 4, 0.01))
    lower, plan = plain.bound * money, read_plan(plain.values, order.candidates)
    if best is None:
        return Proposal(lower, plan, plan, False)
    cost, promised = order.cost(best), plain.objective * money
    if cost - promised <= order.slack + _TINY_SLOPE * abs(cost):
        return Proposal(lower, best, best, True)

    model.del_component(model.total)
    model.level = Constraint(expr=total <= (cost - _LEVEL * (cost - promised)) / money)
    model.distance = Objective(expr=_add_distance(model, order.candidates, best))
    return Proposal(lower, read_plan(_solve(model, order, 0.25).values, order.candidates), best, False)


def _add_costs(model: Any, order: MasterOrder, money: float) -> Any:
    """Add the decisions and the cuts, and return the total cost in units of `money`."""
    investment = add_investment(model, order.candidates, order.relaxed)
    shares = list(model.in_service.values())
    model.operation = Var(bounds=(order.floor / money, None))
    model.cuts = ConstraintList()
    for cut in order.cuts:
        slopes = cut.slopes.ravel() / money
        tiny = np.abs(slopes) < 1000 * _TINY_SLOPE
        # A share lies between 0 and 1, so a dropped term is worth at least min(0, slope).
        constant = cut.value / money - slopes @ cut.plan.ravel() + np.minimum(slopes[tiny], 0).sum()
        terms = quicksum(
            slope * shares[at] for at, slope in zip(np.flatnonzero(~tiny), slopes[~tiny].tolist(), strict=True)
        )
        model.cuts.add(model.operation - terms >= float(constant))
    return investment / money + model.operation


def _add_distance(model: Any, candidates: Candidates, centre: np.ndarray) -> Any:
    """The mean and the largest change in a share, added. The mean alone would move a few shares very far."""
    model.change = Var(model.in_service.index_set(), domain=NonNegativeReals)
    model.largest_change = Var(domain=NonNegativeReals)
    model.changes = ConstraintList()
    for index, share in model.in_service.items():
        model.changes.add(model.change[index] >= share - float(centre[index]))
        model.changes.add(model.change[index] >= float(centre[index]) - share)
        if not share.is_integer():
            model.changes.add(model.largest_change >= model.change[index])
    return quicksum(model.change.values()) + centre.size * model.largest_change


def _solve(model: Any, order: MasterOrder, gap: float) -> MixedSolution:
    problem, _ = compile_model(model, list(model.component_data_objects(Var)))
    return solve_once(problem, order.solver, "The investment problem", gap, order.seconds, scale=False)
