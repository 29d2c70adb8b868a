"""Which units of a thermal plant are on, and what it takes to start and stop them."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from ...inputs.markov_chains import outage_units
from ...inputs.shocks import outage_rows, shocks_of
from ..stage.builder import Expression, Largest, Stage
from ..stage.intertemporal import EventWindow, Periods, has_whole_units

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Commitment:
    """Lists are by block. Fractions are of the units that are not in maintenance."""

    on: list[Expression]  # the fraction that is on
    units: list[Expression]  # how many are on; empty for a plant that is never switched
    unit: float  # the fraction that one unit stands for


def units_in_service(stage: Stage, row: int, plant: Any) -> float:
    return plant.units - stage.value("thermal", "maintenance_units", row)


def add_commitment(stage: Stage, row: int, plant: Any) -> Commitment:
    """A whole number of units is on, once in the stage or in each block."""
    name, share = plant.name, stage.working(plant.name)
    if not plant.commitment:
        return Commitment(on=[share] * len(stage.blocks), units=[], unit=1.0)
    periods = Periods(stage, plant.commitment)
    max_units = math.ceil(units_in_service(stage, row, plant) - _ROUNDING)
    unit = _rating(stage, plant) / max(max_units, 1)

    counts, fractions = [], []
    for at, suffix in enumerate(periods.suffixes):
        count = stage.switch(f"{name} commitment{suffix}", max_units)
        if plant.units == 1:
            on = stage.built_part(name, f"{name} commitment{suffix}", count, low=0.0, high=1.0)
        else:
            on = unit * count
            if not isinstance(share, float) or share < unit * max_units:
                stage.constrain(f"{name} units in service{suffix}", on <= share)
        _add_on_off_costs(stage, row, periods, at, on=on)
        counts.append(count)
        fractions.append(on)

    if periods.have_order and has_intertemporal_rules(stage, row, plant):
        _add_switching(stage, row, periods, counts)
    blocks_per_period = len(stage.blocks) // len(counts)
    return Commitment(on=fractions * blocks_per_period, units=counts * blocks_per_period, unit=unit)


def _add_on_off_costs(stage: Stage, row: int, periods: Periods, at: int, *, on: Expression) -> None:
    """cost = start_cost · on + off_cost · (share - on), in one period."""
    plant, block, suffix = stage.case.rows("thermal")[row], periods.blocks[at], periods.suffixes[at]
    serving = units_in_service(stage, row, plant) / plant.units
    cost = serving * _value(stage, row, "start_cost", block) * on
    if off_cost := serving * _value(stage, row, "off_cost", block):
        off = stage.variable(f"{plant.name} off{suffix}")
        stage.constrain(f"{plant.name} on or off{suffix}", on + off >= stage.working(plant.name))
        cost = cost + off_cost * off
    stage.costs.append(cost)
    stage.report("commitment", {"block": periods.labels[at], "plant": plant.name}, committed_pu=on, start_cost=cost)


def _rating(stage: Stage, plant: Any) -> float:
    """The fraction of a unit's MW that it can give. Outages derate it, unless they are drawn as whole units."""
    case = stage.case
    if (row := outage_rows(case).get(plant.name)) is None:
        return 1.0
    outage = case.rows("outages")[row]
    whole = outage.repair_days and plant.units > 1 and plant.units % outage_units(case, outage) == 0
    if whole or plant.name in shocks_of(case).assets:
        return 1.0
    return 1 - stage.value("outages", "rate_pu", row)


def _value(stage: Stage, row: int, column: str, block: int | None) -> float:
    return stage.value("thermal", column, row, block or 0)


def has_intertemporal_rules(stage: Stage, row: int, plant: Any) -> bool:
    """Whether a period depends on the one before, through minimum times or the costs of switching."""
    paid = (stage.case.values("thermal", column)[..., row].any() for column in ("startup_cost", "shutdown_cost"))
    return bool(plant.min_up_hours or plant.min_down_hours or any(paid))


