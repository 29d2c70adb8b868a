"""Thermal plants: segments, fuels and emissions."""

from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...inputs.fuel_segments import FuelSegment, emission_costs, fuel_segments_of
from ..contracts import add_take_or_pay
from ..stage.builder import Expression, Stage
from .commitment import add_commitment, units_in_service
from .steam import ThermalDispatch, add_combined_cycles, add_solar_thermal


@dataclass(frozen=True, kw_only=True)
class _OperatingRange:
    """A plant's MW in one block, while it is on."""

    low: float
    high: float  # the capacity, less the spinning reserve
    capacity: float  # on its best fuel
    must_run: bool
    serving: float  # the fraction of its units that is not in maintenance; the other fields already include it
    cost_per_hour: float  # paid while the whole plant is on, whatever its output


def add_thermal(stage: Stage) -> None:
    plants = {plant.name: _add_plant(stage, row, plant) for row, plant in enumerate(stage.case.rows("thermal"))}
    add_combined_cycles(stage, plants)
    add_solar_thermal(stage, plants)
    add_take_or_pay(stage, {name: dispatch.output for name, dispatch in plants.items()})


def _add_plant(stage: Stage, row: int, plant: Any) -> ThermalDispatch:
    """on · min <= output <= on · (capacity - reserve), in each block. Without commitment, `on` is the share built."""
    commitment = add_commitment(stage, row, plant)
    ranges = [_operating_range(stage, row, block) for block, _ in stage.blocks]
    outputs = []
    for block, limits in enumerate(ranges):
        outputs.append(_add_output(stage, row, block, limits=limits, on=commitment.on[block]))
        if commitment.units:
            stage.measure("units_on", plant.name, block, commitment.units[block])
    return ThermalDispatch(
        row=row,
        commitment=commitment,
        output=outputs,
        low=[limits.low for limits in ranges],
        high=[limits.high for limits in ranges],
    )


def _operating_range(stage: Stage, row: int, block: int) -> _OperatingRange:
    plant = stage.case.rows("thermal")[row]
    value = partial(stage.value, "thermal", row=row, block=block)
    serving = units_in_service(stage, row, plant) / plant.units
    segments = fuel_segments_of(stage.case)[row]
    capacity = serving * max(segment.capacity_mw.item(stage.index, block) for segment in segments)
    high = max(capacity - value("reserve_mw"), 0.0)
    low = min(serving * value("min_mw"), high)
    no_load_cost = serving * value("no_load_cost_per_hour") * bool(capacity)
    extra_cost_at_min = (value("cost_at_min_per_mwh") - value("cost_per_mwh")) * low
    return _OperatingRange(
        low=low,
        high=high,
        capacity=capacity,
        must_run=bool(value("must_run")),
        serving=serving,
        cost_per_hour=no_load_cost + extra_cost_at_min,
    )


def _add_output(stage: Stage, row: int, block: int, *, limits: _OperatingRange, on: Expression) -> Expression:
    """Add a plant's output in a block, with its costs, reserve, fuel and emissions."""
    plant, label = stage.case.rows("thermal")[row], stage.case.blocks[block]
    segments = fuel_segments_of(stage.case)[row]
    prices = [segment.cost_per_mwh.item(stage.index, block) for segment in segments]
    hourly = 0.0
    if limits.cost_per_hour:
        # A cost may not depend on an input directly, so a variable is set equal to it.
        is_input = not plant.commitment and not isinstance(on, float)
        hourly = limits.cost_per_hour * (stage.variable(f"{plant.name} on in {label}", on, on) if is_input else on)

    if len(segments) == 1 and not plant.commitment:
        least = limits.high if limits.must_run else limits.low
        output = loading = stage.asset_variable(plant.name, f"output in {label}", least, limits.high)
        powers, price = [output], prices[0]
    else:
        powers, loading = _add_segments(stage, row, block, limits=limits, on=on)
        output, price = sum(powers), 0.0
        hourly = hourly + sum(cost * power for cost, power in zip(prices, powers, strict=True) if cost)
    stage.generate("thermal", plant, block, output, price=price, capacity=limits.capacity, hourly=hourly)

    if stage.wants("reserve"):
        stage.measure("reserve", plant.name, block, limits.capacity * on - loading, limits.capacity)
    if segments[0].fuel is not None or segments[0].t_per_mwh:  # without fuels, all its segments emit alike
        by_segment = list(zip(segments, powers, strict=True))
        _add_fuel_use(stage, plant.name, block, by_segment)
        _add_emissions(stage, plant.name, block, by_segment)
    return output


