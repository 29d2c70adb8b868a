"""Thermal plants as generators, with their fuels and emissions in their marginal costs."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....model.inputs.fuel_network import offtakes_of, paid_by_plants
from ....model.inputs.fuel_segments import emission_costs, fuel_segments_of
from .builder import NetworkBuilder
from .limits import ShadowPrices
from .year import Year

_NO_EMISSIONS = 1e9  # the efficiency of a generator in a snapshot in which it emits nothing


@dataclass(frozen=True)
class _Step:
    """A step of a whole plant's cost curve, by snapshot."""

    megawatts: np.ndarray
    cost_per_mwh: np.ndarray
    co2_t_per_mwh: np.ndarray


def add_thermal(builder: NetworkBuilder, shadow: ShadowPrices) -> dict[str, np.ndarray]:
    """Returns the MW that the plants at each node may be forced to give."""
    year, case = builder.year, builder.year.case
    fuel_prices = _FuelPrices(builder)
    plants = [(row, plant) for row, plant in enumerate(case.rows("thermal")) if year.share(plant.name).any()]
    curves = {plant.name: _cost_curve(year, row, fuel_prices, shadow) for row, plant in plants}
    for _, plant in plants:
        rates = np.array([step.co2_t_per_mwh for step in curves[plant.name]])
        if (rates > 0).any():
            known = builder.emission_factors.get(carrier := plant.technology or "thermal", math.inf)
            builder.emission_factors[carrier] = min(known, float(rates[rates > 0].min()))
    forced: dict[str, np.ndarray] = {}
    for row, plant in plants:
        if curves[plant.name]:
            forced[plant.node] = forced.get(plant.node, 0.0) + _add_plant(builder, row, curves[plant.name])
    return forced


class _FuelPrices:
    def __init__(self, builder: NetworkBuilder) -> None:
        self._builder, year = builder, builder.year
        self._is_piped = bool(year.case.rows("fuel_nodes")) and not paid_by_plants(year.case)
        self._at_nodes = (
            year.block_results("fuel_balance", "fuel_node", "marginal_cost_per_unit") if self._is_piped else {}
        )

    def paid_by(self, plant: str, fuel: str) -> np.ndarray:
        """For each unit of the fuel."""
        builder, year, case = self._builder, self._builder.year, self._builder.year.case
        if offtakes := offtakes_of(case).get((plant, fuel)):
            builder.note("The fuel network is left out. A piped fuel has its price in Cauce, and no limit", fuel)
            if self._is_piped:
                return year.spread(
                    np.min([self._at_nodes[case.rows("fuel_offtakes")[at].fuel_node] for at in offtakes], axis=0)
                )
        contracts = case.rows_of("fuel_contracts", "fuel").get(fuel, [])
        if contracts or fuel in case.rows_of("fuel_stores", "fuel"):
            text = (
                "Fuel contracts and stores are left out. These fuels have their market price, or else their contracts'"
            )
            builder.note(text, fuel)
        price = year.value("fuels", "price_per_unit", case.names("fuels").index(fuel))
        agreed = [year.value("fuel_contracts", "price_per_unit", row) for row in contracts]
        return np.where(np.isnan(price), np.mean(agreed or [0.0], axis=0), price)


