"""What is scheduled: plants with their units and gates, and the hours' prices and demand."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

HM3 = 0.0036  # that 1 m³/s carries in an hour


@dataclass(frozen=True)
class Level:
    """The head that holds while storage at the end of an hour is within these limits."""

    head_m: float
    low_hm3: float
    high_hm3: float


@dataclass(frozen=True)
class Group:
    """Identical units. The schedule decides how many run, not which."""

    units: tuple[str, ...]
    running: tuple[bool, ...]  # in the hour before the first
    available: np.ndarray  # units, by hour
    bands: tuple[tuple[np.ndarray, ...], ...]  # by level: the concave pieces of the curve where a unit may run
    cost_per_mwh: float
    start_cost: float
    stop_cost: float


@dataclass(frozen=True)
class Gates:
    """Identical gates."""

    names: tuple[str, ...]
    min_flow_m3s: float  # of one that is open
    max_flow_m3s: float


@dataclass(frozen=True)
class ScheduledPlant:
    name: str
    levels: tuple[Level, ...]  # rising; together they span the storage allowed
    groups: tuple[Group, ...]
    gates: tuple[Gates, ...]  # without any, spill has no limit
    inflow_m3s: np.ndarray  # by hour
    initial_hm3: float
    final_hm3: float | None  # the least storage at the end; None where the water left is priced instead
    water_value_per_hm3: float
    spill_cost_per_hm3: float
    min_outflow_m3s: float
    max_outflow_m3s: float
    initial_outflow_m3s: float  # in the hours before the first
    release_to: str | None
    travel_hours: float

    @property
    def min_hm3(self) -> float:
        return self.levels[0].low_hm3

    @property
    def max_hm3(self) -> float:
        return self.levels[-1].high_hm3

    @property
    def delays(self) -> list[tuple[int, float]]:
        """Whole hours of travel, each with its share of the water: 1.25 h is three quarters at 1 and the rest at 2."""
        whole, part = divmod(self.travel_hours, 1)
        return [(int(whole) + late, share) for late, share in enumerate((1 - part, part)) if share]


@dataclass(frozen=True)
class FutureCost:
    """The highest of the cuts `constants + slopes · gains`, where a gain is the hm³ that a reservoir ends with, less
    those that it starts with. It is 0 where nothing is gained or lost.
    """

    reservoirs: tuple[str, ...]  # plants of the schedule, and reservoirs below it that its releases reach
    constants: np.ndarray
    slopes: np.ndarray  # (cut, reservoir)
    outlets: dict[str, str] = field(default_factory=dict)  # the reservoir that a last plant's releases reach

    def at(self, gains: np.ndarray) -> float:
        return float((self.constants + self.slopes @ gains).max())


@dataclass(frozen=True)
class ScheduledCascade:
    plants: tuple[ScheduledPlant, ...]  # each before the one that it releases to
    times: pd.DatetimeIndex  # the start of each hour
    price_per_mwh: np.ndarray
    demand_mw: np.ndarray
    future: FutureCost | None = None

    @property
    def hours(self) -> range:
        return range(len(self.times))

    def above(self, plant: ScheduledPlant) -> list[ScheduledPlant]:
        return [other for other in self.plants if other.release_to == plant.name]

    def valued_at(self, name: str) -> str | None:
        """The first reservoir, from this plant down, whose water has a price."""
        plant = next(plant for plant in self.plants if plant.name == name)
        if plant.final_hm3 is None:
            return name
        if plant.release_to:
            return self.valued_at(plant.release_to)
        return self.future.outlets.get(name) if self.future else None
