"""A plant's offer for one hour: the power that it is profitable to produce at each price."""

import numpy as np

from .cascade import HM3, ScheduledPlant
from .curves import envelope


def offer_steps(
    plant: ScheduledPlant, hour: int, level: int, water_cost_per_hm3: float, water_m3s: float
) -> list[tuple[float, float]]:
    """Prices, rising, each with the MW that it adds, until `water_m3s` is used.

    At price π a unit runs where π · power - cost · power - water cost · flow is highest, which is a corner of its
    curve's envelope. It moves to the next corner at π = cost + water cost · 0.0036 · Δflow / Δpower.
    """
    steps = []
    for group in plant.groups:
        if group.bands[level] and (units := int(group.available[hour])):
            # Water with a negative value can be spilled instead, so it counts as free.
            rate = max(water_cost_per_hm3, 0.0) * HM3
            for flow, power in np.diff(envelope(np.concatenate(group.bands[level])), axis=0).tolist():
                steps.append((group.cost_per_mwh + rate * flow / power, flow / power, units * power))
    offers: dict[float, float] = {}
    left = min(water_m3s, plant.max_outflow_m3s)
    for price, flow_per_mw, power in sorted(steps):
        if (added := min(power, left / flow_per_mw)) > 1e-6:
            offers[round(price, 6)] = offers.get(round(price, 6), 0.0) + added
            left -= added * flow_per_mw
    return list(offers.items())
