"""A hydro plant's storage: its limits, the filling of a new dam, and spill that cannot be controlled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...config.entries import entry_periods
from ...config.quantities import HM3_PER_M3S_HOUR
from ...config.rivers import flood_m3s, turbine_chains
from .stage import Expression, Stage
from .worth import mwh_per_hm3


@dataclass(frozen=True)
class Reservoir:
    """In hm³. `low` and `high` are those of the whole dam."""

    start: Expression
    end: Expression
    lack: Expression  # below `floor`
    floor: Expression
    low: float
    high: float
    dam: Expression  # the share that stands, in service or filling


def filling_stage(stage: Stage, plant: Any) -> int | None:
    """For a dam with a date, the stages since its filling began."""
    return None if plant.filling_start is None else stage.index - stage.case.axis.first_stage_from(plant.filling_start)


def add_reservoir(stage: Stage, row: int, plant: Any) -> Reservoir:
    """A plant that never stores is no state."""
    lowest = stage.case.values("hydro", "min_storage_hm3")[:, 0, row]
    highest = stage.case.values("hydro", "max_storage_hm3")[:, 0, row]
    name, share, initial = plant.name, stage.share(plant.name), plant.initial_storage_hm3
    if not highest.any() and not initial:
        return Reservoir(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, share)
    low, high, lack = float(lowest[stage.index]), float(highest[stage.index]), 0.0
    if plant.filling_stages:
        dam, floor = _filling(stage, plant, low)
        waits = isinstance(dam, float) and not dam
        storage = stage.variable(f"{name} storage", 0.0, initial if waits else high and high * dam)
        if low and not waits:
            price = stage.penalties.security_per_mwh * mwh_per_hm3(stage.case, name)
            lack = stage.slack("dead_volume", name, price, unit="hm³")
            stage.constrain(f"{name} dead volume", storage + lack >= floor)
        start = stage.carry(name, storage, initial * share if stage.is_project(name) else initial)
        return Reservoir(start, storage, lack, floor, low, high, dam)

    # A minimum that never rises can always be met by releasing nothing. Any other needs a slack.
    rises = stage.is_project(name) or (np.diff(lowest, prepend=initial) > 0).any()
    storage = stage.variable(f"{name} storage", 0.0 if rises else low, high and high * share)
    if rises and low:
        lack = stage.slack("min_storage", name, 10 * stage.penalties.water_per_hm3[name], unit="hm³", hard=True)
        stage.constrain(f"{name} minimum storage", storage + lack >= low * share)
    return Reservoir(stage.carry(name, storage, initial * share), storage, lack, low * share, low, high, share)


def _filling(stage: Stage, plant: Any, low: float) -> tuple[Expression, Expression]:
    """The share of the dam that stands, and the storage due: it rises in equal steps to `low`, just before service."""
    stages, periods = int(plant.filling_stages), entry_periods(stage.case)
    if (done := filling_stage(stage, plant)) is not None:
        if done < 0:
            return 0.0, 0.0
        start = min(plant.initial_storage_hm3, low)
        return 1.0, start + (low - start) * min((done + 1) / stages, 1.0)
    dam = filled = stage.later_share(plant.name, 0)
    for ahead, first in enumerate(periods.first_stages[periods.of_stage[stage.index] + 1 :].tolist(), 1):
        left = first - stage.index
        if left > stages:
            break
        later = stage.later_share(plant.name, ahead)
        dam, filled = later, filled + (stages - left + 1) / stages * (later - dam)
    return dam, low * filled


def spill_only_when_full(stage: Stage, name: str, reservoir: Reservoir, spilled: Expression) -> None:
    """spilled <= flood · full, and storage >= high · (share - (1 - full)), where `full` is 0 or 1."""
    if not reservoir.high or (isinstance(reservoir.dam, float) and not reservoir.dam):
        return
    full = stage.switch(f"{name} is full")
    flood = flood_m3s(stage.case)[name].item(stage.index) * HM3_PER_M3S_HOUR * sum(stage.hours)
    price = stage.penalties.hard_per_mwh * mwh_per_hm3(stage.case, name)
    beyond = stage.slack("uncontrolled_spill", name, price, unit="hm³", hard=True)
    stage.constrain(f"{name} spill", spilled <= flood * full + beyond)
    stage.constrain(f"{name} level for a spill", reservoir.end >= reservoir.high * (reservoir.dam - 1 + full))


def measure_storage(stage: Stage, name: str, lake: Reservoir, production: dict[str, float]) -> None:
    """`production` is in MWh for each hm³. A project downstream adds its own only in the share built."""
    stage.measure("storage", name, None, lake.end, lake.high * lake.dam, lake.dam)
    if stage.wants("own_energy"):
        rate = production[name]
        stage.measure("own_energy", name, None, rate * lake.end, rate * lake.high * lake.dam, lake.dam)
    if not stage.wants("stored_energy"):
        return
    useful, room, share = lake.end - lake.floor, lake.high - lake.low, stage.share(name)
    energy, capacity = production[name] * useful, production[name] * room * share
    for below in turbine_chains(stage.case)[name] if lake.high else ():
        label = f"{name} storage for {below}"
        energy = energy + production[below] * stage.built_part(below, label, useful, -lake.low, lake.high)
        capacity = capacity + production[below] * room * stage.built_part(below, f"room in {label}", share, 0.0, 1.0)
    stage.measure("stored_energy", name, None, energy, capacity, lake.dam)
