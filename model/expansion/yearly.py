"""A guess at the operating cost that treats the years apart. It only suggests plans, and bounds nothing.

A Benders cut sums all the years, so it says little of a plan that takes one year from one tried plan and another year
from another; with whole projects the master would try each such mix. Years interact only through storage, so the mix
can be priced well from its parts.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..lp.algebra import pyo
from ..sddp.cuts import BendersCut
from .dense import Floors


def add_yearly_guess(model: Any, cuts: Sequence[BendersCut], centre: BendersCut, money: float) -> Floors:
    """Hold `model.operation` above the centre's cut plus each period's own curvature, which the floors returned bound.

    What a plan costs beyond the centre's cut is dealt to its periods by how much their slopes turned on the way to it.
    """
    model.curvature = pyo.Var(range(len(centre.plan)), domain=pyo.NonNegativeReals)
    owners, constants, slopes = [], [], []
    for cut in cuts:
        turn, step = cut.slopes - centre.slopes, cut.plan - centre.plan
        parts = np.maximum((turn * step).sum(axis=1), 0.0)
        beyond = cut.value - centre.value - (centre.slopes * step).sum()
        if beyond > 0 and parts.sum() > 0:
            parts *= min(beyond / parts.sum(), 1.0)
            for period in np.flatnonzero(parts).tolist():
                owners.append(model.curvature[period])
                constants.append(parts[period] - turn[period] @ cut.plan[period])
                slopes.append(np.where(np.arange(len(turn))[:, None] == period, turn, 0.0))
    changes = (float(centre.slopes[at]) * (share - float(centre.plan[at])) for at, share in model.built.items())
    linear = (centre.value + pyo.quicksum(changes)) / money
    model.guess = pyo.Constraint(expr=model.operation >= linear + pyo.quicksum(model.curvature.values()))
    return Floors(owners, np.array(constants) / money, np.reshape(slopes, (len(owners), centre.plan.size)) / money)
