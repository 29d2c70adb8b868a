"""The power that water can yield on its way to the sea."""

import numpy as np

from ...config.case import Case, per_case
from .rivers import river_order
from .sites import sites_of

_LEAST_PRODUCTION = 1e-3  # MW for each m³/s


@per_case
def best_production(case: Case) -> dict[str, float]:
    production = case.values("hydro", "production_mw_per_m3s").max(axis=(0, 1)).tolist()
    return dict(zip(case.names("hydro"), production, strict=True))


@per_case
def onward_production(case: Case) -> dict[str, float]:
    """MW that one m³/s can yield from each plant to the sea; a little, even where it yields none."""
    production, sites = best_production(case), sites_of(case)
    onward: dict[str | None, float] = {None: 0.0}
    for plant in river_order(case):
        turbined, spilled = (onward[sites.receiver(target)] for target in (plant.turbine_to, plant.spill_to))
        onward[plant.name] = max(
            production[plant.name] + turbined, spilled, *(onward[guest] for guest in sites.guests(plant.name))
        )
    return {name: max(onward[name], _LEAST_PRODUCTION) for name in production}


def station_production(case: Case) -> np.ndarray:
    """The same for each inflow station. Local inflows times these are the system's *energy inflow*, in MW."""
    onward, production = onward_production(case), dict.fromkeys(case.stations, 0.0)
    for plant in case.rows("hydro"):
        if plant.station is not None:
            production[plant.station] = max(production[plant.station], onward[plant.name])
    return np.array(list(production.values()))
