"""Checks of a schedule case across rows and tables. They assume that each single cell is valid."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...config.errors import Finding, suggest
from ...config.plant.case import ScheduleCase
from ...config.plant.schema import CHART_PREFIX, HOURLY_TABLES, READINGS
from ...model.plant.building import member_names
from ...model.plant.efficiency import MW_PER_M_M3S
from ..case.reading.text_tables import TextTables
from .chart_file import repeats
from .hours import hours_named


def check_plants(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    below = {plant.name: plant.release_to for plant in case.rows("plants")}
    for plant in case.rows("plants"):
        if not plant.min_storage_hm3 <= plant.initial_storage_hm3 <= plant.max_storage_hm3:
            limits = f"expected a storage from {plant.min_storage_hm3:g} to {plant.max_storage_hm3:g}"
            yield _initial_storage_error(case, text, "storage_hm3", plant.name, plant.Index, limits)
        if plant.water_value_per_hm3 is not None and plant.final_storage_hm3 is not None:
            message = "water_value_per_hm3 takes the place of a final storage; leave one of them blank"
            yield text.finding("plants", message, plant.Index, "final_storage_hm3")
        course = [plant.name]
        while below[course[-1]] and below[course[-1]] not in course:
            course.append(below[course[-1]])
        if below[course[-1]] == plant.name == min(course):
            message = f"water would flow in a circle: {' > '.join([*course, plant.name])}"
            yield text.finding("plants", message, plant.Index, "release_to")
        if plant.travel_hours and not plant.release_to:
            yield text.finding("plants", "without release_to this is not used", plant.Index, "travel_hours", True)
        if plant.initial_outflow_m3s and not plant.travel_hours:
            message = "without travel_hours no water is on its way, so this is not used"
            yield _initial_storage_error(case, text, "outflow_m3s", plant.name, plant.Index, message, True)


def _initial_storage_error(
    case: ScheduleCase, text: TextTables, column: str, name: str, row: int, message: str, warning: bool = False
) -> Finding:
    """A finding about an initial value. It points at the reading, if the value came from one."""
    if reading := case.readings(column).get(name):
        return text.finding("readings", message, reading.Index, column, warning)
    return text.finding(READINGS[column][0], message, row, READINGS[column][1], warning)


def check_levels(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    for plant in case.rows("plants"):
        levels = sorted(case.rows("levels", plant=plant.name), key=lambda level: level.max_storage_hm3)
        for lower, level in pairwise(levels):
            if level.max_storage_hm3 == lower.max_storage_hm3:
                yield text.finding("levels", f"row {lower.Index} has this storage too", level.Index, "max_storage_hm3")
            elif level.head_m <= lower.head_m:
                message = f"expected more than {lower.head_m:g}, the head at a lower storage"
                yield text.finding("levels", message, level.Index, "head_m")
        if levels and levels[-1].max_storage_hm3 < plant.max_storage_hm3:
            message = f"the top level must reach the plant's highest storage, {plant.max_storage_hm3:g}"
            yield text.finding("levels", message, levels[-1].Index, "max_storage_hm3")


def check_curves(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    points = sorted(case.rows("curves"), key=lambda point: (point.curve, point.head_m, point.flow_m3s))
    for before, point in pairwise(points):
        if (before.curve, before.head_m) != (point.curve, point.head_m):
            continue
        if point.flow_m3s == before.flow_m3s:
            yield text.finding("curves", f"row {before.Index} has this flow too", point.Index, "flow_m3s")
        elif point.power_mw <= before.power_mw:
            message = f"expected more than {before.power_mw:g}, the power at a lower flow; end the curve at its peak"
            yield text.finding("curves", message, point.Index, "power_mw")
    for point in points:
        if point.power_mw > (hydraulic_mw := MW_PER_M_M3S * point.head_m * point.flow_m3s):
            message = f"this flow and head hold only {hydraulic_mw:.4g} MW; check the units"
            yield text.finding("curves", message, point.Index, "power_mw", True)
    units = case.rows("units")
    for zone in case.rows("zones"):
        heads = {head for unit in units if unit.curve == zone.curve for head in case.heads(unit.plant)}
        if zone.curve not in (used := {unit.curve for unit in units}):
            yield text.finding(
                "zones", f"no unit has this curve{suggest(zone.curve, sorted(used))}", zone.Index, "curve"
            )
        elif heads and zone.head_m is not None and zone.head_m not in heads:
            message = f"expected the head of a level: {', '.join(f'{head:g}' for head in sorted(heads))}"
            yield text.finding("zones", message, zone.Index, "head_m")


def check_units(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    curves = case.tables["curves"]
    for unit in case.rows("units"):
        curve_heads, heads = set(curves.loc[curves["curve"] == unit.curve, "head_m"]), case.heads(unit.plant)
        chart, problem = case.charts.get(unit.curve), ""
        if not curve_heads and not chart:
            known = suggest(unit.curve, [*curves["curve"], *case.charts])
            problem = f"it is not in curves, and there is no file {CHART_PREFIX}{unit.curve}.csv{known}"
        elif curve_heads and chart:
            problem = f"it is both in curves and in {chart.source}; keep one"
        elif len(heads) != 1 and not case.rows("levels", plant=unit.plant):
            problem = f"{unit.plant} needs rows in levels, to say which head holds at each storage"
        elif curve_heads and (lacking := [f"{head:g}" for head in heads if head not in curve_heads]):
            problem = f"it has no points at a head of {', '.join(lacking)} m, which is a level of {unit.plant}"
        elif chart and chart.coefficients and None in (unit.min_flow_m3s, unit.max_flow_m3s):
            problem = f"{chart.source} has no points to bound the flow, so give min_flow_m3s and max_flow_m3s"
        if problem:
            yield text.finding("units", problem, unit.Index, "curve")
        if unit.initial_running > unit.count:
            yield _initial_storage_error(
                case, text, "running", unit.name, unit.Index, f"expected at most {unit.count:g}"
            )
    for table in ("units", "gates"):
        taken: dict[str, int] = {}
        for row in case.rows(table):
            if shared := [name for name in member_names(row) if taken.setdefault(name, row.Index) != row.Index]:
                yield text.finding(table, f"row {taken[shared[0]]} makes the name {shared[0]!r} too", row.Index, "name")


def check_readings(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    readings = case.tables["readings"]
    for row in readings.index[readings["date"] != readings["date"].dt.normalize()]:
        yield text.finding("readings", "expected a day, without a time: readings are for 00:00", row, "date")
    for column, (table, _) in READINGS.items():
        filled, names = readings.loc[readings[column].notna()], case.tables[table]["name"].tolist()
        for row in repeats(filled, "date", "name"):
            yield text.finding("readings", "an earlier row has this reading too", row, column)
        for row, name in filled["name"].drop_duplicates().items():
            if name not in names:
                yield text.finding("readings", f"no such name in {table}{suggest(name, names)}", row, "name")
            elif name not in case.readings(column):
                message = f"{name} has no reading for {case.day:%Y-%m-%d}, the first day of the schedule"
                yield Finding(text.source("readings"), message, column=column)


def check_hours(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    for table in HOURLY_TABLES:
        frame = case.tables[table]
        timed = frame["date"].notna() & (frame["date"] != frame["date"].dt.normalize())
        for row in frame.index[timed & (frame["date"] != frame["date"].dt.floor("h"))]:
            yield text.finding(table, "expected the start of an hour", row, "date")
        for row in frame.index[timed & frame["hour"].notna()]:
            yield text.finding(table, "the date already has a time; give one or the other", row, "hour")
        keys = case.keys(table)
        columns = [name for name in frame if name not in ("date", "hour")]
        twice = {row for name in columns for row in repeats(keys.loc[frame[name].notna()], "day", "hour")}
        for row in sorted(twice):
            yield text.finding(table, "an earlier row is for the same hours", row)


def check_series(case: ScheduleCase, text: TextTables) -> Iterator[Finding]:
    """A demand may leave hours out, but not a whole day: that is a file that was not brought up to date."""
    for table, owner in (("inflows", "plants"), ("availability", "units")):
        names = case.tables[owner]["name"].tolist()
        for name in case.series(table):
            if name not in names:
                yield Finding(text.source(table), f"no such name in {owner}{suggest(name, names)}", column=name)
    for unit in case.rows("units"):
        if unit.name in case.series("availability"):
            frame = case.tables["availability"]
            for row in frame.index[frame[unit.name] > unit.count]:
                yield text.finding("availability", f"expected at most {unit.count:g}, the count", row, unit.name)
    needed = [("prices", "price_per_mwh"), *(("inflows", name) for name in case.series("inflows"))]
    for table, column in needed + [("demand", "demand_mw")] * bool(case.rows("demand")):
        missing = np.isnan(case.hourly(table, column))
        if table == "demand":
            day = np.arange(len(missing)) // 24
            missing = ~np.isin(day, day[~missing])
        if missing.any():
            message = f"no value for {hours_named(np.flatnonzero(missing))} of the schedule from {case.day:%Y-%m-%d}"
            yield Finding(text.source(table), message, column=column)


SCHEDULE_CHECKS = (check_plants, check_levels, check_curves, check_units, check_readings, check_hours, check_series)
