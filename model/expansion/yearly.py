"""A guess at the operating cost that treats the years apart. It only suggests plans, and bounds nothing.

A Benders cut sums all the years, so it says little of a plan that takes one year from one tried plan and another year
from another; with whole projects the master would try each such mix. Years interact only through storage, so the mix
can be priced well from its parts.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..lp.algebra import pyo
from ..sddp.planes import PlanCut


def add_yearly_guess(model: Any, cuts: Sequence[PlanCut], centre: PlanCut, money: float) -> None:
    """Hold `model.operation` above the centre's cut plus each year's own curvature.

    What a plan costs beyond the centre's cut is dealt to its years by how much their slopes turned on the way to it.
    """
    years, projects = centre.plan.shape
    model.curvature = pyo.Var(range(years), domain=pyo.NonNegativeReals)
    model.guess = pyo.ConstraintList()

    def change(slopes: np.ndarray, plan: np.ndarray, year: int) -> Any:
        terms = (float(slopes[year, at]) * model.in_service[year, at] for at in range(projects))
        return (pyo.quicksum(terms) - float(slopes[year] @ plan[year])) / money

    for cut in cuts:
        turn, step = cut.slopes - centre.slopes, cut.plan - centre.plan
        parts = np.maximum((turn * step).sum(axis=1), 0.0)
        beyond = cut.value - centre.value - (centre.slopes * step).sum()
        if beyond > 0 and parts.sum() > 0:
            parts *= min(beyond / parts.sum(), 1.0)
            for year in np.flatnonzero(parts).tolist():
                model.guess.add(model.curvature[year] >= float(parts[year]) / money + change(turn, cut.plan, year))
    linear = centre.value / money + pyo.quicksum(change(centre.slopes, centre.plan, year) for year in range(years))
    model.guess.add(model.operation >= linear + pyo.quicksum(model.curvature.values()))
