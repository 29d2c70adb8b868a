"""Hydro plants that stand on one site, one in the place of another, and so share its river."""

from dataclasses import dataclass
from typing import Any

from ...config.case import Case, per_case
from ...config.cells import split_list
from .routes import downhill_routes, plant_targets, points_of, reaches, targets_of


@dataclass(frozen=True)
class Sites:
    """All the water of a site arrives at its *host*: the plant replaced, or the first of some alternative designs.

    Each other plant of the site takes the river from the host while it stands.
    """

    host_of: dict[str, str]
    inherits_from: dict[str, str]  # a replacement, and the plant whose stored water it takes over
    without_inflow: frozenset[str]  # plants whose station is counted at another plant

    def receiver(self, plant: str | None) -> str | None:
        """Where water arrives that is sent to a plant."""
        return plant and self.host_of.get(plant, plant)

    def guests(self, host: str) -> list[str]:
        return [plant for plant, its_host in self.host_of.items() if its_host == host]


def water_routes(case: Case, sites: Sites) -> dict[str, list[str]]:
    """By plant or junction, those that its water can go to next."""
    targets = targets_of(downhill_routes(case))
    return {
        name: [*(sites.host_of.get(target, target) for target in targets.get(name, ())), *sites.guests(name)]
        for name in (point.name for point in points_of(case))
    }


@per_case
def sites_of(case: Case) -> Sites:
    plants = {plant.name: plant for plant in case.rows("hydro")}
    sites, counted_elsewhere = Sites({}, {}, frozenset()), set()

    def join(plant: Any, host: Any) -> None:
        onward = water_routes(case, sites)
        is_below = reaches(onward, host.name, plant.name)
        is_above = reaches(onward, plant.name, host.name)
        if not is_below and not is_above:
            sites.host_of[plant.name] = host.name
        if plant.station == host.station:
            counted_elsewhere.add(host.name if is_above else plant.name)

    for project in case.rows("projects"):
        new, old = plants.get(project.name), plants.get(project.replaces)
        if new and old and _is_same_site(case, new, old):
            sites.inherits_from[new.name] = old.name
            join(new, old)
    for rule in (rule for rule in case.rows("project_rules") if rule.kind == "exclusive"):
        building = {project.name for project in case.rows("projects") if project.action != "retire"}
        first_designs: dict[tuple[str, str | None], Any] = {}
        for design in (plants[name] for name in split_list(rule.projects) if name in plants and name in building):
            first = first_designs.setdefault((design.station, design.spill_to), design)
            is_free = design.name not in {*sites.host_of, *sites.host_of.values()}
            if design.station is not None and first is not design and is_free:
                join(design, plants[sites.host_of.get(first.name, first.name)])
    return Sites(sites.host_of, sites.inherits_from, frozenset(counted_elsewhere))


def _is_same_site(case: Case, new: Any, old: Any) -> bool:
    """A replacement is elsewhere only if it has a river of its own."""
    if new.station is not None and old.station is not None:
        return new.station == old.station
    has_own_water = new.station is not None or any(route.target == new.name for route in downhill_routes(case))
    are_neighbours = new.name in plant_targets(old) or old.name in plant_targets(new)
    return not has_own_water or are_neighbours or bool({*plant_targets(new)} & {*plant_targets(old)})
