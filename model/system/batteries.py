"""Batteries."""

import math
from functools import partial
from typing import Any

from ..inputs.wear import wear_prices
from .stage.builder import Dual, Stage
from .stage.stores import Store, add_store


def add_batteries(stage: Stage) -> None:
    for row, battery in enumerate(stage.case.rows("batteries")):
        _add_battery(stage, row, battery)


def _add_battery(stage: Stage, row: int, battery: Any) -> None:
    """storage = storage before + Σ hours · (charge efficiency · charge - output / discharge efficiency), in MWh."""
    name, share = battery.name, stage.share(battery.name)
    value = partial(stage.value, "batteries", row=row)
    wear, ageing = (prices.item(stage.index, row) for prices in wear_prices(stage.case))
    charge_efficiencies = [value("charge_efficiency_pu", block=block) for block, _ in stage.blocks]

    gains, discharged = [], 0.0
    for block, label in stage.blocks:
        hours = stage.hours[block]
        discharge_efficiency = value("discharge_efficiency_pu", block=block)
        max_output = discharge_efficiency * value("capacity_mw", block=block)
        charge = stage.asset_variable(name, f"charge in {label}", 0.0, value("charge_capacity_mw", block=block))
        output = stage.asset_variable(name, f"output in {label}", 0.0, max_output)
        entering = hours * charge_efficiencies[block] * charge
        leaving = hours / discharge_efficiency * output
        gains.append(entering - leaving)
        discharged = discharged + leaving

        wear_cost = wear and wear / hours * (entering + leaving)
        hourly = value("cost_per_mwh", block=block) * output + wear_cost
        stage.generate("battery", battery, block, output - charge, price=0.0, capacity=max_output, hourly=hourly)
        if stage.wants("reserve"):
            stage.measure("reserve", name, block, max_output * stage.working(name) - output + charge, max_output)
        keys = {"block": label, "battery": name}
        stage.report("battery_flows", keys, charged_mwh=hours * charge, delivered_mwh=hours * output)

    if not math.isnan(cycles := value("max_cycles_per_day")):
        usable = value("max_storage_mwh") - value("min_storage_mwh")
        stage.constrain(f"{name} cycles", discharged <= cycles * sum(stage.hours) / 24 * usable * share)
    penalty = stage.penalties.hard_per_mwh / min(charge_efficiencies)
    store = Store(table="batteries", row=row, suffix="mwh", unit="MWh", label="battery", price=penalty, share=share)
    level, balance = add_store(stage, store, gains)
    aged = ageing * sum(stage.hours) * value("max_storage_mwh") * share
    stage.report(
        "battery_storage", {"battery": name}, storage_mwh=level, value_per_mwh=Dual(balance, -1.0), ageing=aged
    )
