"""What cycling costs a battery. The cycles that its cells last fall as a power of their depth."""

import math
from typing import Any

import numpy as np

from ...config.case import Case, per_case
from ...config.time.hours.weather import numbers

_CYCLING_FRACTION = 0.9  # of the replacement; the rest is ageing, which the dispatch cannot change


def life_per_mwh(battery: Any) -> float:
    """The fraction of its life that a MWh of cells loses for each MWh that enters or leaves it, at the usual depth."""
    depths, cycles = numbers(battery.test_depths_pu).tolist(), numbers(battery.test_cycles).tolist()
    if not depths:
        return 0.0
    exponent = -math.log(cycles[1] / cycles[0]) / math.log(depths[1] / depths[0]) if len(depths) > 1 else 1.0
    return (battery.wear_depth_pu or depths[0]) ** (exponent - 1) / (2 * cycles[0] * depths[0] ** exponent)


@per_case
def wear_prices(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """By stage and battery: money for each MWh into or out of the cells, and for each MWh of cells and hour."""
    batteries, factor = case.rows("batteries"), 1 / (1 + case.settings.horizon.discount_rate)
    years = np.array([battery.replacement_years or 1.0 for battery in batteries])
    annuity_factor = 1 / years if factor == 1 else (1 - factor) / (1 - factor**years)
    annuity = 1000 * case.values("batteries", "replacement_per_kwh")[:, 0] * annuity_factor
    lives = np.array([life_per_mwh(battery) for battery in batteries])
    return _CYCLING_FRACTION * annuity * years * lives, (1 - _CYCLING_FRACTION) * annuity / 8760
