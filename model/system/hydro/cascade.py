"""The water that reaches each hydro plant in a stage: from its station, from upstream, and from its own site."""

from collections import defaultdict

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.rivers import water_losses
from ...inputs.routes import points_of
from ...inputs.sites import sites_of
from ..stage.builder import Expression, Stage, is_zero
from .reservoirs import Dam, beyond_any_flood, flood_hm3
from .turbines import Release

Rates = list[Expression]  # m³/s in each block


def over_stage(stage: Stage, rates: Rates) -> Expression:
    """The hm³ that some flows make."""
    return sum(HM3_PER_M3S_HOUR * hours * rate for hours, rate in zip(stage.hours, rates, strict=True))


class CascadeFlows:
    """Dictionaries are by the point that the water reaches; None is the sea. Water that is taken away is negative."""

    def __init__(self, stage: Stage, dams: list[Dam], releases: list[list[Release]]) -> None:
        plants, sites = stage.case.rows("hydro"), sites_of(stage.case)
        seeps = [any(terms) for terms in water_losses(stage.case)[1, :, stage.index].T.tolist()]
        self.releases = releases  # by plant and block
        self.seeped = [
            stage.variable(f"{plant.name} seepage") if seeps[row] else 0.0 for row, plant in enumerate(plants)
        ]
        self.local_inflow: dict[str | None, Expression] = defaultdict(float)  # hm³
        self.seeping_in: dict[str | None, Expression] = defaultdict(float)  # hm³
        self.within_site: dict[str | None, list[Rates]] = defaultdict(list)
        self._from_upstream: dict[str | None, list[Rates]] = defaultdict(list)
        self._pumped: dict[str | None, list[Rates]] = defaultdict(list)
        self.diverted: dict[str, list[Rates]] = defaultdict(list)  # by the point that a waterway takes it from
        self._receiver = sites.receiver

        for point in points_of(stage.case):
            if point.station is not None and point.name not in sites.without_inflow:
                volume = HM3_PER_M3S_HOUR * sum(stage.hours) * stage.inflow[point.station]
                self.local_inflow[sites.receiver(point.name)] += volume
        for plant, blocks, seeped in zip(plants, releases, self.seeped, strict=True):
            self._from_upstream[sites.receiver(plant.turbine_to)].append([release.flow for release in blocks])
            self._from_upstream[sites.receiver(plant.spill_to)].append([release.spill for release in blocks])
            self.seeping_in[sites.receiver(plant.seepage_to)] += seeped
            if not all(isinstance(release.pumped, float) for release in blocks):
                self._pumped[plant.name].append([release.pumped for release in blocks])
                self._pumped[sites.receiver(plant.pump_from)].append([-release.pumped for release in blocks])

        rows = {plant.name: row for row, plant in enumerate(plants)}
        for host in dict.fromkeys(sites.host_of.values()):
            guests = {guest: dams[rows[guest]] for guest in sites.guests(host)}
            self._share_site(stage, host, releases[rows[host]], guests)

    def arrivals(self, plant: str) -> list[Rates]:
        """All that depends on the block."""
        taken = [[-rate for rate in rates] for rates in self.diverted[plant]]
        return self._from_upstream[plant] + self._pumped[plant] + self.within_site[plant] + taken

    def send(self, rates: Rates, target: str | None) -> None:
        self._from_upstream[self._receiver(target)].append(rates)

    def _share_site(self, stage: Stage, host: str, releases: list[Release], guests: dict[str, Dam]) -> None:
        """A plant takes the site's river only if it stands, and once it is in service none passes the host instead."""
        flood = flood_hm3(stage, host)
        for guest, dam in guests.items():
            if is_zero(dam.standing):
                continue
            intakes = []
            for block, label in stage.blocks:
                most = flood / (HM3_PER_M3S_HOUR * stage.hours[block]) * dam.standing
                intakes.append(stage.variable(f"{guest} intake in {label}", -most, most))
            self.within_site[guest].append(intakes)
            self.within_site[host].append([-intake for intake in intakes])
        spilled = over_stage(stage, [release.spill for release in releases])
        room = flood * stage.movement(host, "unreplaced") + beyond_any_flood(stage, host)
        stage.constrain(f"{host} spill once it is replaced", spilled <= room)
