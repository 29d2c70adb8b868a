"""Where water can go from each *point* of a river: a hydro plant or a junction."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...config.case import Case, per_case


@dataclass(frozen=True)
class Route:
    source: str
    target: str
    table: str  # with the row and the column, where the case gives it
    row: Any
    column: str


def plant_targets(plant: Any) -> list[str]:
    return [target for target in (plant.turbine_to, plant.spill_to, plant.seepage_to) if target is not None]


def points_of(case: Case) -> list[Any]:
    """The rows of the plants, then those of the junctions. Each has a name and a station."""
    return [*case.rows("hydro"), *case.rows("junctions")]


@per_case
def downhill_routes(case: Case) -> list[Route]:
    """All routes, but for the pumps that lift water back to where it came from. In a valid case they have no loop."""
    ends = {"hydro": ("turbine_to", "spill_to", "seepage_to"), "junctions": ("flows_to",)}
    routes = [
        Route(row.name, target, table, row, column)
        for table, columns in ends.items()
        for row in case.rows(table)
        for column in columns
        if (target := getattr(row, column)) is not None
    ]
    waterways = [Route(row.takes_from, row.flows_to, "waterways", row, "flows_to") for row in case.rows("waterways")]
    for route in sorted(waterways, key=lambda route: bool(route.row.pump_mw_per_m3s)):
        lifts_back = route.row.pump_mw_per_m3s and reaches(targets_of(routes), route.target, route.source)
        if route.target is not None and not lifts_back:
            routes.append(route)
    return routes


@per_case
def returning_waterways(case: Case) -> list[Any]:
    """The pumps that `downhill_routes` leaves out."""
    downhill = {route.row.name for route in downhill_routes(case) if route.table == "waterways"}
    return [row for row in case.rows("waterways") if row.flows_to is not None and row.name not in downhill]


def targets_of(routes: Iterable[Route]) -> dict[str, list[str]]:
    targets: dict[str, list[str]] = {}
    for route in routes:
        targets.setdefault(route.source, []).append(route.target)
    return targets


def reaches(targets: Mapping[str, list[str]], start: str, end: str) -> bool:
    seen, waiting = set(), [start]
    while waiting:
        new = set(targets.get(waiting.pop(), ())) - seen
        seen |= new
        waiting += new
    return end in seen


def plant_below(case: Case, target: str | None) -> str | None:
    """The plant at which water that is sent to a point arrives, if no waterway takes it."""
    onward = _below_junctions(case)
    while target in onward:
        target = onward[target]
    return target


@per_case
def _below_junctions(case: Case) -> dict[str | None, str | None]:
    return {junction.name: junction.flows_to for junction in case.rows("junctions")}
