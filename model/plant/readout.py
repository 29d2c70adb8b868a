"""A solved schedule as result tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .assignment import assign_gates, assign_units
from .cascade import HM3, Group, ScheduledPlant
from .offers import offer_steps
from .solving import Solution

Row = dict[str, Any]
_UNIT_COLUMNS = (
    *("hour", "plant", "unit", "running", "started", "stopped"),
    *("flow_m3s", "power_mw", "variable_cost", "start_stop_cost"),
)


def schedule_tables(solution: Solution) -> dict[str, pd.DataFrame]:
    cascade = solution.cascade
    rows = [row for plant in cascade.plants for group in plant.groups for row in _units(solution, plant, group)]
    units = pd.DataFrame(rows, columns=list(_UNIT_COLUMNS))
    plants = pd.concat([_plant(solution, plant, units) for plant in cascade.plants], ignore_index=True)
    power = plants["power_mw"].to_numpy().reshape(len(cascade.plants), -1).sum(axis=0)
    hours = pd.DataFrame(
        {
            "hour": np.array(cascade.hours) + 1,
            "starts_at": cascade.times,
            "price_per_mwh": cascade.price_per_mwh,
            "demand_mw": cascade.demand_mw,
            "power_mw": power,
            "revenue": power * cascade.price_per_mwh,
        }
    )
    ends = pd.DataFrame([_end(solution, plant) for plant in cascade.plants])
    totals = {
        "energy_mwh": power.sum(),
        "revenue": hours["revenue"].sum(),
        "variable_cost": units["variable_cost"].sum(),
        "start_stop_cost": units["start_stop_cost"].sum(),
        "spill_cost": plants["spill_cost"].sum(),
        "stored_water_value": _stored_water_value(solution),
        "starts": sum(row["started"] for row in rows),
        "profit_bound": solution.bound,
        "solve_seconds": solution.seconds,
    }
    costs = totals["variable_cost"] + totals["start_stop_cost"] + totals["spill_cost"]
    totals["profit"] = totals["revenue"] - costs + totals["stored_water_value"]
    return {
        "schedule_totals": pd.DataFrame([totals]),
        "schedule_hours": hours,
        "schedule_plants": plants,
        "schedule_reservoirs": ends,
        "schedule_units": units,
        "schedule_gates": pd.DataFrame([row for plant in cascade.plants for row in _gates(solution, plant)]),
        "schedule_offers": pd.DataFrame([row for plant in cascade.plants for row in _offers(solution, plant, plants)]),
    }


def _units(solution: Solution, plant: ScheduledPlant, group: Group) -> Iterator[Row]:
    values, points = solution.values, []
    for hour in solution.cascade.hours:
        loads = [(load, int(values[load.count])) for load in solution.columns.loads.get((group.units[0], hour), ())]
        shares = [values[load.weights] @ load.band / count for load, count in loads for _ in range(count)]
        points.append(shares[::-1])
    before = group.running
    for hour, running in enumerate(assign_units(group, np.array([len(shares) for shares in points]))):
        shares = iter(points[hour])
        for unit, runs, ran in zip(group.units, running.tolist(), before, strict=True):
            flow, power = next(shares) if runs else (0.0, 0.0)
            started, stopped = runs and not ran, ran and not runs
            costs = (group.cost_per_mwh * power, group.start_cost * started + group.stop_cost * stopped)
            cells = (hour + 1, plant.name, unit, runs, started, stopped, flow, power, *costs)
            yield dict(zip(_UNIT_COLUMNS, cells, strict=True))
        before = running.tolist()


def _level(solution: Solution, plant: ScheduledPlant, hour: int) -> int:
    held = solution.columns.levels[plant.name, hour]
    return max(held, key=lambda level: solution.values[held[level]])


def _plant(solution: Solution, plant: ScheduledPlant, units: pd.DataFrame) -> pd.DataFrame:
    columns, values, hours = solution.columns, solution.values, solution.cascade.hours
    of_plant = units.loc[units["plant"] == plant.name, ["hour", "running", "flow_m3s", "power_mw"]]
    sums = of_plant.groupby("hour").sum().reindex([hour + 1 for hour in hours], fill_value=0)
    turbined = sums["flow_m3s"].to_numpy(float)
    spilled = np.array([values[columns.spills[plant.name, hour]].sum() for hour in hours])
    gains = values[[columns.gains[plant.name, hour] for hour in hours]]
    arrived = np.diff(gains, prepend=0.0) / HM3 + turbined + spilled - plant.inflow_m3s
    return pd.DataFrame(
        {
            "hour": sums.index,
            "plant": plant.name,
            "units_running": sums["running"].to_numpy(int),
            "power_mw": sums["power_mw"].to_numpy(float),
            "head_m": [plant.levels[_level(solution, plant, hour)].head_m for hour in hours],
            "inflow_m3s": plant.inflow_m3s,
            "arrival_m3s": arrived.round(6) + 0.0 if solution.cascade.above(plant) else 0.0,
            "turbined_m3s": turbined,
            "spilled_m3s": spilled,
            "storage_hm3": plant.initial_hm3 + gains,
            "water_cost_per_hm3": [solution.water_cost_per_hm3[plant.name, hour] for hour in hours],
            "spill_cost": plant.spill_cost_per_hm3 * HM3 * spilled,
        }
    )


def _future_gains(solution: Solution, reservoirs: tuple[str, ...]) -> np.ndarray:
    return solution.values[[solution.columns.end_gains[name] for name in reservoirs]]


def _stored_water_value(solution: Solution) -> float:
    ends, future = solution.columns.end_gains, solution.cascade.future
    priced = [plant for plant in solution.cascade.plants if plant.name in ends]
    value = sum(plant.water_value_per_hm3 * solution.values[ends[plant.name]] for plant in priced)
    return float(value - (future.at(_future_gains(solution, future.reservoirs)) if future else 0.0))


def _end(solution: Solution, plant: ScheduledPlant) -> Row:
    future, rule, value = solution.cascade.future, "final_storage", np.nan
    if future and plant.name in future.reservoirs:
        heights = future.constants + future.slopes @ _future_gains(solution, future.reservoirs)
        rule, value = "policy", 0.0 - future.slopes[heights.argmax(), future.reservoirs.index(plant.name)]
    elif plant.final_hm3 is None:
        rule, value = "water_value", plant.water_value_per_hm3
    gain = solution.values[solution.columns.gains[plant.name, solution.cascade.hours[-1]]]
    return {
        "plant": plant.name,
        "initial_storage_hm3": plant.initial_hm3,
        "final_storage_hm3": plant.initial_hm3 + gain,
        "end_rule": rule,
        "required_storage_hm3": np.nan if plant.final_hm3 is None else plant.final_hm3,
        "water_value_per_hm3": value,
    }


def _gates(solution: Solution, plant: ScheduledPlant) -> Iterator[Row]:
    for hour in solution.cascade.hours:
        for gates, column in zip(plant.gates, solution.columns.spills[plant.name, hour], strict=False):
            for name, flow in zip(gates.names, assign_gates(gates, solution.values[column]).tolist(), strict=True):
                yield {"hour": hour + 1, "plant": plant.name, "gate": name, "flow_m3s": flow}


def _offers(solution: Solution, plant: ScheduledPlant, plants: pd.DataFrame) -> Iterator[Row]:
    of_plant = plants.loc[plants["plant"] == plant.name]
    # All that the hour could release: what it does, and what it leaves above the lowest storage.
    at_hand = (
        (of_plant["storage_hm3"] - plant.min_hm3) / HM3 + of_plant["turbined_m3s"] + of_plant["spilled_m3s"]
    ).tolist()
    for hour in solution.cascade.hours:
        cost, total = solution.water_cost_per_hm3[plant.name, hour], 0.0
        steps = offer_steps(plant, hour, _level(solution, plant, hour), cost, at_hand[hour])
        for step, (price, power) in enumerate(steps, 1):
            total += power
            place = {"hour": hour + 1, "plant": plant.name, "step": step}
            yield place | {"price_per_mwh": price, "step_mw": power, "power_mw": total}
