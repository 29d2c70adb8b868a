"""The least cost that a gap is measured against."""

import numpy as np

from ...config.case import Case
from ..inputs.fuel_segments import highest_thermal_cost
from ..system.pricing.penalties import derive_penalties

_FRACTION = 1e-6
_MOST_TIMES_THERMAL = 100  # a deficit price beyond this is a prohibition, and says nothing of the system's size


def money_floor(case: Case) -> float:
    """A millionth of the present cost of serving no demand at all, and one unit of money at least.

    Around a cost of zero a relative gap means nothing. This is the cost of half a minute's blackout a year, some ten
    thousand times less than an ordinary system pays, and it does not depend on how much of a cost revenues cancel.
    """
    megawatts = sum(case.series("demand", node)[0] for node in case.names("nodes"))
    present_mwh = float(case.axis.discount @ np.abs(megawatts * case.block_hours).sum(axis=1))
    tiers = case.values("deficit", "cost_per_mwh")
    price = float(tiers[tiers > 0].min()) if (tiers > 0).any() else derive_penalties(case).unserved_per_mwh
    if thermal := highest_thermal_cost(case):
        price = min(price, _MOST_TIMES_THERMAL * thermal)
    return max(_FRACTION * present_mwh * price, 1.0)