def _cost_curve(year: Year, row: int, fuel_prices: _FuelPrices, shadow: ShadowPrices) -> list[_Step]:
    """From the cheapest step. Each segment runs on its cheapest fuel, and on its strongest for the MW beyond that."""
    plant, by_segment = year.case.rows("thermal")[row], {}
    serving = 1 - year.value("thermal", "maintenance_units", row) / plant.units
    for at, segment in enumerate(fuel_segments_of(year.case)[row]):

        def read(field: str, at: int = at) -> np.ndarray:
            return year.read(lambda case: getattr(fuel_segments_of(case)[row][at], field))

        cost, co2 = read("cost_per_mwh") + shadow["generation", plant.name], np.zeros(len(year))
        if segment.fuel is not None:
            price = fuel_prices.paid_by(plant.name, segment.fuel)
            cost = cost + read("units_per_mwh") * (
                price + shadow["fuel", segment.fuel] + shadow["plant_fuel", plant.name]
            )
        for gas in emission_costs(year.case):
            rate = year.read(lambda case, at=at, gas=gas: _emitted(fuel_segments_of(case)[row][at], gas))
            if rate.any():
                price = year.read(
                    lambda case, gas=gas: np.repeat(emission_costs(case)[gas][:, None], len(case.blocks), axis=1)
                )
                cost, co2 = cost + rate * (price + shadow[gas, plant.name]), rate if gas == "co2" else co2
        by_segment.setdefault(segment.step, []).append([segment.depth * serving * read("capacity_mw"), cost, co2])

    steps, snapshot = [], np.arange(len(year))
    for fuels in by_segment.values():
        options = np.array(fuels).transpose(1, 0, 2)  # (quantity, fuel, snapshot)
        megawatts, costs, _ = options
        cheapest = options[:, np.where(megawatts > 0, costs, np.inf).argmin(axis=0), snapshot]
        strongest = options[:, np.where(megawatts == megawatts.max(axis=0), costs, np.inf).argmin(axis=0), snapshot]
        more = strongest[0] - cheapest[0]
        rates = (strongest[0] * strongest[1:] - cheapest[0] * cheapest[1:]) / np.where(more > 0, more, 1.0)
        steps += [_Step(*cheapest), _Step(more, rates[0], rates[1].clip(min=0))]
    steps = [step for step in steps if step.megawatts.any()]
    return sorted(steps, key=lambda step: np.average(step.cost_per_mwh, weights=step.megawatts))


def _emitted(segment: Any, gas: str) -> np.ndarray:
    return segment.t_per_mwh.get(gas, np.broadcast_to(0.0, segment.cost_per_mwh.shape))


def _add_plant(builder: NetworkBuilder, row: int, steps: list[_Step]) -> np.ndarray:
    year, case = builder.year, builder.year.case
    plant, capacity = case.rows("thermal")[row], np.sum([step.megawatts for step in steps], axis=0)

    def value(column: str) -> np.ndarray:
        return year.value("thermal", column, row)

    serving, working = 1 - value("maintenance_units") / plant.units, year.working(plant.name)
    high = (capacity - value("reserve_mw")).clip(min=0)
    low = np.minimum(serving * value("min_mw"), high)
    while_on = serving * value("no_load_cost_per_hour") * (capacity > 0)
    while_on = while_on + (value("cost_at_min_per_mwh") - value("cost_per_mwh")) * low
    low = np.where(value("must_run") > 0, high, low)
    dependent = {row.steam for row in case.rows("combined_cycles")}
    dependent |= {row.plant for table in ("solar_thermal", "take_or_pay") for row in case.rows(table)}
    if plant.name in dependent:
        text = "These depend on steam, stored heat or a contract, so they can give only what Cauce dispatched"
        builder.note(text, plant.name)
        high = np.minimum(high, year.output_mw(plant.name).clip(min=0) / np.where(working > 0, working, 1.0))
        low = np.minimum(low, high)
    elif plant.commitment and not value("must_run").any():
        _add_committed(builder, row, steps, low=low, high=high, while_on=while_on)
        return low * working

    builder.constant_per_hour += while_on * working * (high > 0 if plant.name in dependent else 1.0)
    below = 0.0
    for number, step in enumerate(steps, 1):
        builder.add_dispatched(
            "Generator",
            plant.name + f" step {number}" * (len(steps) > 1),
            nominal=step.megawatts * year.share(plant.name),
            low=(low - below).clip(0, step.megawatts) * working,
            high=(high - below).clip(0, step.megawatts) * working,
            **_attributes(builder, plant, step),
        )
        below = below + step.megawatts
    return low * working


