"""Where fuel comes from: the market, take-or-pay contracts and stores."""

import math
from collections import defaultdict
from typing import Any

from ...config.burners import dearest_fuel_prices
from .network.fuel_nodes import add_fuel_network
from .stage import Expression, Stage
from .stores import Store, add_store
from .worth import mwh_per_unit


def add_fuels(stage: Stage) -> None:
    """bought + drawn from contracts + taken from stores = burnt + piped + put in stores, in units an hour."""
    case, sources, piped = stage.case, defaultdict(list), add_fuel_network(stage)
    for row, contract in enumerate(case.rows("fuel_contracts")):
        sources[contract.fuel].append(_add_contract(stage, row, contract))
    for row, store in enumerate(case.rows("fuel_stores")):
        sources[store.fuel].append(_add_fuel_store(stage, row, store))
    for fuel, prices in zip(case.rows("fuels"), stage.values("fuels", "price_per_unit"), strict=True):
        total = cost = 0.0
        for block, label in stage.blocks:
            hours, price, burnt = stage.hours[block], prices[block], sum(stage.burnt[fuel.name, block])
            others, used = [rates[block] for rates in sources[fuel.name] if rates], burnt + sum(piped[fuel.name, block])
            if math.isnan(price):
                bought, beyond = 0.0, _price_beyond(stage, fuel.name)
                others.append(stage.slack("fuel_shortfall", fuel.name, beyond, block, unit=fuel.unit, hard=True))
            else:
                bought = stage.variable(f"{fuel.name} bought in {label}") if others else used
                total, cost = total + hours * bought, cost + price * hours * bought
            if others:
                stage.constrain(f"{fuel.name} balance in {label}", bought + sum(others) - used == 0)
            stage.measure("fuel", fuel.name, block, burnt)
            stage.measure("fuel_bought", fuel.name, block, bought)
        if not all(map(math.isnan, prices)):
            _report(stage, fuel.name, "market", None, total, 0.0, cost)


def _price_beyond(stage: Stage, fuel: str) -> float:
    """Of a unit that no source has."""
    saving = stage.penalties.hard_per_mwh * (mwh_per_unit(stage.case, "fuel", fuel) or 1.0)
    return saving + float(dearest_fuel_prices(stage.case)[fuel])


def _report(
    stage: Stage, fuel: str, kind: str, source: str | None, supplied: Expression, left: Expression, cost: Expression
) -> None:
    stage.costs.append(cost)
    keys = {"fuel": fuel, "unit": stage.case.row("fuels", fuel).unit, "kind": kind, "source": source}
    stage.report("fuel_supply", keys, supplied_units=supplied, stock_units=left, cost=cost)


def _most(rate: float) -> float | None:
    return None if math.isnan(rate) else rate


def _over_stage(stage: Stage, rates: list[Expression]) -> Expression:
    return sum(hours * rate for hours, rate in zip(stage.hours, rates, strict=True))


def _add_contract(stage: Stage, row: int, contract: Any) -> list[Expression]:
    """Two accounts are states: the fuel paid for, and the extra that may still be bought. Each term refills them.

    Returns the units an hour in each block; none while the contract does not run.
    """
    case, name = stage.case, contract.name

    def value(column: str) -> float:
        return case.values("fuel_contracts", column).item(stage.index, 0, row)

    first = 0 if contract.start is None else case.axis.first_stage_from(contract.start)
    term, into = divmod(stage.index - first, int(contract.term_stages))
    runs = 0 <= term <= contract.renewals
    amount, extra = value("take_or_pay_units"), value("max_units") - value("take_or_pay_units")
    has_extra = (case.values("fuel_contracts", "max_units") > case.values("fuel_contracts", "take_or_pay_units"))[
        ..., row
    ].any()

    paid_left = stage.variable(f"{name} paid fuel left", 0.0, None if runs else 0.0)
    paid = stage.carry(f"{name} (paid fuel)", paid_left, max(amount - contract.drawn_units, 0.0) if into else 0.0)
    extra_left = extra_before = 0.0
    if has_extra:
        extra_left = stage.variable(f"{name} extra fuel left", 0.0, None if runs else 0.0)
        initial = extra - max(contract.drawn_units - amount, 0.0)
        extra_before = stage.carry(f"{name} (extra fuel)", extra_left, initial)
    if not runs:
        return []
    cost = 0.0
    if not into:
        carried = value("carry_over_pu") if term else 0.0
        paid, extra_before, cost = amount + (carried and carried * paid), extra, amount * value("price_per_unit")

    limits = stage.values("fuel_contracts", "max_units_per_hour")[row]
    rates = [stage.variable(f"{name} delivery in {label}", 0.0, _most(limits[block])) for block, label in stage.blocks]
    drawn, bought = _over_stage(stage, rates), 0.0
    if has_extra:
        bought = stage.variable(f"{name} extra fuel bought")
        stage.constrain(f"{name} extra fuel account", extra_left + bought - extra_before == 0)
        stage.constrain(f"{name} extra fuel delivery", bought <= drawn)
        cost = cost + value("extra_price_per_unit") * bought
    stage.constrain(f"{name} paid fuel account", paid_left + drawn - bought - paid == 0)
    _report(stage, contract.fuel, "contract", name, drawn, paid_left, cost)
    return rates


def _add_fuel_store(stage: Stage, row: int, store: Any) -> list[Expression]:
    """Returns the units an hour that it gives in each block; negative while it fills."""
    filling, emptying = (stage.values("fuel_stores", f"max_{way}_units_per_hour")[row] for way in ("in", "out"))
    rates = [
        stage.variable(f"{store.name} withdrawal in {label}", _most(-filling[block]), _most(emptying[block]))
        for block, label in stage.blocks
    ]
    unit, given = stage.case.row("fuels", store.fuel).unit, _over_stage(stage, rates)
    # Fuel from nowhere must be dearer than the store's own lack, or it would hide which limit was missed.
    terms = Store("fuel_stores", row, "units", unit, "fuel store", _price_beyond(stage, store.fuel) / 2)
    level, _ = add_store(stage, terms, -given)
    _report(stage, store.fuel, "store", store.name, given, level, 0.0)
    return rates
