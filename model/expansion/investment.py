"""The investment decisions and their rules in Pyomo, shared by the Benders master and the whole-tree program."""

from typing import Any

import numpy as np

from ..lp.algebra import pyo
from .candidates import Candidates
from .rules import PlanRule

_ROUNDING = 1e-9  # of a share
_NEARLY_WHOLE = 1e-5  # of a unit: the solvers' tolerance for an integer


def add_investment(model: Any, candidates: Candidates, relaxed: bool) -> Any:
    """Add `model.built[period, project]`, which rises from 0 to at most 1, and only in periods of allowed entry.

    Returns the present value of the investment.
    """
    periods, projects = (range(count) for count in candidates.allowed.shape)
    model.built = pyo.Var(periods, projects, bounds=(0, 1))
    model.units, model.entry = pyo.VarList(domain=pyo.NonNegativeIntegers), pyo.ConstraintList()
    costs = []
    for project in projects:
        before, units = 0.0, 0 if relaxed else int(candidates.units[project])
        for period in periods:
            share = model.built[period, project]
            share.domain = pyo.Binary if units == 1 else pyo.Reals
            if units > 1:
                model.entry.add(units * share == model.units.add())
            added = share - before
            model.entry.add(added >= 0 if candidates.allowed[period, project] else added == 0)
            costs.append(float(candidates.entry_cost[period, project]) * added)
            before = share
        if candidates.mandatory[project]:
            model.built[periods[-1], project].setlb(1)
    model.rules, model.nothing = pyo.ConstraintList(), pyo.Var(bounds=(0, 0))
    for rule in candidates.rules:
        _add_rule(model, rule)
    model.differs = pyo.VarList(domain=pyo.Binary)
    for plan in () if relaxed else candidates.excluded:
        _exclude(model, candidates, plan)
    return pyo.quicksum(costs)


def _add_rule(model: Any, rule: PlanRule) -> None:
    shares, matrix = list(model.built.values()), rule.matrix
    for row, scale in enumerate(rule.scale.tolist()):
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = zip(matrix.indices[entries].tolist(), (matrix.data[entries] / scale).tolist(), strict=True)
        total = model.nothing + pyo.quicksum(factor * shares[at] for at, factor in terms)  # a row may have no project
        limits = (float(side[row] - rule.constant[row]) / scale for side in (rule.lower, rule.upper))
        lower, upper = (limit if np.isfinite(limit) else None for limit in limits)
        model.rules.add((lower, total, upper))


def _exclude(model: Any, candidates: Candidates, plan: np.ndarray) -> None:
    """Some project must, by some period, have at least one unit more or fewer than in `plan`."""
    changes = [model.nothing]
    for (period, project), share in model.built.items():
        units, before = int(candidates.units[project]), float(plan[period, project])
        if units and before in (0, 1):
            changes.append(units * (1 - share if before else share))
        elif units:
            more, fewer = model.differs.add(), model.differs.add()
            model.rules.add(share >= (before + 1 / units) * more)
            model.rules.add(1 - share >= (1 - before + 1 / units) * fewer)
            changes += [more, fewer]
    model.rules.add(pyo.quicksum(changes) >= 1)


def read_plan(values: np.ndarray, candidates: Candidates) -> np.ndarray:
    """The plan in a solution whose first columns are `built`, without the solver's rounding errors."""
    shares = values[: candidates.allowed.size].reshape(candidates.allowed.shape)
    whole = candidates.rounded(shares)
    shares = np.where(np.abs(shares - whole) * candidates.units < _NEARLY_WHOLE, whole, shares)
    plan, before = np.empty(shares.shape), np.zeros(len(candidates.names))
    for period, share in enumerate(np.where(shares > 1 - _ROUNDING, 1.0, shares)):
        plan[period] = before = np.where(candidates.allowed[period] & (share > before + _ROUNDING), share, before)
    return plan
