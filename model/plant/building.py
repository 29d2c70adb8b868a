"""From a schedule case's tables to the cascade that is solved."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from ...config.plant.case import ScheduleCase
from .cascade import Gates, Group, Level, ScheduledCascade, ScheduledPlant
from .curves import allowed_ranges, bands_of, clip, sample_chart
from .efficiency import Turbine

_IDENTITY_COLUMNS = (
    "Index",
    "name",
    "count",
    "initial_running",
)  # of `units`: rows that differ in no other are identical


def build_cascade(case: ScheduleCase, turbines: Mapping[str, Turbine]) -> ScheduledCascade:
    """`turbines` are the case's charts, fitted."""
    rows = {row.name: row for row in case.rows("plants")}
    above = {name: [other.name for other in rows.values() if other.release_to == name] for name in rows}
    plants = tuple(_plant(case, rows[name], turbines) for name in TopologicalSorter(above).static_order())
    demand = np.nan_to_num(case.hourly("demand", "demand_mw"))
    return ScheduledCascade(plants, case.times, case.hourly("prices", "price_per_mwh"), demand)


def member_names(row: Any) -> list[str]:
    """Of a row of `units` or `gates`. Numbers have one width, so that names sort in order."""
    count = int(row.count)
    return [row.name] if count == 1 else [f"{row.name} {number:0{len(str(count))}}" for number in range(1, count + 1)]


def levels_of(case: ScheduleCase, plant: Any) -> tuple[Level, ...]:
    """Those within the plant's limits of storage."""
    tops = sorted(level.max_storage_hm3 for level in case.rows("levels", plant=plant.name)) or [np.inf]
    levels = (
        Level(head, max(low, plant.min_storage_hm3), min(high, plant.max_storage_hm3))
        for head, low, high in zip(case.heads(plant.name) or [np.nan], [-np.inf, *tops], tops, strict=False)
        if low < plant.max_storage_hm3
    )
    return tuple(level for level in levels if level.low_hm3 <= level.high_hm3)


def unit_bands(case: ScheduleCase, unit: Any, head: float, turbines: Mapping[str, Turbine]) -> tuple[np.ndarray, ...]:
    """Where a unit may run at a head: its curve, within its limits and outside the forbidden zones."""
    if unit.curve in turbines:
        curve = sample_chart(turbines[unit.curve], head, unit.min_flow_m3s, unit.max_flow_m3s)
    else:
        points = sorted((row.flow_m3s, row.power_mw) for row in case.rows("curves", curve=unit.curve, head_m=head))
        curve = clip(np.array(points).reshape(-1, 2), 0, unit.min_flow_m3s or 0.0, _or_infinite(unit.max_flow_m3s))
    zones = [(row.from_mw, row.to_mw) for row in case.rows("zones", curve=unit.curve) if row.head_m in (None, head)]
    ranges = allowed_ranges(unit.min_mw, _or_infinite(unit.max_mw), zones)
    return bands_of(curve * [1.0, unit.generator_efficiency_pu], ranges)


def _or_infinite(limit: float | None) -> float:
    return np.inf if limit is None else limit


def _plant(case: ScheduleCase, row: Any, turbines: Mapping[str, Turbine]) -> ScheduledPlant:
    levels = levels_of(case, row)
    final = row.initial_storage_hm3 if row.final_storage_hm3 is None else row.final_storage_hm3
    gates: dict[tuple[float, float], list[str]] = defaultdict(list)
    for gate in case.rows("gates", plant=row.name):
        gates[gate.min_flow_m3s, gate.max_flow_m3s] += member_names(gate)
    return ScheduledPlant(
        name=row.name,
        levels=levels,
        groups=_groups(case, row.name, levels, turbines),
        gates=tuple(Gates(tuple(names), *limits) for limits, names in gates.items()),
        inflow_m3s=np.nan_to_num(case.hourly("inflows", row.name)),
        initial_hm3=row.initial_storage_hm3,
        final_hm3=final if row.water_value_per_hm3 is None else None,
        water_value_per_hm3=row.water_value_per_hm3 or 0.0,
        spill_cost_per_hm3=row.spill_cost_per_hm3,
        min_outflow_m3s=row.min_outflow_m3s,
        max_outflow_m3s=_or_infinite(row.max_outflow_m3s),
        initial_outflow_m3s=row.initial_outflow_m3s,
        release_to=row.release_to,
        travel_hours=row.travel_hours,
    )


def _groups(
    case: ScheduleCase, plant: str, levels: tuple[Level, ...], turbines: Mapping[str, Turbine]
) -> tuple[Group, ...]:
    """Identical rows make one group, except that a row with an outage stays alone: it is known which unit is out."""
    alike: dict[object, list[tuple[Any, np.ndarray]]] = defaultdict(list)
    for row in case.rows("units", plant=plant):
        count = len(member_names(row))
        available = np.fmin(case.hourly("availability", row.name), count)
        traits = tuple(value for column, value in row._asdict().items() if column not in _IDENTITY_COLUMNS)
        alike[row.name if (available < count).any() else traits].append((row, available))
    groups = []
    for members in alike.values():
        rows, first = [row for row, _ in members], members[0][0]
        groups.append(
            Group(
                units=tuple(name for row in rows for name in member_names(row)),
                running=tuple(at < row.initial_running for row in rows for at in range(len(member_names(row)))),
                available=np.sum([available for _, available in members], axis=0).astype(int),
                bands=tuple(unit_bands(case, first, level.head_m, turbines) for level in levels),
                cost_per_mwh=first.cost_per_mwh,
                start_cost=first.start_cost,
                stop_cost=first.stop_cost,
            )
        )
    return tuple(groups)
