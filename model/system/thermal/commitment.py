"""Which units of a thermal plant are on, and what it takes to start and stop them."""

import math
from dataclasses import dataclass
from typing import Any

from ...inputs.markov_chains import outage_units
from ...inputs.shocks import outage_rows, shocks_of
from ..stage.builder import Expression, Largest, Stage
from ..stage.intertemporal import EventWindow, Periods, has_whole_units

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Commitment:
    """Lists are by block. Parts are of the units that are not in maintenance."""

    on: list[Expression]  # the part that is on
    units: list[Expression]  # how many are on; empty for a plant that is never switched
    unit: float  # the part that one of them makes


def units_in_service(stage: Stage, row: int, plant: Any) -> float:
    return plant.units - stage.case.values("thermal", "maintenance_units").item(stage.index, 0, row)


def add_commitment(stage: Stage, row: int, plant: Any) -> Commitment:
    """A whole number of units is on, once in the stage or in each block."""
    name, share = plant.name, stage.working(plant.name)
    if not plant.commitment:
        return Commitment([share] * len(stage.blocks), [], 1.0)
    periods, serving = Periods(stage, plant.commitment), units_in_service(stage, row, plant)
    most = math.ceil(serving - _ROUNDING)
    unit = _rating(stage, plant) / max(most, 1)
    counts, parts = [], []
    for block, label, place in zip(periods.blocks, periods.labels, periods.places, strict=True):
        counts.append(count := stage.switch(f"{name} commitment{place}", most))
        if plant.units == 1:
            parts.append(on := stage.built_part(name, f"{name} commitment{place}", count, 0.0, 1.0))
        else:
            parts.append(on := unit * count)
            if not isinstance(share, float) or share < unit * most:
                stage.constrain(f"{name} units in service{place}", on <= share)
        on_cost, off_cost = (
            serving / plant.units * _value(stage, row, each, block) for each in ("start_cost", "off_cost")
        )
        cost = on_cost * on
        if off_cost:
            cost = cost + off_cost * (off := stage.variable(f"{name} off{place}"))
            stage.constrain(f"{name} on or off{place}", on + off >= share)
        stage.costs.append(cost)
        stage.report("commitment", {"block": label, "plant": name}, committed_pu=on, start_cost=cost)
    if periods.have_order and has_intertemporal_rules(stage, row, plant):
        _add_switching(stage, row, plant, periods, counts)
    again = len(stage.blocks) // len(counts)
    return Commitment(parts * again, counts * again, unit)


def _rating(stage: Stage, plant: Any) -> float:
    """The part of a unit's MW that it can give. Outages derate it, unless they are drawn as whole units of its own."""
    case = stage.case
    if (row := outage_rows(case).get(plant.name)) is None:
        return 1.0
    outage = case.rows("outages")[row]
    whole = outage.repair_days and plant.units > 1 and plant.units % outage_units(case, outage) == 0
    if whole or plant.name in shocks_of(case).assets:
        return 1.0
    return 1 - case.values("outages", "rate_pu").item(stage.index, 0, row)


def _value(stage: Stage, row: int, column: str, block: int | None) -> float:
    return stage.case.values("thermal", column).item(stage.index, block or 0, row)


def has_intertemporal_rules(stage: Stage, row: int, plant: Any) -> bool:
    paid = (stage.case.values("thermal", column)[..., row].any() for column in ("startup_cost", "shutdown_cost"))
    return bool(plant.min_up_hours or plant.min_down_hours or any(paid))


def _add_switching(stage: Stage, row: int, plant: Any, periods: Periods, counts: list[Expression]) -> None:
    """on - on before = started - stopped. Units started within the least time up are on, and likewise down."""
    name, starts, stops = plant.name, [], []
    before = periods.before(f"{name} (units on)", counts, plant)
    leaves_whole = plant.units == 1 and stage.varies(name) and has_whole_units(stage.case, plant)
    for count, place in zip(counts, periods.places, strict=True) if leaves_whole else ():
        stage.constrain(f"{name} unit in service{place}", count <= stage.share(name))
    for at, (block, place) in enumerate(zip(periods.blocks, periods.places, strict=True)):
        starts.append(stage.variable(f"{name} starts{place}"))
        stops.append(stage.variable(f"{name} stops{place}"))
        stage.constrain(f"{name} switching{place}", counts[at] - before[at] - starts[at] + stops[at] == 0)
        times, change = periods.repeats[at], periods.repeats[at] * (counts[at] - before[at])
        up, down = (times * _value(stage, row, column, block) for column in ("startup_cost", "shutdown_cost"))
        stage.costs.append(cost := up * starts[at] + down * stops[at])
        keys = {"block": periods.labels[at], "plant": name}
        stage.report("switching", keys, startups=Largest([0.0, change]), shutdowns=Largest([0.0, -change]), cost=cost)

    # A unit that leaves service is excused from its time up.
    excused = plant.units - math.ceil(units_in_service(stage, row, plant) - _ROUNDING)
    if plant.units > 1 and (rating := _rating(stage, plant)):
        excused = excused + plant.units * (1 - stage.working(name) / rating)
    if leaves_whole:
        excused = excused + 1 - stage.share(name)
    rules = (
        ("min_up", plant.min_up_hours, starts, plant.initial_units, [count + excused for count in counts]),
        ("min_down", plant.min_down_hours, stops, plant.units - plant.initial_units, [plant.units - n for n in counts]),
    )
    for limit, hours, events, initial, allowed in rules:
        past = (0.0, 0.0) if plant.initial_hours is None else (initial, plant.initial_hours)
        for at, held in enumerate(periods.recent(f"{name} {limit}", events, EventWindow(hours), past) if hours else ()):
            early = broken_rule(stage, row, limit, periods, at, _value(stage, row, "early_switch_cost", at))
            stage.constrain(f"{name} {limit}{periods.places[at]}", held <= allowed[at] + early)


def broken_rule(stage: Stage, row: int, limit: str, periods: Periods, at: int, price: float = math.nan) -> Expression:
    """A slack in units, for one period. Without a price it is hard."""
    plant, block, times = stage.case.rows("thermal")[row], periods.blocks[at], periods.repeats[at]
    if hard := math.isnan(price):
        largest = max(float(stage.case.values("thermal", "capacity_mw")[stage.index, :, row].max()), 1.0)
        price = stage.penalties.hard_per_mwh * largest / plant.units * periods.hours[at] / times
    return stage.slack(limit, plant.name, price, block, unit="units", per_hour=times / periods.hours[at], hard=hard)