def _add_segments(
    stage: Stage, row: int, block: int, *, limits: _OperatingRange, on: Expression
) -> tuple[list[Expression], Expression]:
    """Each fuel segment's MW, and the MW of capacity that they take up: more than their output, on a weaker fuel."""
    plant, label = stage.case.rows("thermal")[row], stage.case.blocks[block]
    powers = []
    loads_by_step = defaultdict(list)  # the fuels of a step of the cost curve share its capacity
    for segment in fuel_segments_of(stage.case)[row]:
        capacity = limits.serving * segment.capacity_mw.item(stage.index, block)
        on_fuel = f" on {segment.fuel}" if segment.fuel else ""
        name = f"segment {segment.step + 1}{on_fuel} in {label}"
        powers.append(stage.asset_variable(plant.name, name, 0.0, segment.depth * capacity))
        if capacity:
            loads_by_step[segment.step, segment.depth].append(limits.capacity / capacity * powers[-1])
    if not loads_by_step:
        return powers, 0.0
    for (step, depth), loads in loads_by_step.items():
        if len(loads) > 1 or plant.commitment:
            stage.constrain(f"{plant.name} segment {step + 1} in {label}", sum(loads) <= depth * limits.capacity * on)
    loading = sum(sum(loads) for loads in loads_by_step.values())
    if limits.high < limits.capacity:
        stage.constrain(f"{plant.name} spinning reserve in {label}", loading <= limits.high * on)
    if limits.must_run:
        stage.constrain(f"{plant.name} must run in {label}", loading >= limits.high * stage.working(plant.name))
    if limits.low:
        stage.constrain(f"{plant.name} minimum output in {label}", sum(powers) >= limits.low * on)
    return powers, loading


def _add_fuel_use(stage: Stage, plant: str, block: int, powers: list[tuple[FuelSegment, Expression]]) -> None:
    """fuel burnt = Σ heat rate · output. It is paid for where it is supplied, in `fuels`."""
    at, hours, label = (stage.index, block), stage.hours[block], stage.case.blocks[block]
    for fuel in dict.fromkeys(segment.fuel for segment, _ in powers if segment.fuel is not None):
        on_fuel = [(segment, power) for segment, power in powers if segment.fuel == fuel]
        units = sum(segment.units_per_mwh.item(at) * power for segment, power in on_fuel)
        heat = sum(segment.gj_per_mwh.item(at) * power for segment, power in on_fuel)
        stage.burn(plant, fuel, block, units)
        stage.measure("plant_fuel", plant, block, units)
        keys = {"block": label, "plant": plant, "fuel": fuel, "unit": stage.case.row("fuels", fuel).unit}
        stage.report("fuel_use", keys, burnt_units=hours * units, energy_gj=hours * heat)


def _add_emissions(stage: Stage, plant: str, block: int, powers: list[tuple[FuelSegment, Expression]]) -> None:
    """emitted = Σ emission rate · output, and each tonne pays its pollutant's price, such as the carbon price."""
    at, hours, label = (stage.index, block), stage.hours[block], stage.case.blocks[block]
    for gas, prices in emission_costs(stage.case).items():
        if rates := [segment.t_per_mwh[gas].item(at) * power for segment, power in powers if gas in segment.t_per_mwh]:
            emitted, price = sum(rates), prices.item(stage.index)
            cost = price * hours * emitted if price else 0.0
            stage.costs.append(cost)
            stage.measure(gas, plant, block, emitted)
            keys = {"block": label, "plant": plant, "pollutant": gas}
            stage.report("emissions", keys, emitted_t=hours * emitted, cost=cost)
