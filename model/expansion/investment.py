"""The investment decisions in Pyomo, shared by the Benders master and the whole-tree program."""

from typing import Any

import numpy as np

from ..lp.algebra import pyo
from .candidates import Candidates

_DUST = 1e-9


def add_investment(model: Any, candidates: Candidates, relaxed: bool) -> Any:
    """Add `model.in_service[year, project]`, which rises from 0 to at most 1, and only in years of allowed entry.

    Returns the present value of the investment.
    """
    years, projects = (range(count) for count in candidates.allowed.shape)
    model.in_service = pyo.Var(years, projects, bounds=(0, 1))
    model.entry = pyo.ConstraintList()
    costs = []
    for project in projects:
        before = 0.0
        for year in years:
            share = model.in_service[year, project]
            share.domain = pyo.Binary if candidates.binary[project] and not relaxed else pyo.Reals
            added = share - before
            model.entry.add(added >= 0 if candidates.allowed[year, project] else added == 0)
            costs.append(float(candidates.entry_cost[year, project]) * added)
            before = share
        if candidates.mandatory[project]:
            model.in_service[years[-1], project].setlb(1)
    return pyo.quicksum(costs)


def read_plan(values: np.ndarray, candidates: Candidates) -> np.ndarray:
    """The plan in a solution whose first columns are `in_service`, without the solver's dust."""
    shares = values[: candidates.allowed.size].reshape(candidates.allowed.shape)
    plan, before = np.empty(shares.shape), np.zeros(len(candidates.names))
    for year, share in enumerate(np.where(shares > 1 - _DUST, 1.0, shares)):
        plan[year] = before = np.where(candidates.allowed[year] & (share > before + _DUST), share, before)
    return plan
