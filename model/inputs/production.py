"""The power that water can yield on its way to the sea."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...config.case import Case, per_case
from .rivers import point_order
from .routes import points_of, returning_waterways
from .sites import sites_of

_LEAST_PRODUCTION = 1e-3  # MW for each m³/s


@per_case
def best_production(case: Case) -> dict[str, float]:
    production = case.values("hydro", "production_mw_per_m3s").max(axis=(0, 1)).tolist()
    return dict(zip(case.names("hydro"), production, strict=True))


@per_case
def onward_production(case: Case) -> dict[str, float]:
    """The most MW that one m³/s can yield from each plant or junction to the sea; a little, even if it yields none."""
    return _onward(case, case.rows("waterways"))


def station_production(case: Case) -> np.ndarray:
    """The same for each inflow station. Local inflows times these are the system's *energy inflow*, in MW.

    A waterway takes only a part of a river, so it counts only where the water has no other way on.
    """
    ends = {junction.name for junction in case.rows("junctions") if junction.flows_to is None}
    onward = _onward(case, [row for row in case.rows("waterways") if row.takes_from in ends])
    production = dict.fromkeys(case.stations, 0.0)
    for point in points_of(case):
        if point.station is not None:
            production[point.station] = max(production[point.station], onward[point.name])
    return np.array(list(production.values()))


def _onward(case: Case, waterways: list[Any]) -> dict[str, float]:
    production, sites = best_production(case), sites_of(case)
    lifting_back = {row.name for row in returning_waterways(case)}
    outlets = defaultdict(list)
    for row in (row for row in waterways if row.name not in lifting_back):
        outlets[row.takes_from].append(sites.receiver(row.flows_to))
    onward: dict[str | None, float] = {None: 0.0}
    for point in point_order(case):
        name, others = point.name, [onward[target] for target in (*sites.guests(point.name), *outlets[point.name])]
        if name in production:
            turbined, spilled = (onward[sites.receiver(target)] for target in (point.turbine_to, point.spill_to))
            onward[name] = max(production[name] + turbined, spilled, *others)
        else:
            onward[name] = max([onward[sites.receiver(point.flows_to)], *others])
    return {point.name: max(onward[point.name], _LEAST_PRODUCTION) for point in points_of(case)}
