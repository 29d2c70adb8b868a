"""Choosing the plan when time runs out while the cuts are still far under the policy's cost.

What the cuts lack is mostly the cost of droughts, which is what new capacity saves. So the plan that is cheapest by the
cuts builds too little. For the last part of such a search, the master takes every operating cost to be higher by the
same factor as that of the plan in hand. The lower bound still comes from the cuts as they are.
"""

from dataclasses import replace

from ..sddp.schedule import SamplingSchedule
from ..sddp.time_budget import TimeBudget
from .master import MasterRequest

_LAST_PART = 0.3  # of the time limit: hedging starts when so much is left for training
_LEAST_FACTOR, _MOST_FACTOR = 1.15, 3.0


def hedging_factor(schedule: SamplingSchedule, budget: TimeBudget, *, operating_cost: float, gap: float) -> float:
    """The policy's operating cost over the cuts' `operating_cost`; or 1, where the cuts can be trusted or have time."""
    is_late = budget.limit is not None and (budget.training_left or 0.0) <= _LAST_PART * budget.limit
    if not is_late or operating_cost <= 0 or schedule.excess <= gap * schedule.size:
        return 1.0
    factor = 1 + schedule.excess / operating_cost
    return min(factor, _MOST_FACTOR) if factor >= _LEAST_FACTOR else 1.0


def hedged(request: MasterRequest, factor: float) -> MasterRequest:
    """Dividing the investment by the factor ranks the plans as multiplying their operation would."""
    return replace(request, candidates=replace(request.candidates, entry_cost=request.candidates.entry_cost / factor))
