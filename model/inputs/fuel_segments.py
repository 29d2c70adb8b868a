"""The ways in which a thermal plant makes power: each of its fuels, in each of its segments."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case
from ...config.schema import POLLUTANTS
from .fuel_network import delivered_prices


@dataclass(frozen=True)
class FuelSegment:
    """One segment of a plant's cost curve, on one of its fuels. Arrays are shaped (stage, block)."""

    fuel: str | None
    step: int  # its position in the cost curve, from 0
    depth: float  # the segment's fraction of the capacity
    capacity_mw: np.ndarray  # of the plant on this fuel alone
    cost_per_mwh: np.ndarray  # without fuel and emissions
    gj_per_mwh: np.ndarray
    units_per_mwh: np.ndarray
    t_per_mwh: dict[str, np.ndarray]  # of the pollutants that it ever emits


@per_case
def fuel_segments_of(case: Case) -> list[list[FuelSegment]]:
    """By plant. One without fuels or segments has a single one."""
    options, segments = case.rows_of("thermal_fuels", "plant"), case.rows_of("thermal_segments", "plant")
    return [
        [
            _fuel_segment(case, row, option, number, segment)
            for option in options.get(plant.name, [None])
            for number, segment in enumerate(segments.get(plant.name, [None]))
        ]
        for row, plant in enumerate(case.rows("thermal"))
    ]


def _fuel_segment(case: Case, plant: int, option: int | None, number: int, segment: int | None) -> FuelSegment:
    def column(table: str, name: str, row: int) -> np.ndarray:
        return case.values(table, name)[..., row]

    capacity, cost = column("thermal", "capacity_mw", plant), column("thermal", "cost_per_mwh", plant)
    emitted = {gas: column("thermal", f"{gas}_t_per_mwh", plant) for gas in POLLUTANTS}
    fuel, depth, factor = None, 1.0, 1.0
    heat = units = np.broadcast_to(0.0, cost.shape)
    if segment is not None:
        given = case.rows("thermal_segments")[segment]
        # Widths rounded in the file are scaled to fill the capacity.
        whole = sum(other.depth_pu for other in case.rows("thermal_segments") if other.plant == given.plant)
        depth, factor, cost = given.depth_pu / whole, given.heat_rate_pu, cost + given.cost_per_mwh
    if option is not None:
        fuel = case.rows("thermal_fuels")[option].fuel
        row = case.names("fuels").index(fuel)
        capacity = np.fmin(capacity, column("thermal_fuels", "capacity_mw", option))
        cost = cost + column("thermal_fuels", "cost_per_mwh", option)
        heat = factor * column("thermal_fuels", "heat_rate_gj_per_mwh", option)
        units = heat / column("fuels", "energy_gj_per_unit", row)
        for gas in POLLUTANTS:
            escapes = column("thermal", "co2_emitted_pu", plant) if gas == "co2" else 1.0
            emitted[gas] = emitted[gas] + escapes * units * column("fuels", f"{gas}_t_per_unit", row)
    emitted = {gas: rate for gas, rate in emitted.items() if rate.any()}
    return FuelSegment(fuel, number, depth, capacity, cost, heat, units, emitted)


@per_case
def emission_costs(case: Case) -> dict[str, np.ndarray]:
    """Money for each tonne, by pollutant and stage."""
    given = dict(zip(case.names("pollutants"), case.values("pollutants", "cost_per_t")[:, 0].T, strict=True))
    return {gas: given.get(gas, np.zeros(len(case.axis))) for gas in POLLUTANTS}


@per_case
def highest_fuel_prices(case: Case) -> dict[str | None, float]:
    """The most that a unit of each fuel costs, at any source and time."""
    prices: dict[str | None, float] = {None: 0.0}
    for row, fuel in enumerate(case.rows("fuels")):
        prices[fuel.name] = float(np.nan_to_num(case.values("fuels", "price_per_unit")[..., row]).max())
    for row, contract in enumerate(case.rows("fuel_contracts")):
        for column in ("price_per_unit", "extra_price_per_unit"):
            prices[contract.fuel] = max(prices[contract.fuel], case.values("fuel_contracts", column)[..., row].max())
    return prices | delivered_prices(case, prices)


def highest_thermal_cost(case: Case) -> float:
    """The highest cost of a thermal MWh in the study, with its fuel and emissions; 0 if none is above that."""
    fuel_prices, emission_prices, highest = highest_fuel_prices(case), emission_costs(case), 0.0
    for segments in fuel_segments_of(case):
        for segment in segments:
            cost = segment.cost_per_mwh + segment.units_per_mwh * fuel_prices[segment.fuel]
            cost = cost + sum(rate * emission_prices[gas][:, None] for gas, rate in segment.t_per_mwh.items())
            highest = max(highest, float(cost[segment.capacity_mw > 0].max(initial=0.0)))
    return highest
