"""Networks of gas and other fuels: sources, pipelines, plants and other demand, balanced at each node."""

import math
from collections import defaultdict
from typing import Any

from ...inputs.fuel_network import fuels_at, offtakes_of, paid_by_plants
from ...inputs.fuel_segments import highest_fuel_prices
from ...inputs.fuel_units import fuel_mwh, piped_fuel
from ..pricing.energy_equivalents import mwh_per_unit
from ..stage.builder import Dual, Expression, Stage
from .balance import Shortage, add_deficit
from .links import Direction, choose_flow, report_line

# A very small cost of fuel energy. Where the plants pay for the fuel, it prevents needless production and piping.
_TIE_BREAK_PER_MWH = 1e-3

Rates = dict[tuple[str, int], list[Expression]]  # units an hour, by a name and a block


def add_fuel_network(stage: Stage) -> Rates:
    """Returns what it takes from each fuel's market, contracts and stores."""
    supply: Rates = defaultdict(list)
    bought: Rates = defaultdict(list)
    if stage.case.rows("fuel_nodes"):
        _add_sources(stage, supply, bought)
        _add_pipelines(stage, supply)
        _add_offtakes(stage, supply, bought)
        for node in stage.case.rows("fuel_nodes"):
            _add_balance(stage, node, supply)
    return bought


def _price(stage: Stage, fuel: str, given: float) -> float:
    return _TIE_BREAK_PER_MWH * fuel_mwh(stage.case, fuel) if paid_by_plants(stage.case) else given


def _add_sources(stage: Stage, supply: Rates, bought: Rates) -> None:
    """share · min <= production <= share · capacity."""
    columns = ("min_units_per_hour", "capacity_units_per_hour", "cost_per_unit")
    least, most, cost = (stage.values("fuel_sources", name) for name in columns)
    for at, source in enumerate(stage.case.rows("fuel_sources")):
        fuel = piped_fuel(stage.case, source)
        for block, label in stage.blocks:
            hours = stage.hours[block]
            price = hours * _price(stage, fuel, cost[at][block])
            rate = stage.asset_variable(source.name, f"production in {label}", least[at][block], most[at][block], price)
            supply[source.fuel_node, block].append(rate)
            if source.buys and not paid_by_plants(stage.case):
                bought[fuel, block].append(rate)
            stage.measure("fuel_produced", source.name, block, rate, most[at][block])
            keys = {"block": label, "source": source.name, "fuel_node": source.fuel_node, "fuel": fuel}
            stage.report("fuel_production", keys, produced_units=hours * rate, cost=price * rate)


def _add_pipelines(stage: Stage, supply: Rates) -> None:
    columns = ("capacity_units_per_hour", "loss_pu", "cost_per_unit")
    most, loss, toll = (stage.values("pipelines", name) for name in columns)
    most_back, loss_back, toll_back = (stage.values("pipelines", f"reverse_{name}") for name in columns)
    least = stage.values("pipelines", "min_units_per_hour")
    for at, pipeline in enumerate(stage.case.rows("pipelines")):
        fuel = piped_fuel(stage.case, pipeline)
        for block, _ in stage.blocks:
            limits = most[at][block], 0.0 if least[at][block] else most_back[at][block]
            forward = Direction(
                limit=limits[0], loss=loss[at][block], toll=_price(stage, fuel, toll[at][block]), least=least[at][block]
            )
            reverse = Direction(limits[1], loss_back[at][block], _price(stage, fuel, toll_back[at][block]))
            line, cost = choose_flow(stage, pipeline, block, forward=forward, reverse=reverse)
            supply[pipeline.from_node, block].append(-line.leaving)
            supply[pipeline.to_node, block].append(line.arriving)
            stage.measure("fuel_flow", pipeline.name, block, line.sent)
            report_line(stage, "pipeline_flows", "units", line, block, limits, cost)


def _add_offtakes(stage: Stage, supply: Rates, bought: Rates) -> None:
    """What a plant burns of a piped fuel = Σ what it takes at each of its nodes."""
    rows, limits = stage.case.rows("fuel_offtakes"), stage.values("fuel_offtakes", "max_units_per_hour")
    for (plant, fuel), offtake_rows in offtakes_of(stage.case).items():
        for block, label in stage.blocks:
            burnt, parts = sum(stage.piped[plant, fuel, block]), []
            for at in offtake_rows:
                node, most = rows[at].fuel_node, limits[at][block]
                upper = None if math.isnan(most) else most and most * stage.working(plant)
                parts.append(stage.variable(f"{plant} offtake at {node} in {label}", 0.0, upper))
                supply[node, block].append(-parts[-1])
                keys = {"block": label, "plant": plant, "fuel_node": node, "fuel": fuel}
                stage.report("fuel_deliveries", keys, taken_units=stage.hours[block] * parts[-1])
            stage.constrain(f"{plant} offtakes of {fuel} in {label}", sum(parts) - burnt == 0)
            stage.measure("fuel", fuel, block, burnt)
            if paid_by_plants(stage.case):
                bought[fuel, block].append(burnt)


def _add_balance(stage: Stage, node: Any, supply: Rates) -> None:
    """production + net inflow - offtakes + deficit + shortfall - surplus = demand, in units an hour."""
    case, name, penalties = stage.case, node.name, stage.penalties
    fuel, unit = fuels_at(case)[name], case.row("fuels", node.fuel).unit
    energy = mwh_per_unit(case, "fuel", fuel) or fuel_mwh(case, fuel)
    highest_price = max(
        float(highest_fuel_prices(case)[fuel]), case.values("fuel_deficit", "cost_per_unit").max(initial=0.0)
    )
    # Demand without a tier has priority over the plants, and no slack may be a cheap substitute for another.
    unserved = float(max(10 * highest_price, penalties.unserved_per_mwh * energy))
    shortfall_penalty = 2 * max(unserved, penalties.hard_per_mwh * energy)
    surplus_penalty = penalties.surplus_per_mwh * energy / 2
    shortage = Shortage("fuel_deficit", "fuel_unserved", unserved, unit)
    for block, label in stage.blocks:
        demand, hours = case.series("fuel_demand", name).item(0, stage.index, block), stage.hours[block]
        deficit = add_deficit(stage, shortage, name, block, demand)
        shortfall = stage.slack("fuel_node_shortfall", name, shortfall_penalty, block, unit=unit, hard=True)
        surplus = stage.slack("fuel_surplus", name, surplus_penalty, block, unit=unit, hard=True)
        net_supply = sum(supply[name, block]) + deficit + shortfall - surplus
        balance = stage.constrain(f"{name} fuel balance in {label}", net_supply == demand)
        stage.report(
            "fuel_balance",
            {"block": label, "fuel_node": name, "fuel": fuel, "unit": unit},
            demand_units=hours * demand,
            deficit_units=hours * deficit,
            marginal_cost_per_unit=Dual(balance, 1 / hours),
        )