def _attributes(builder: NetworkBuilder, plant: Any, step: _Step) -> dict[str, Any]:
    """PyPSA's emissions are the carrier's over the efficiency. A carrier has the factor of its cleanest plant."""
    carrier, rate = plant.technology or "thermal", step.co2_t_per_mwh
    attributes = {"bus": plant.node, "carrier": carrier, "marginal_cost": step.cost_per_mwh}
    if rate.any():
        efficiency = np.divide(
            builder.emission_factors[carrier], rate, out=np.full(len(rate), _NO_EMISSIONS), where=rate > 0
        )
        return attributes | {"efficiency": efficiency}
    return attributes | {"carrier": builder.clean_carrier(carrier)}


def _add_committed(
    builder: NetworkBuilder, row: int, steps: list[_Step], *, low: np.ndarray, high: np.ndarray, while_on: np.ndarray
) -> None:
    """One committable generator for each unit in service. PyPSA counts minimum times in snapshots."""
    year, plant = builder.year, builder.year.case.rows("thermal")[row]
    builder.note("These plants are committable in every snapshot, which makes the problem an integer one", plant.name)
    capacity = np.sum([step.megawatts for step in steps], axis=0)
    weights = np.array([step.megawatts for step in steps]) / np.where(capacity > 0, capacity, 1.0)
    if len(steps) > 1:
        builder.note("A committable plant has one marginal cost, which is its mean at full output", plant.name)
    whole = replace(
        steps[0],
        cost_per_mwh=(weights * [step.cost_per_mwh for step in steps]).sum(axis=0),
        co2_t_per_mwh=(weights * [step.co2_t_per_mwh for step in steps]).sum(axis=0),
    )
    period_hours = year.block_hours if plant.commitment == "block" else year.block_hours.sum(axis=1, keepdims=True)
    cases = list(zip(year.stages, year.block_cases, strict=True))
    on_cost, off_cost = (
        year.spread(np.array([case.values("thermal", column)[stage, :, row] for stage, case in cases]) / period_hours)
        for column in ("start_cost", "off_cost")
    )
    share, available, step_hours = year.share(plant.name), year.availability(plant.name), float(year.hours.mean())
    builder.constant_per_hour += off_cost * share * available
    serving = plant.units - year.value("thermal", "maintenance_units", row)
    count = np.ceil(serving - 1e-9).clip(min=1)
    in_service = np.ones(len(year)) if plant.units == 1 else np.floor(count * share + 1e-9)
    fraction = (share if plant.units == 1 else 1 / count) * available
    initial_units = plant.initial_units if year.stages[0] == 0 else _units_on_before(year, plant)
    waited = math.ceil((plant.initial_hours or 1e6) / step_hours) if year.stages[0] == 0 else 10**6
    for unit in range(int(in_service.max())):
        own = fraction * (unit < in_service)
        builder.add_dispatched(
            "Generator",
            plant.name + f" unit {unit + 1}" * (plant.units > 1),
            nominal=capacity * own / np.where(available > 0, available, 1.0),
            low=low * own,
            high=high * own,
            committable=True,
            stand_by_cost=(while_on + on_cost - off_cost) * own,
            start_up_cost=year.value("thermal", "startup_cost", row) * (share if plant.units == 1 else 1.0),
            shut_down_cost=year.value("thermal", "shutdown_cost", row) * (share if plant.units == 1 else 1.0),
            min_up_time=math.ceil(plant.min_up_hours / step_hours - 1e-9),
            min_down_time=math.ceil(plant.min_down_hours / step_hours - 1e-9),
            up_time_before=waited * (unit < initial_units),
            down_time_before=waited * (unit >= initial_units),
            **_attributes(builder, plant, whole),
        )


def _units_on_before(year: Year, plant: Any) -> int:
    """In the last block of the stage before the year; none if that result was not kept."""
    query = (
        "select committed_pu from commitment where scenario = ? and stage = ? and plant = ? "
        "and (block is null or block = ?)"
    )
    rows = year.run.rows(query, year.scenario, int(year.stages[0]), plant.name, year.case.blocks[-1])
    return round(plant.units * rows[0][0]) if rows else 0
