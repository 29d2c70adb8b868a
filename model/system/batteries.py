"""Batteries."""

import math

from ..inputs.wear import wear_prices
from .stage.builder import Dual, Stage
from .stage.stores import Store, add_store


def add_batteries(stage: Stage) -> None:
    """storage = storage before + Σ hours · (charge efficiency · charge - discharge), in MWh."""
    capacity, stored, delivered, price, cycles, lowest, highest = (
        stage.values("batteries", name)
        for name in (
            "capacity_mw",
            "charge_efficiency_pu",
            "discharge_efficiency_pu",
            "cost_per_mwh",
            "max_cycles_per_day",
            "min_storage_mwh",
            "max_storage_mwh",
        )
    )
    charge_capacity = stage.values("batteries", "charge_capacity_mw")
    for row, battery in enumerate(stage.case.rows("batteries")):
        name, share = battery.name, stage.share(battery.name)
        wear, ageing = (prices.item(stage.index, row) for prices in wear_prices(stage.case))
        gains, drained = [], 0.0
        for block, label in stage.blocks:
            hours, peak = stage.hours[block], delivered[row][block] * capacity[row][block]
            charge = stage.asset_variable(name, f"charge in {label}", 0.0, charge_capacity[row][block])
            output = stage.asset_variable(name, f"output in {label}", 0.0, peak)
            entering, leaving = hours * stored[row][block] * charge, hours / delivered[row][block] * output
            hourly = price[row][block] * output + (wear and wear / hours * (entering + leaving))
            stage.generate("battery", battery, block, output - charge, 0.0, peak, hourly)
            if stage.wants("reserve"):
                stage.measure("reserve", name, block, peak * stage.working(name) - output + charge, peak)
            gains.append(entering - leaving)
            drained = drained + leaving
            keys = {"block": label, "battery": name}
            stage.report("battery_flows", keys, charged_mwh=hours * charge, delivered_mwh=hours * output)
        if not math.isnan(cycles[row][0]):
            most = cycles[row][0] * sum(stage.hours) / 24 * (highest[row][0] - lowest[row][0])
            stage.constrain(f"{name} cycles", drained <= most * share)
        price_beyond = stage.penalties.hard_per_mwh / min(stored[row])
        level, balance = add_store(stage, Store("batteries", row, "mwh", "MWh", "battery", price_beyond, share), gains)
        aged = ageing * sum(stage.hours) * highest[row][0] * share
        stage.report(
            "battery_storage", {"battery": name}, storage_mwh=level, value_per_mwh=Dual(balance, -1.0), ageing=aged
        )