def _add_switching(stage: Stage, row: int, periods: Periods, counts: list[Expression]) -> None:
    """units on - units on before = started - stopped, and each start-up and shutdown has its cost."""
    plant = stage.case.rows("thermal")[row]
    name = plant.name
    before = periods.before(f"{name} (units on)", counts, plant)
    if _leaves_service_whole(stage, plant):
        for count, suffix in zip(counts, periods.suffixes, strict=True):
            stage.constrain(f"{name} unit in service{suffix}", count <= stage.share(name))

    starts, stops = [], []
    for at, (block, suffix) in enumerate(zip(periods.blocks, periods.suffixes, strict=True)):
        starts.append(stage.variable(f"{name} starts{suffix}"))
        stops.append(stage.variable(f"{name} stops{suffix}"))
        stage.constrain(f"{name} switching{suffix}", counts[at] - before[at] - starts[at] + stops[at] == 0)
        startup_cost = periods.repeats[at] * _value(stage, row, "startup_cost", block)
        shutdown_cost = periods.repeats[at] * _value(stage, row, "shutdown_cost", block)
        cost = startup_cost * starts[at] + shutdown_cost * stops[at]
        stage.costs.append(cost)
        change = periods.repeats[at] * (counts[at] - before[at])
        keys = {"block": periods.labels[at], "plant": name}
        stage.report("switching", keys, startups=Largest([0.0, change]), shutdowns=Largest([0.0, -change]), cost=cost)

    out_of_service = _units_out_of_service(stage, row, plant)  # these are excused from their minimum up time
    on = [count + out_of_service for count in counts]
    off = [plant.units - count for count in counts]
    _add_minimum_time(stage, row, periods, "min_up", events=starts, units=on, initial=plant.initial_units)
    initially_off = plant.units - plant.initial_units
    _add_minimum_time(stage, row, periods, "min_down", events=stops, units=off, initial=initially_off)


def _leaves_service_whole(stage: Stage, plant: Any) -> bool:
    """Whether it is a single unit that can be absent, but never in part."""
    return plant.units == 1 and stage.varies(plant.name) and has_whole_units(stage.case, plant)


def _units_out_of_service(stage: Stage, row: int, plant: Any) -> Expression:
    """Those in maintenance, on a forced outage, not built or retired."""
    out = plant.units - math.ceil(units_in_service(stage, row, plant) - _ROUNDING)
    if plant.units > 1 and (rating := _rating(stage, plant)):
        out = out + plant.units * (1 - stage.working(plant.name) / rating)
    if _leaves_service_whole(stage, plant):
        out = out + 1 - stage.share(plant.name)
    return out


def _add_minimum_time(
    stage: Stage,
    row: int,
    periods: Periods,
    limit: Literal["min_up", "min_down"],
    *,
    events: list[Expression],
    units: list[Expression],
    initial: float,
) -> None:
    """Σ starts within the minimum up time <= units on, or Σ stops within the minimum down time <= units off."""
    plant = stage.case.rows("thermal")[row]
    if not (hours := getattr(plant, f"{limit}_hours")):
        return
    past = (0.0, 0.0) if plant.initial_hours is None else (initial, plant.initial_hours)
    for at, recent in enumerate(periods.recent(f"{plant.name} {limit}", events, EventWindow(hours), past)):
        early = unit_slack(stage, row, limit, periods, at, price=_value(stage, row, "early_switch_cost", at))
        stage.constrain(f"{plant.name} {limit}{periods.suffixes[at]}", recent <= units[at] + early)


def unit_slack(stage: Stage, row: int, limit: str, periods: Periods, at: int, price: float = math.nan) -> Expression:
    """A slack in units, for one period. Without a price it is hard."""
    plant, block, times = stage.case.rows("thermal")[row], periods.blocks[at], periods.repeats[at]
    if hard := math.isnan(price):
        largest = max(float(stage.case.values("thermal", "capacity_mw")[stage.index, :, row].max()), 1.0)
        price = stage.penalties.hard_per_mwh * largest / plant.units * periods.hours[at] / times
    return stage.slack(limit, plant.name, price, block, unit="units", per_hour=times / periods.hours[at], hard=hard)
