"""What a row of `limits` can add up. A component offers each through `Stage.measure`."""

from dataclasses import dataclass
from typing import Literal

HM3_PER_M3S_HOUR = 0.0036

Side = Literal["min", "max"]
SIDES: tuple[Side, ...] = ("min", "max")
GROUPS = ("areas", "systems")  # they have no tables: `nodes` names them


@dataclass(frozen=True)
class Quantity:
    tables: tuple[str, ...]  # whose rows have it
    unit: str  # of a total, or of a level
    rate_unit: str = ""  # in a block; none for a level, which is measured at the stage's end
    per_hour: float = 1.0  # the total that an hour at a rate of 1 makes
    soft: tuple[Side, ...] = ()  # the sides that are soft unless the user says otherwise
    has_price: bool = False  # whether a soft limit has a default price
    has_capacity: bool = False
    of_river: bool = False  # it passes a dam that is not built, so its maximum follows no share
    signed: bool = False  # it can be below zero

    @property
    def is_level(self) -> bool:
        return not self.rate_unit


def _water(has_capacity: bool = False) -> Quantity:
    return Quantity(
        ("hydro",), "hm³", "m³/s", HM3_PER_M3S_HOUR, SIDES, has_capacity=has_capacity, of_river=not has_capacity
    )


def _level(unit: str) -> Quantity:
    return Quantity(("hydro",), unit, soft=("min",), has_price=True, has_capacity=True)


_PLANTS = ("thermal", "hydro", "renewables", "batteries", "markets")
_EXCHANGE = Quantity(GROUPS, "MWh", "MW", signed=True)
_EMISSION = Quantity(("thermal",), "t", "t/h")

QUANTITIES: dict[str, Quantity] = {
    "generation": Quantity(_PLANTS, "MWh", "MW", soft=SIDES, has_price=True, has_capacity=True),
    "reserve": Quantity(("thermal", "hydro", "batteries"), "MWh", "MW", soft=SIDES, has_price=True, has_capacity=True),
    "flow": Quantity(("links", "circuits"), "MWh", "MW", signed=True),
    "net_export": _EXCHANGE,
    "net_import": _EXCHANGE,
    "turbined": _water(has_capacity=True),
    "spilled": _water(),
    "outflow": _water(),
    "storage": _level("hm³"),
    "stored_energy": _level("MWh"),
    "own_energy": _level("MWh"),
    "fuel": Quantity(("fuels",), "units", "units/h"),
    "fuel_bought": Quantity(("fuels",), "units", "units/h"),
    "plant_fuel": Quantity(("thermal",), "units", "units/h"),
    "fuel_produced": Quantity(("fuel_sources",), "units", "units/h", has_capacity=True),
    "fuel_flow": Quantity(("pipelines",), "units", "units/h", signed=True),
    "co2": _EMISSION,
    "so2": _EMISSION,
    "nox": _EMISSION,
}
