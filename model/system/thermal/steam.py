"""Thermal plants whose heat comes from elsewhere: from gas turbines, or from the sun."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...inputs.block_sequences import block_sequences
from ..stage.builder import Dual, Expression, Stage
from ..stage.intertemporal import EventWindow, Periods
from ..stage.stores import Store, add_store
from .commitment import Commitment, unit_slack

_COUPLING = "coupling_cost"


@dataclass(frozen=True)
class ThermalDispatch:
    """A thermal plant in each block, in MW."""

    row: int
    commitment: Commitment
    output: list[Expression]
    low: list[float]  # with all its units on
    high: list[float]


def add_combined_cycles(stage: Stage, plants: dict[str, ThermalDispatch]) -> None:
    """steam output <= Σ (a · gas output up to its minimum + b · gas output above it - efficiency · loss · steam on)."""
    offered: dict[str, list[list[Expression]]] = defaultdict(list)
    for position, cycle in enumerate(stage.case.rows("combined_cycles")):
        gas, lost = plants[cycle.gas], (cycle.steam_efficiency_pu or 0.0) * cycle.heat_loss_mw
        by_block = []
        for block, (least, above) in enumerate(_coupled_output(stage, position, cycle, gas)):
            at_min, beyond = _steam_rates(stage, cycle, gas.row)
            on = plants[cycle.steam].commitment.on[block]
            if lost and stage.varies(cycle.gas):  # a gas turbine that is absent has no boiler to lose heat
                on = stage.part_of(stage.share(cycle.gas), f"{cycle.gas} boiler in block {block + 1}", on, 0.0, 1.0)
            by_block.append(at_min * least + beyond * above - (lost and lost * on))
        offered[cycle.steam].append(by_block)
    for name, sources in offered.items():
        for (block, label), *parts in zip(stage.blocks, *sources, strict=True):
            lack = _lack_of_heat(stage, name, plants[name], block)
            stage.constrain(f"{name} steam in {label}", plants[name].output[block] <= sum(parts) + lack)


def _steam_rates(stage: Stage, cycle: Any, row: int) -> tuple[float, float]:
    """Steam MW for a gas MW, up to the minimum and above it. The heat burnt is taken to follow the cost."""
    if cycle.steam_ratio_pu is not None:
        return cycle.steam_ratio_pu, cycle.steam_ratio_pu
    plant = stage.case.rows("thermal")[row]
    costs = (plant.cost_at_min_per_mwh, plant.cost_per_mwh) if plant.cost_per_mwh > 0 else (1.0, 1.0)
    full = costs[0] * plant.min_mw + costs[1] * (plant.capacity_mw - plant.min_mw)
    at_min, beyond = (cycle.steam_efficiency_pu * (cycle.heat_input_mw * cost / full - 1) for cost in costs)
    return at_min, beyond


def _coupled_output(
    stage: Stage, position: int, cycle: Any, gas: ThermalDispatch
) -> list[tuple[Expression, Expression]]:
    """In each block, the gas MW whose exhaust makes steam: up to the minimum, and above it.

    Where blocks have an order, a turbine that is coupled to its boiler first purges at its minimum, then ramps.
    """
    plant, on = stage.case.rows("thermal")[gas.row], gas.commitment
    costs = stage.values("combined_cycles", _COUPLING)
    whole = [(low * part, output - low * part) for low, part, output in zip(gas.low, on.on, gas.output, strict=True)]
    name, periods = plant.name, Periods(stage, "block")
    purge, ramp = cycle.purge_hours, cycle.ramp_hours
    paid = stage.case.values("combined_cycles", _COUPLING)[..., position].any()
    if not periods.have_order or not (purge or ramp or paid):
        return whole
    coupled = [stage.switch(f"{name} coupled{suffix}", int(plant.units)) for suffix in periods.suffixes]
    new = [stage.variable(f"{name} couplings{suffix}") for suffix in periods.suffixes]
    before = periods.before(f"{name} (units coupled)", coupled, plant)
    purging = periods.recent(f"{name} purging", new, _unready(purge, 0.0))
    held = periods.recent(f"{name} ramping", new, _unready(purge, ramp))
    parts = []
    for block, suffix in enumerate(periods.suffixes):
        count, span = coupled[block], (gas.high[block] - gas.low[block]) * on.unit
        stage.constrain(f"{name} coupling{suffix}", new[block] >= count - before[block])
        stage.constrain(f"{name} coupled units{suffix}", count <= on.units[block])
        ready = count + unit_slack(stage, gas.row, "startup_sequence", periods, block)
        least, above = (stage.variable(f"{name} coupled output {part} its minimum{suffix}") for part in ("to", "above"))
        stage.constrain(f"{name} purge{suffix}", least <= gas.low[block] * on.unit * (ready - purging[block]))
        stage.constrain(f"{name} ramp{suffix}", above <= span * (ready - held[block]))
        stage.constrain(f"{name} open cycle{suffix}", whole[block][1] - above <= span * (on.units[block] - count))
        for part, most in zip((least, above), whole[block], strict=True):
            stage.constrain(f"{name} coupled output{suffix}", part <= most)
        stage.costs.append(cost := periods.repeats[block] * costs[position][block] * new[block])
        stage.report("couplings", {"block": periods.labels[block], "plant": name}, coupled_units=count, cost=cost)
        parts.append((least, above))
    return parts


def _unready(purge: float, ramp: float) -> EventWindow:
    """The fraction of a turbine's range that it cannot use yet, as a mean over a period's hours."""

    def weight(age: float, length: float) -> float:
        ages = age + np.arange(max(round(length), 1))
        return float(np.mean(((purge + ramp - ages) / ramp).clip(0.0, 1.0) if ramp else ages < purge - 1e-6))

    return EventWindow(purge + ramp, weight)


def _lack_of_heat(stage: Stage, name: str, plant: ThermalDispatch, block: int) -> Expression:
    """Only a plant that cannot stop needs it."""
    must_run = stage.value("thermal", "must_run", plant.row, block)
    if must_run or (plant.low[block] and not plant.commitment.units):
        return stage.slack("heat", name, stage.penalties.hard_per_mwh, block, hard=True)
    return 0.0


def add_solar_thermal(stage: Stage, plants: dict[str, ThermalDispatch]) -> None:
    """The store gains what is collected, less output / efficiency. Without one, heat is used in its own block."""
    case = stage.case
    size, efficiency = (stage.values("solar_thermal", name) for name in ("collector_mw", "efficiency_pu"))
    for row, field in enumerate(case.rows("solar_thermal")):
        name, plant, gains = field.plant, plants[field.plant], []
        profile, highest = case.series("profiles", field.profile), case.values("solar_thermal", "max_storage_mwh")
        for block, label in stage.blocks:
            available = stage.available(name, (size[row][block] * profile[:, stage.index, block]).tolist())
            collected = stage.variable(f"{name} heat collected in {label}", 0.0, available)
            used = (plant.output[block] - _lack_of_heat(stage, name, plant, block)) / efficiency[row][block]
            gains.append(stage.hours[block] * (collected - used))
        if not highest[..., row].any():
            for (_, label), gain in zip(stage.blocks, gains, strict=True):
                stage.constrain(f"{name} heat in {label}", gain == 0)
            continue
        store = Store(
            table="solar_thermal",
            row=row,
            suffix="mwh",
            unit="MWh",
            label="heat",
            price=stage.penalties.hard_per_mwh,
            share=stage.share(name),
        )
        level, balance = add_store(stage, store, gains)
        stage.report("stored_heat", {"plant": name}, storage_mwh=level, value_per_mwh=Dual(balance, -1.0))
        if not block_sequences(case, stage.index):  # the sun can fill it only once a day
            drawn = [stage.variable(f"{name} heat drawn in {label}") for _, label in stage.blocks]
            for (_, label), taken, gain in zip(stage.blocks, drawn, gains, strict=True):
                stage.constrain(f"{name} heat drawn in {label}", taken + gain >= 0)
            most = highest.item(stage.index, 0, row) * max(sum(stage.hours) / 24, 1.0)
            stage.constrain(f"{name} heat cycles", sum(drawn) <= most * stage.share(name))
