"""What a row of `limits` can add up. A table lists those it `offers`, and its component calls `Stage.measure`."""

from dataclasses import dataclass
from typing import Literal

HM3_PER_M3S_HOUR = 0.0036

Side = Literal["min", "max"]
SIDES: tuple[Side, ...] = ("min", "max")


@dataclass(frozen=True)
class Quantity:
    unit: str  # of a total, or of a level
    rate_unit: str = ""  # in a block; none for a level, which is measured at the stage's end
    per_hour: float = 1.0  # the total that an hour at a rate of 1 makes
    soft: tuple[Side, ...] = ()  # the sides that are soft unless the user says otherwise
    has_price: bool = False  # whether a soft limit has a default price
    has_capacity: bool = False
    of_river: bool = False  # it includes spill, which is the river's own flow where a dam is absent
    signed: bool = False  # it can be below zero
    of_groups: bool = False  # areas and systems have it. They have no tables: `nodes` names them

    @property
    def is_level(self) -> bool:
        return not self.rate_unit


def _water(has_capacity: bool = False) -> Quantity:
    return Quantity("hm³", "m³/s", HM3_PER_M3S_HOUR, SIDES, has_capacity=has_capacity, of_river=not has_capacity)


def _level(unit: str) -> Quantity:
    return Quantity(unit, soft=("min",), has_price=True, has_capacity=True)


_EXCHANGE = Quantity("MWh", "MW", signed=True, of_groups=True)
_EMISSION = Quantity("t", "t/h")

QUANTITIES: dict[str, Quantity] = {
    "generation": Quantity("MWh", "MW", soft=SIDES, has_price=True, has_capacity=True),
    "reserve": Quantity("MWh", "MW", soft=SIDES, has_price=True, has_capacity=True),
    "flow": Quantity("MWh", "MW", signed=True),
    "net_export": _EXCHANGE,
    "net_import": _EXCHANGE,
    "turbined": _water(has_capacity=True),
    "spilled": _water(),
    "outflow": _water(),
    "waterway_flow": _water(has_capacity=True),
    "storage": _level("hm³"),
    "stored_energy": _level("MWh"),
    "own_energy": _level("MWh"),
    "fuel": Quantity("units", "units/h"),
    "fuel_bought": Quantity("units", "units/h"),
    "plant_fuel": Quantity("units", "units/h"),
    "fuel_produced": Quantity("units", "units/h", has_capacity=True),
    "fuel_flow": Quantity("units", "units/h", signed=True),
    "co2": _EMISSION,
    "so2": _EMISSION,
    "nox": _EMISSION,
}
