"""Where fuel comes from: the market, take-or-pay contracts and stores."""

import math
from collections import defaultdict
from typing import Any

from ...inputs.contract_terms import contract_terms
from ...inputs.fuel_segments import highest_fuel_prices
from ..network.fuel_nodes import add_fuel_network
from ..pricing.energy_equivalents import mwh_per_unit
from ..stage.builder import Expression, Stage, is_zero
from ..stage.stores import Store, add_store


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
    return saving + float(highest_fuel_prices(stage.case)[fuel])


def _report(
    stage: Stage, fuel: str, kind: str, source: str | None, supplied: Expression, left: Expression, cost: Expression
) -> None:
    stage.costs.append(cost)
    keys = {"fuel": fuel, "unit": stage.case.row("fuels", fuel).unit, "kind": kind, "source": source}
    stage.report("fuel_supply", keys, supplied_units=supplied, stock_units=left, cost=cost)


def _most(rate: float, share: Expression) -> Expression | None:
    return None if math.isnan(rate) else rate and rate * share


def _over_stage(stage: Stage, rates: list[Expression]) -> Expression:
    return sum(hours * rate for hours, rate in zip(stage.hours, rates, strict=True))


def _add_contract(stage: Stage, row: int, contract: Any) -> list[Expression]:
    """Two accounts are states: the fuel paid for, and the extra that may still be bought. Each term refills them.

    Returns the units an hour in each block; none while the contract does not run.
    """
    case, name, terms = stage.case, contract.name, contract_terms(stage.case)[row]
    promised, allowed = (case.values("fuel_contracts", each)[:, 0, row] for each in ("take_or_pay_units", "max_units"))

    def value(column: str) -> float:
        return case.values("fuel_contracts", column).item(stage.index, 0, row)

    follows_asset = contract.asset is not None and stage.varies(contract.asset)
    share = stage.movement(name, "in_force") if follows_asset else float(terms.runs[stage.index])
    amount, extra = value("take_or_pay_units"), value("max_units") - value("take_or_pay_units")
    paid_left = stage.variable(f"{name} paid fuel left", 0.0, 0.0 if is_zero(share) else None)
    paid = stage.carry(f"{name} (paid fuel)", paid_left, max(amount - contract.drawn_units, 0.0))
    extra_left = extra_before = 0.0
    if has_extra := (allowed > promised).any():
        extra_left = stage.variable(f"{name} extra fuel left", 0.0, 0.0 if is_zero(share) else None)
        initial = extra - max(contract.drawn_units - amount, 0.0)
        extra_before = stage.carry(f"{name} (extra fuel)", extra_left, initial)
    if is_zero(share):
        return []

    # What stays of the two accounts, and the part of a whole term's amounts that is added to them.
    signed, carry_over = 0.0, value("carry_over_pu")
    if follows_asset:
        most = float(allowed.max()) * (1 + bool(carry_over) * len(case.axis) / contract.term_stages)
        paid = _left_to_an_asset(stage, name, paid, most, carry_over)
        extra_before = _left_to_an_asset(stage, name, extra_before, most, 0.0)
        if not isinstance(signed := stage.movement(name, "signed"), float):  # a cost cannot rest on an input
            signed = stage.variable(f"{name} share signed", signed, signed)
    elif terms.begins[stage.index]:
        carried = carry_over if terms.follows[stage.index] else 0.0
        signed, paid, extra_before = terms.part_left.item(stage.index), carried and carried * paid, 0.0
    paid, extra_before = amount * signed + paid, extra * signed + extra_before
    cost = amount * value("price_per_unit") * signed

    limits = stage.values("fuel_contracts", "max_units_per_hour")[row]
    rates = [
        stage.variable(f"{name} delivery in {label}", 0.0, _most(limits[block], share)) for block, label in stage.blocks
    ]
    drawn, bought = _over_stage(stage, rates), 0.0
    if has_extra:
        bought = stage.variable(f"{name} extra fuel bought")
        stage.constrain(f"{name} extra fuel account", extra_left + bought - extra_before == 0)
        stage.constrain(f"{name} extra fuel delivery", bought <= drawn)
        cost = cost + value("extra_price_per_unit") * bought
    stage.constrain(f"{name} paid fuel account", paid_left + drawn - bought - paid == 0)
    _report(stage, contract.fuel, "contract", name, drawn, paid_left, cost)
    return rates


def _left_to_an_asset(stage: Stage, name: str, account: Expression, most: float, carry_over: float) -> Expression:
    """Of a contract's account: all of it within a term, the part carried over at a renewal, and otherwise nothing."""
    if isinstance(account, float):  # as the study starts
        return account and account * stage.movement(name, "mid_term")
    kept = stage.variable(f"{name} fuel kept", 0.0, most * stage.movement(name, "mid_term"))
    passed = carry_over and stage.variable(
        f"{name} fuel left from a term", 0.0, most * stage.movement(name, "renewing")
    )
    stage.constrain(f"{name} fuel from before", kept + passed <= account)
    return kept + carry_over * passed


def _add_fuel_store(stage: Stage, row: int, store: Any) -> list[Expression]:
    """Returns the units an hour that it gives in each block; negative while it fills."""
    filling, emptying = (stage.values("fuel_stores", f"max_{way}_units_per_hour")[row] for way in ("in", "out"))
    share, rates = 1.0 if store.asset is None else stage.share(store.asset), []
    for block, label in stage.blocks:
        fastest = [filling[block], emptying[block]]
        if store.asset is not None:  # without some limit, a store that is absent could move fuel between load blocks
            whole = stage.case.values("fuel_stores", "max_storage_units").item(stage.index, 0, row)
            fastest = [whole if math.isnan(rate) else rate for rate in fastest]
        limits = _most(-fastest[0], share), _most(fastest[1], share)
        rates.append(stage.variable(f"{store.name} withdrawal in {label}", *limits))
    unit, given = stage.case.row("fuels", store.fuel).unit, _over_stage(stage, rates)
    # Fuel from nowhere must be dearer than the store's own lack, or it would hide which limit was missed.
    terms = Store("fuel_stores", row, "units", unit, "fuel store", _price_beyond(stage, store.fuel) / 2, share)
    level, _ = add_store(stage, terms, -given)
    _report(stage, store.fuel, "store", store.name, given, level, 0.0)
    return rates
