"""Checks of junctions and waterways, and of the final value of stored energy."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....model.inputs.final_values import energy_value_curves
from ....model.inputs.production import best_production
from ....model.inputs.rivers import point_order
from ....model.inputs.routes import Route, downhill_routes, returning_waterways
from ..reading.text_tables import TextTables
from .valid_rows import unused, valid_rows
from .values import where_wrong

_BY_THE_KILOWATT = ("connection_per_kw", "fixed_om_per_kw_year")


def check_routes(case: Case, text: TextTables) -> Iterator[Finding]:
    for junction in case.rows("junctions"):
        if junction.name is not None and junction.name in case.names("hydro"):
            yield text.finding("junctions", "a hydro plant has this name too", junction.Index, "name")
    for waterway in case.rows("waterways"):
        if waterway.pump_mw_per_m3s and waterway.takes_from and waterway.takes_from == waterway.flows_to:
            yield text.finding("waterways", "a waterway must join two different points", waterway.Index, "flows_to")
    for project in (project for project in case.rows("projects") if project.name in case.names("waterways")):
        for column in (column for column in _BY_THE_KILOWATT if getattr(project, column)):
            message = "a waterway has no kW; include this cost in investment_millions"
            yield text.finding("projects", message, project.Index, column)


def check_waterways(case: Case, text: TextTables) -> Iterator[Finding]:
    if not case.rows("waterways"):
        return
    pumps, unlimited = case.values("waterways", "pump_mw_per_m3s") > 0, np.isnan(case.values("waterways", "max_m3s"))
    yield from where_wrong(case, text, "waterways", pumps & unlimited, "max_m3s", "blank; a pump needs it")
    scaled = {*case.names("projects"), *(row.name for row in case.rows("outages"))}
    for position, waterway in valid_rows(case, "waterways"):
        if pumps[..., position].any() and waterway.node is None:
            yield text.finding("waterways", "blank; a pump needs it", waterway.Index, "node")
        elif unlimited[..., position].any() and waterway.name in scaled:
            message = "blank; a project, or an asset that has outages, needs it"
            yield text.finding("waterways", message, waterway.Index, "max_m3s")
        if not case.values("waterways", "min_m3s")[..., position].any():
            yield from unused(case, text, "waterways", position, ("min_penalty_per_hm3",), "this needs min_m3s")


def check_water_network(case: Case, text: TextTables) -> Iterator[Finding]:
    for pump in returning_waterways(case):
        position = case.names("waterways").index(pump.name)
        lift, loss = (case.values("waterways", name)[..., position].min() for name in ("pump_mw_per_m3s", "loss_pu"))
        if lift < (regained := (1 - loss) * _production_between(case, pump)) - 1e-9:
            message = f"expected at least {regained:g}, which its water yields on the way back down"
            yield text.finding(
                "waterways", f"{message}, or it makes energy from nothing", pump.Index, "pump_mw_per_m3s"
            )
    fed = {route.target for route in downhill_routes(case)} | {row.flows_to for row in case.rows("waterways")}
    for junction in case.rows("junctions"):
        if junction.station is None and junction.name not in fed:
            yield text.finding("junctions", "no water reaches this junction", junction.Index, "name", warning=True)


def _production_between(case: Case, pump: Any) -> float:
    """The most MW that one m³/s yields on its way from the top of a pump down to its intake."""
    best = {pump.takes_from: 0.0}
    for point in (point for point in point_order(case) if point.name != pump.takes_from):
        routes = [route for route in downhill_routes(case) if route.source == point.name and route.target in best]
        if routes:
            best[point.name] = max(best[route.target] + _yield_of(case, route) for route in routes)
    return best[pump.flows_to]


def _yield_of(case: Case, route: Route) -> float:
    if route.table == "waterways":
        return -route.row.pump_mw_per_m3s
    return best_production(case)[route.source] if route.column == "turbine_to" else 0.0


def check_final_energy_values(case: Case, text: TextTables) -> Iterator[Finding]:
    table, names = "final_energy_values", [name for name in case.names("hydro") if isinstance(name, str)]
    if case.rows(table) and case.settings.horizon.repeat_last_year:
        yield text.finding(table, "there is no last stage while horizon.repeat_last_year is true")
    valued = {row.plant: "final_water_values" for row in case.rows("final_water_values")}
    for plants, segments in energy_value_curves(case).items():
        first = segments[0]
        for plant in plants if "hydro" not in text.unreadable else ():
            if plant not in names:
                yield text.finding(table, f"{plant!r} is no hydro plant{suggest(plant, names)}", first.Index, "plants")
            elif (other := valued.setdefault(plant, f"row {first.Index}")) != f"row {first.Index}":
                message = f"{other} values the water of {plant} too, so it counts twice"
                yield text.finding(table, message, first.Index, "plants", warning=True)
        for lower, upper in itertools.pairwise(segments):
            if lower.up_to_mwh == upper.up_to_mwh:
                yield text.finding(table, f"row {lower.Index} ends here too", upper.Index, "up_to_mwh")
            elif None not in (lower.value_per_mwh, upper.value_per_mwh) and upper.value_per_mwh > lower.value_per_mwh:
                message = f"expected at most {lower.value_per_mwh:g}, as in row {lower.Index}: more is worth no more"
                yield text.finding(table, message, upper.Index, "value_per_mwh")
