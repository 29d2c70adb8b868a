"""Thermal plants: segments, fuels and emissions."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ...inputs.fuel_segments import FuelSegment, emission_costs, fuel_segments_of
from ..contracts import add_take_or_pay
from ..stage.builder import Expression, Stage
from .commitment import add_commitment, units_in_service
from .steam import Running, add_combined_cycles, add_solar_thermal


@dataclass(frozen=True)
class _Range:
    """A plant's MW in one block, while it is on."""

    low: float
    high: float  # the capacity, less the spinning reserve
    capacity: float  # on its best fuel
    must_run: bool
    serving: float  # the part of its units that is not in maintenance, which the others count already


def add_thermal(stage: Stage) -> None:
    """on · min <= output <= on · (capacity - reserve), in each block. Without commitment, `on` is the share built."""
    case, plants = stage.case, {}
    names = ("min_mw", "reserve_mw", "must_run", "no_load_cost_per_hour", "cost_at_min_per_mwh", "cost_per_mwh")
    columns = [stage.values("thermal", name) for name in names]
    for row, (plant, burners) in enumerate(zip(case.rows("thermal"), fuel_segments_of(case), strict=True)):
        commitment, serving = add_commitment(stage, row, plant), units_in_service(stage, row, plant) / plant.units
        plants[plant.name] = running = Running(row, commitment, [], [], [])
        for block, _ in stage.blocks:
            lowest, reserve, must_run, no_load, at_min, above = (column[row][block] for column in columns)
            capacity = serving * max(burner.capacity_mw.item(stage.index, block) for burner in burners)
            high = max(capacity - reserve, 0.0)
            span = _Range(min(serving * lowest, high), high, capacity, bool(must_run), serving)
            idling = serving * no_load * bool(capacity) + (at_min - above) * span.low
            running.output.append(_add_output(stage, plant, burners, block, span, commitment.on[block], idling))
            if commitment.units:
                stage.measure("units_on", plant.name, block, commitment.units[block])
            running.low.append(span.low)
            running.high.append(high)
    add_combined_cycles(stage, plants)
    add_solar_thermal(stage, plants)
    add_take_or_pay(stage, {name: running.output for name, running in plants.items()})


def _add_output(
    stage: Stage, plant: Any, burners: list[FuelSegment], block: int, span: _Range, on: Expression, idling: float
) -> Expression:
    """`idling` is paid for each hour in which the whole plant is on."""
    at, label, hourly = (stage.index, block), stage.case.blocks[block], 0.0
    if idling:  # a cost cannot rest on an input
        is_input = not plant.commitment and not isinstance(on, float)
        hourly = idling * (stage.variable(f"{plant.name} on in {label}", on, on) if is_input else on)
    if len(burners) == 1 and not plant.commitment:
        least = span.high if span.must_run else span.low
        output = stage.asset_variable(plant.name, f"output in {label}", least, span.high)
        parts, loading = [output], output
        stage.generate("thermal", plant, block, output, burners[0].cost_per_mwh.item(at), span.capacity, hourly)
    else:
        parts, loading = _add_parts(stage, plant, burners, block, span, on)
        prices, output = [burner.cost_per_mwh.item(at) for burner in burners], sum(parts)
        hourly = hourly + sum(price * part for price, part in zip(prices, parts, strict=True) if price)
        stage.generate("thermal", plant, block, output, 0.0, span.capacity, hourly)
    if stage.wants("reserve"):
        stage.measure("reserve", plant.name, block, span.capacity * on - loading, span.capacity)
    if burners[0].fuel is not None or burners[0].t_per_mwh:  # without fuels, all its burners emit alike
        _burn(stage, plant.name, block, list(zip(burners, parts, strict=True)))
    return output


def _add_parts(
    stage: Stage, plant: Any, burners: list[FuelSegment], block: int, span: _Range, on: Expression
) -> tuple[list[Expression], Expression]:
    """Each burner's MW, and the MW of capacity that they take up: more than their output, on a weaker fuel."""
    label, parts, segments = stage.case.blocks[block], [], defaultdict(list)
    for burner in burners:
        capacity = span.serving * burner.capacity_mw.item(stage.index, block)
        name = f"segment {burner.segment + 1}{f' on {burner.fuel}' * bool(burner.fuel)} in {label}"
        parts.append(stage.asset_variable(plant.name, name, 0.0, burner.depth * capacity))
        if capacity:
            segments[burner.segment, burner.depth].append(span.capacity / capacity * parts[-1])
    if not segments:
        return parts, 0.0
    for (segment, depth), loads in segments.items():
        if len(loads) > 1 or plant.commitment:
            stage.constrain(f"{plant.name} segment {segment + 1} in {label}", sum(loads) <= depth * span.capacity * on)
    loading = sum(sum(loads) for loads in segments.values())
    if span.high < span.capacity:
        stage.constrain(f"{plant.name} spinning reserve in {label}", loading <= span.high * on)
    if span.must_run:
        stage.constrain(f"{plant.name} must run in {label}", loading >= span.high * stage.working(plant.name))
    if span.low:
        stage.constrain(f"{plant.name} minimum output in {label}", sum(parts) >= span.low * on)
    return parts, loading


def _burn(stage: Stage, plant: str, block: int, parts: list[tuple[FuelSegment, Expression]]) -> None:
    """Fuel is paid for where it is supplied; emissions are paid for here."""
    at, hours, label = (stage.index, block), stage.hours[block], stage.case.blocks[block]
    for fuel in dict.fromkeys(burner.fuel for burner, _ in parts if burner.fuel is not None):
        own = [(burner, power) for burner, power in parts if burner.fuel == fuel]
        units = sum(burner.units_per_mwh.item(at) * power for burner, power in own)
        heat = sum(burner.gj_per_mwh.item(at) * power for burner, power in own)
        stage.burn(plant, fuel, block, units)
        stage.measure("plant_fuel", plant, block, units)
        keys = {"block": label, "plant": plant, "fuel": fuel, "unit": stage.case.row("fuels", fuel).unit}
        stage.report("fuel_use", keys, burnt_units=hours * units, energy_gj=hours * heat)
    for gas, prices in emission_costs(stage.case).items():
        if rates := [burner.t_per_mwh[gas].item(at) * power for burner, power in parts if gas in burner.t_per_mwh]:
            emitted, price = sum(rates), prices.item(stage.index)
            stage.costs.append(cost := price * hours * emitted if price else 0.0)
            stage.measure(gas, plant, block, emitted)
            keys = {"block": label, "plant": plant, "pollutant": gas}
            stage.report("emissions", keys, emitted_t=hours * emitted, cost=cost)
