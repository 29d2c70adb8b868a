"""Renewable plants, batteries, markets, energy loans and elastic demand."""

import numpy as np

from ....config.time.hours.order import is_ordered
from ....model.inputs.wear import wear_prices
from .builder import NetworkBuilder
from .limits import ShadowPrices, tied_markets
from .year import Year


def add_renewables(builder: NetworkBuilder, shadow: ShadowPrices) -> None:
    year = builder.year
    drawn, snapshot = _weather_scenarios(year)[year.stage_of], np.arange(len(year))
    for row, plant in enumerate(year.case.rows("renewables")):
        profiles = year.read(lambda case, plant=plant: np.moveaxis(case.series("profiles", plant.profile), 0, -1))
        capacity = year.value("renewables", "capacity_mw", row) * year.share(plant.name)
        builder.add_dispatched(
            "Generator",
            plant.name,
            bus=plant.node,
            carrier=builder.clean_carrier(plant.technology or "renewable"),
            nominal=capacity,
            high=capacity * year.availability(plant.name) * profiles[snapshot, drawn],
            marginal_cost=year.value("renewables", "cost_per_mwh", row) + shadow["generation", plant.name],
        )


def _weather_scenarios(year: Year) -> np.ndarray:
    """The scenario of the profiles in each stage. It is the one that gives the energy that was available in the run."""
    errors = np.zeros((len(year.stages), len(year.case.scenarios)))
    if len(year.case.scenarios) > 1:
        available = year.block_results("renewable_energy", "plant", "available_mwh")
        for row, plant in enumerate(year.case.rows("renewables")):
            working = year.working(plant.name)[year.ends_stage]
            for at, (stage, case) in enumerate(zip(year.stages, year.block_cases, strict=True)):
                full = working[at] * case.values("renewables", "capacity_mw")[stage, :, row] * year.block_hours[at]
                expected = case.series("profiles", plant.profile)[:, stage] * full
                errors[at] += ((expected - available[plant.name][at]) ** 2).sum(axis=1)
    return errors.argmin(axis=1)


def add_batteries(builder: NetworkBuilder) -> None:
    """Each starts as Cauce left it, and what it holds at the end of the year has Cauce's value."""
    year = builder.year
    batteries = [(row, each) for row, each in enumerate(year.case.rows("batteries")) if year.share(each.name).any()]
    if not batteries:
        return
    levels, values = (
        year.stage_results("battery_storage", "battery", name) for name in ("storage_mwh", "value_per_mwh")
    )
    before = year.stage_results("battery_storage", "battery", "storage_mwh", before=True)
    for row, battery in batteries:
        name, share, working = battery.name, year.share(battery.name), year.working(battery.name)

        def value(column: str, row: int = row) -> np.ndarray:
            return year.value("batteries", column, row)

        efficiency, floor = value("discharge_efficiency_pu"), value("min_storage_mwh") * share
        discharge, charge = value("capacity_mw") * efficiency, value("charge_capacity_mw")
        if not (nominal := float((discharge * share).max() or (charge * share).max())):
            continue
        usable = value("max_storage_mwh") * share - floor
        if np.ptp(usable):
            builder.note("These batteries have their largest storage of the year all the time", name)
        if not np.isnan(value("max_cycles_per_day")).all():
            builder.note("The limit on a battery's daily cycles is left out", name)
        if year.by_block and not is_ordered(year.case):
            builder.note("The blocks follow one another once, so a battery moves less energy than in Cauce", name)
        shares, first = year.share_by_stage(name), int(year.stages[0])
        entering = max(shares[first] - (shares[first - 1] if first else 0.0), 0.0)
        start = before.get(name, [0.0])[0] + entering * battery.initial_storage_mwh
        wear = wear_prices(year.case)[0][year.stages, row][year.stage_of]
        reward = np.append(np.zeros(len(year) - 1), values[name][-1] / year.hours[-1])
        builder.constant_per_hour += reward * (levels[name][-1] - floor[-1])
        builder.add(
            "StorageUnit",
            name,
            bus=battery.node,
            carrier=builder.clean_carrier(battery.technology or "battery"),
            p_nom=nominal,
            p_max_pu=discharge * working / nominal,
            p_min_pu=-charge * working / nominal,
            max_hours=float(usable.max()) / nominal,
            efficiency_store=value("charge_efficiency_pu"),
            efficiency_dispatch=efficiency,
            state_of_charge_initial=float(np.clip(start - floor[0], 0, usable.max())),
            marginal_cost=value("cost_per_mwh") + 2 * wear / efficiency,  # each MWh enters the cells and leaves them
            marginal_cost_storage=-reward,
        )


def add_trade(builder: NetworkBuilder) -> dict[str, np.ndarray]:
    """Markets, loans and elastic demand. Returns the MW that they are forced to give at each node."""
    year, case, tied = builder.year, builder.year.case, tied_markets(builder.year)
    for row, market in ((row, market) for row, market in enumerate(case.rows("markets")) if market.name not in tied):

        def value(column: str, row: int = row) -> np.ndarray:
            return year.value("markets", column, row)

        working, price = year.working(market.name), value("price_per_mwh")
        imports = np.where(price > value("cutoff_price_per_mwh"), 0.0, value("capacity_mw")) * working
        price = np.fmin(price, value("price_cap_per_mwh"))
        place = {"bus": market.node, "carrier": builder.clean_carrier(market.technology or "market")}
        builder.add_dispatched(
            "Generator", market.name, high=imports, marginal_cost=price + value("import_spread_per_mwh"), **place
        )
        exports = {
            "low": -value("export_capacity_mw") * working,
            "marginal_cost": price - value("export_spread_per_mwh"),
        }
        builder.add_dispatched("Generator", f"{market.name} export", high=0.0, **exports, **place)
    for row, segment in enumerate(case.rows("elastic_demand")):
        most = year.value("elastic_demand", "capacity_mw", row) * year.working(segment.name)
        price = year.value("elastic_demand", "price_per_mwh", row)
        builder.add_dispatched(
            "Generator",
            segment.name,
            bus=segment.node,
            carrier="elastic demand",
            low=-most,
            high=0.0,
            marginal_cost=price,
        )
    forced: dict[str, np.ndarray] = {}
    for asset in (*case.rows("energy_loans"), *(market for market in case.rows("markets") if market.name in tied)):
        builder.note("These follow Cauce's dispatch, at no cost", asset.name)
        output = year.output_mw(asset.name)
        builder.add_dispatched("Generator", asset.name, bus=asset.node, carrier="scheduled", low=output, high=output)
        forced[asset.node] = forced.get(asset.node, 0.0) + output.clip(min=0)
    return forced
