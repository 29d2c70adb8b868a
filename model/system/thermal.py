"""Thermal plants: segments, fuels, commitment and emissions."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from ...config.burners import Burner, burners_of, emission_costs
from .stage import Expression, Stage


@dataclass(frozen=True)
class _Range:
    """A plant's MW in one block, while it is on."""

    low: float
    high: float  # the capacity, less the spinning reserve
    capacity: float  # on its best fuel
    must_run: bool


def add_thermal(stage: Stage) -> None:
    """on · min <= output <= on · (capacity - reserve), in each block. Without commitment, `on` is the share built."""
    lowest, reserve, must_run = (stage.values("thermal", name) for name in ("min_mw", "reserve_mw", "must_run"))
    for row, (plant, burners) in enumerate(zip(stage.case.rows("thermal"), burners_of(stage.case), strict=True)):
        on = _add_commitment(stage, row, plant)
        for block, label in stage.blocks:
            at = stage.index, block
            capacity = max(burner.capacity_mw.item(at) for burner in burners)
            high = max(capacity - reserve[row][block], 0.0)
            span = _Range(min(lowest[row][block], high), high, capacity, bool(must_run[row][block]))
            if len(burners) == 1 and not plant.commitment:
                output = stage.asset_variable(
                    plant.name, f"output in {label}", high if span.must_run else span.low, high
                )
                parts, loading = [output], output
                stage.generate("thermal", plant, block, output, burners[0].cost_per_mwh.item(at), capacity)
            else:
                parts, loading = _add_parts(stage, plant, burners, block, span, on[block])
                prices = [burner.cost_per_mwh.item(at) for burner in burners]
                hourly = sum(price * part for price, part in zip(prices, parts, strict=True) if price)
                stage.generate("thermal", plant, block, sum(parts), 0.0, capacity, hourly)
            if stage.wants("reserve"):
                stage.measure("reserve", plant.name, block, capacity * on[block] - loading, capacity)
            if burners[0].fuel is not None or burners[0].t_per_mwh:  # without fuels, all its burners emit alike
                _burn(stage, plant.name, block, list(zip(burners, parts, strict=True)))


def _add_commitment(stage: Stage, row: int, plant: Any) -> list[Expression]:
    """The part of the plant that is on in each block: none, or all that is built."""
    if not plant.commitment:
        return [stage.share(plant.name)] * len(stage.blocks)
    prices, on = stage.values("thermal", "start_cost")[row], []
    for block, label in stage.blocks if plant.commitment == "block" else [(0, None)]:
        name = f"{plant.name} commitment" + (f" in {label}" if label else "")
        on.append(stage.built_part(plant.name, name, stage.switch(name), 0.0, 1.0))
        stage.costs.append(cost := prices[block] * on[-1])
        stage.report("commitment", {"block": label, "plant": plant.name}, committed_pu=on[-1], start_cost=cost)
    return on if plant.commitment == "block" else on * len(stage.blocks)


def _add_parts(
    stage: Stage, plant: Any, burners: list[Burner], block: int, span: _Range, on: Expression
) -> tuple[list[Expression], Expression]:
    """Each burner's MW, and the MW of capacity that they take up: more than their output, on a weaker fuel."""
    label, parts, segments = stage.case.blocks[block], [], defaultdict(list)
    for burner in burners:
        capacity = burner.capacity_mw.item(stage.index, block)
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
        stage.constrain(f"{plant.name} must run in {label}", loading >= span.high * stage.share(plant.name))
    if span.low:
        stage.constrain(f"{plant.name} minimum output in {label}", sum(parts) >= span.low * on)
    return parts, loading


def _burn(stage: Stage, plant: str, block: int, parts: list[tuple[Burner, Expression]]) -> None:
    """Fuel is paid for where it is supplied; emissions are paid for here."""
    at, hours, label = (stage.index, block), stage.hours[block], stage.case.blocks[block]
    for fuel in dict.fromkeys(burner.fuel for burner, _ in parts if burner.fuel is not None):
        own = [(burner, power) for burner, power in parts if burner.fuel == fuel]
        units = sum(burner.units_per_mwh.item(at) * power for burner, power in own)
        heat = sum(burner.gj_per_mwh.item(at) * power for burner, power in own)
        stage.burnt[fuel, block].append(units)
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
