"""What limits see of a reservoir: its storage, and the energy that this water can yield."""

from typing import Any

from ....config.schema.quantities import HM3_PER_M3S_HOUR, QUANTITIES
from ...inputs.routes import plant_below
from ...inputs.sites import sites_of
from ..stage.builder import Expression, Stage, is_zero
from .reservoirs import Reservoir


def energy_rates(stage: Stage) -> dict[str, float]:
    """Each plant's MWh for a hm³, as a mean over the stage's hours; empty if no limit looks at storage."""
    if not any(quantity.is_level and stage.wants(name) for name, quantity in QUANTITIES.items()):
        return {}
    rates = stage.case.block_hours[stage.index] @ stage.case.values("hydro", "production_mw_per_m3s")[stage.index]
    return dict(zip(stage.case.names("hydro"), (rates / sum(stage.hours) / HM3_PER_M3S_HOUR).tolist(), strict=True))


def measure_storage(stage: Stage, plant: Any, reservoir: Reservoir, rates: dict[str, float]) -> None:
    """A dam that is still filling holds water, but no energy."""
    name, share, low, high = plant.name, stage.share(plant.name), reservoir.low, reservoir.high
    stage.measure("storage", name, None, reservoir.end, high * reservoir.dam, reservoir.dam)
    if not stage.wants("own_energy") and not stage.wants("stored_energy"):
        return
    stored = reservoir.end
    if plant.filling_stages:
        stored = stage.part_of(share, f"{name} storage in service", stored, 0.0, high)
    stage.measure("own_energy", name, None, rates[name] * stored, rates[name] * high * share, share)
    if stage.wants("stored_energy"):
        useful, room = stored - (low and low * share), high - low
        energy, capacity = rates[name] * useful, rates[name] * room * share
        if high and not is_zero(share):
            energy = _add_downstream(stage, energy, plant.turbine_to, rates, _Water(name, useful, -low, high))
            capacity = _add_downstream(stage, capacity, plant.turbine_to, rates, _Water(name, room * share, 0.0, room))
        stage.measure("stored_energy", name, None, energy, capacity, share)


class _Water:
    """Some hm³ of a reservoir, which lie between `low` and `high`."""

    def __init__(self, source: str, volume: Expression, low: float, high: float) -> None:
        self.source, self.volume, self.low, self.high = source, volume, low, high

    def part(self, volume: Expression) -> "_Water":
        return _Water(self.source, volume, self.low, self.high)


def _add_downstream(
    stage: Stage, energy: Expression, first: str | None, rates: dict[str, float], water: _Water
) -> Expression:
    """Add what some water yields from a plant to the sea. It passes a plant that is absent by the spillway's route."""
    sites = sites_of(stage.case)
    while (host := sites.receiver(plant_below(stage.case, first))) is not None and not is_zero(water.volume):
        plants = [stage.case.row("hydro", name) for name in (host, *sites.guests(host))]
        first = plants[0].spill_to if stage.varies(host) else plants[0].turbine_to
        passing = water.volume
        for plant in plants:
            label = f"{water.source} storage for {plant.name}"
            used = stage.part_of(stage.share(plant.name), label, water.volume, water.low, water.high)
            energy = energy + rates[plant.name] * used
            if plant.turbine_to != first:
                energy = _add_downstream(stage, energy, plant.turbine_to, rates, water.part(used))
                passing = passing - used
        water = water.part(passing)
    return energy
