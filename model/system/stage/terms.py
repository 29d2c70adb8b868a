"""The types that components use to describe themselves to a stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

Expression = Any  # a Pyomo expression or variable, or a number

# The limits that every case has, by their names in `violations`.
BUILT_IN_LIMITS = {
    "deficit": "the demand",
    "unserved": "the demand beyond the deficit tiers",
    "surplus": "the power balance",
    "water_shortfall": "the water balance",
    "min_storage": "the minimum storage",
    "max_storage": "the maximum storage",
    "final_storage": "the final storage target",
    "dead_volume": "the dead volume",
    "irrigation": "the irrigation",
    "waterway_minimum": "the minimum flow of a waterway",
    "uncontrolled_spill": "the uncontrolled spillway",
    "head": "the production curve",
    "fuel_shortfall": "the fuel balance",
    "min_up": "the minimum up time",
    "min_down": "the minimum down time",
    "startup_sequence": "the start-up sequence",
    "heat": "the heat available",
    "take_or_pay": "the energy accrued",
    "spillway": "the spillway's capacity",
    "flood_release": "the flood release",
    "inflow_level": "the level for the inflow",
    "low_level": "the low target level",
    "high_level": "the high target level",
    "firm_flow": "the firm flow",
    "fuel_deficit": "the demand for fuel",
    "fuel_unserved": "the demand for fuel beyond the deficit tiers",
    "fuel_surplus": "the fuel node's balance",
    "fuel_node_shortfall": "the fuel node's balance",
}


def is_zero(value: Expression) -> bool:
    """Whether it is the number 0, and so depends on no decision or input."""
    return isinstance(value, int | float) and not value


@dataclass(frozen=True)
class State:
    name: str
    incoming: Expression | None  # None in the first stage
    outgoing: Expression


@dataclass(frozen=True)
class Availability:
    """An input equal to `levels[scenario]` times a column of the shares in service, or to that level alone."""

    variable: Expression
    project: int | None
    levels: np.ndarray
    ahead: int = 0  # entry periods after the stage's own in which the share is taken
    shock: int | None = None  # the column of `Shocks` that moves the level


@dataclass(frozen=True)
class Dual:
    """In a report: `factor` times the cost of one more unit on an equality's right-hand side."""

    constraint: Any
    factor: float


@dataclass(frozen=True)
class Largest:
    """In a report: the largest of some values. A column has it in all its rows or in none."""

    values: Sequence[Expression]


@dataclass(frozen=True)
class Measure:
    """What a limit can add up: one asset's rate in a block, or its level at the stage's end."""

    value: Expression
    capacity: Expression  # of the whole asset; or, if `share` is given, of that share
    share: Expression | None


@dataclass(frozen=True)
class Reducible:
    """A slack whose price the simulation lowers by the value that stored water already has."""

    slack: Expression
    refund: Expression  # zero in the program; the simulation writes here what the lower price saves
    rates: dict[str, float]  # by state: how much of the slack one unit of it replaces


@dataclass(frozen=True)
class Gate:
    """A decision with no cost in training. The simulation charges `price` for it if a state's value is too high."""

    usable: Expression
    state: str
    threshold: float
    price: float


@dataclass(frozen=True)
class Line:
    """What a link, circuit or pipeline carries in a block, as rates. All but `lost` count from its first end."""

    row: Any
    sent: Expression
    lost: Expression
    leaving: Expression
    arriving: Expression


@dataclass(frozen=True)
class Loss:
    """lost >= factor · flow², both being decisions in MW. The simulation makes it an equality."""

    lost: Expression
    flow: Expression
    factor: float
    hours: float


Reported = Expression | Dual | Largest
