"""Pumping stations along a river. PSR writes one as a hydro plant with a negative production coefficient."""

import numpy as np

from ..common_tables import add_outage
from .assets import Asset
from .study import Study


def add_pumping_station(
    study: Study, plant: Asset, name: str, *, flows_to: str | None, node: str, flow: np.ndarray, outage_rate: np.ndarray
) -> None:
    """Add a waterway in place of the turbines of the plant `name`, which keeps its reservoir, inflow and spill."""
    pump = study.pumps[name] = study.draft.name(f"{name} pump", 2)
    lift = np.maximum(-plant.over_time("fpmed"), 0.0)
    study.line.add("waterways", pump, takes_from=name, flows_to=flows_to, max_m3s=flow, pump_mw_per_m3s=lift, node=node)
    add_outage(study.line, pump, outage_rate, plant.units().max())
    text = "A plant with a negative coefficient is a pumping station, so a waterway takes the place of its turbines"
    study.report.assumed(plant.record.layout.file, text, name)


def count_pumps_in_limits(study: Study) -> None:
    """For PSR the pumped flow is turbine flow. So a limit on a station's turbine flow or outflow must count it."""
    for limit in study.draft.rows("limits"):
        members, quantities = limit["members"], limit["quantity"].split("|")
        quantities *= len(members) // len(quantities)
        terms = list(zip(quantities, members, limit.get("weights") or [1.0] * len(members), strict=True))
        pumped = [
            ("waterway_flow", study.pumps[member], weight)
            for quantity, member, weight in terms
            if member in study.pumps and quantity in ("turbined", "outflow")
        ]
        if pumped:
            quantities, members, weights = map(list, zip(*terms, *pumped, strict=True))
            limit.update(quantity="|".join(quantities), members=members, weights=weights)
