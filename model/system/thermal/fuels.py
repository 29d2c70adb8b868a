"""Where fuel comes from: the market, take-or-pay contracts and stores."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...inputs.contract_terms import contract_terms
from ...inputs.fuel_segments import highest_fuel_prices
from ..network.fuel_nodes import add_fuel_network
from ..pricing.energy_equivalents import mwh_per_unit
from ..stage.builder import Expression, Stage, is_zero
from ..stage.stores import Store, add_store


def add_fuels(stage: Stage) -> None:
    """bought + drawn from contracts + taken from stores = burnt + piped + put in stores, in units an hour."""
    case = stage.case
    piped = add_fuel_network(stage)
    sources = defaultdict(list)
    for row, contract in enumerate(case.rows("fuel_contracts")):
        sources[contract.fuel].append(_add_contract(stage, row, contract))
    for row, store in enumerate(case.rows("fuel_stores")):
        sources[store.fuel].append(_add_fuel_store(stage, row, store))
    for fuel, prices in zip(case.rows("fuels"), stage.values("fuels", "price_per_unit"), strict=True):
        total = cost = 0.0
        for block, label in stage.blocks:
            hours, price, burnt = stage.hours[block], prices[block], sum(stage.burnt[fuel.name, block])
            others = [rates[block] for rates in sources[fuel.name] if rates]
            used = burnt + sum(piped[fuel.name, block])
            if math.isnan(price):
                bought, penalty = 0.0, _shortfall_penalty(stage, fuel.name)
                others.append(stage.slack("fuel_shortfall", fuel.name, penalty, block, unit=fuel.unit, hard=True))
            else:
                bought = stage.variable(f"{fuel.name} bought in {label}") if others else used
                total, cost = total + hours * bought, cost + price * hours * bought
            if others:
                stage.constrain(f"{fuel.name} balance in {label}", bought + sum(others) - used == 0)
            stage.measure("fuel", fuel.name, block, burnt)
            stage.measure("fuel_bought", fuel.name, block, bought)
        if not all(map(math.isnan, prices)):
            _pay_and_report(stage, fuel.name, kind="market", source=None, supplied=total, left=0.0, cost=cost)


def _shortfall_penalty(stage: Stage, fuel: str) -> float:
    """For a unit of fuel that no source can supply."""
    saving = stage.penalties.hard_per_mwh * (mwh_per_unit(stage.case, "fuel", fuel) or 1.0)
    return saving + float(highest_fuel_prices(stage.case)[fuel])


def _pay_and_report(
    stage: Stage, fuel: str, *, kind: str, source: str | None, supplied: Expression, left: Expression, cost: Expression
) -> None:
    stage.costs.append(cost)
    keys = {"fuel": fuel, "unit": stage.case.row("fuels", fuel).unit, "kind": kind, "source": source}
    stage.report("fuel_supply", keys, supplied_units=supplied, stock_units=left, cost=cost)


def _most(rate: float, share: Expression) -> Expression | None:
    return None if math.isnan(rate) else rate and rate * share


def _over_stage(stage: Stage, rates: list[Expression]) -> Expression:
    return sum(hours * rate for hours, rate in zip(stage.hours, rates, strict=True))


@dataclass(frozen=True, kw_only=True)
class _Accounts:
    """The two accounts of a take-or-pay contract, in units of fuel. Each is a state."""

    paid: Expression  # fuel that is paid for and not yet used
    extra: Expression  # fuel that may still be bought beyond that


def _add_contract(stage: Stage, row: int, contract: Any) -> list[Expression]:
    """Returns the units an hour in each block; none while the contract is not in force.

    extra left = extra available - extra bought
    paid left = paid available - (delivered - extra bought)
    """
    name = contract.name
    if _follows_an_asset(stage, contract):
        share = stage.movement(name, "in_force")
    else:
        share = float(contract_terms(stage.case)[row].runs[stage.index])
    before, left = _carry_accounts(stage, row, contract, in_force=not is_zero(share))
    if is_zero(share):
        return []
    available, signed = _refill_accounts(stage, row, contract, before)
    value = partial(stage.value, "fuel_contracts", row=row)
    cost = value("take_or_pay_units") * value("price_per_unit") * signed

    rates = [
        stage.variable(f"{name} delivery in {label}", 0.0, _most(value("max_units_per_hour", block=block), share))
        for block, label in stage.blocks
    ]
    delivered, bought = _over_stage(stage, rates), 0.0
    if _has_extra_fuel(stage, row):
        bought = stage.variable(f"{name} extra fuel bought")
        stage.constrain(f"{name} extra fuel account", left.extra + bought - available.extra == 0)
        stage.constrain(f"{name} extra fuel delivery", bought <= delivered)
        cost = cost + value("extra_price_per_unit") * bought
    stage.constrain(f"{name} paid fuel account", left.paid + delivered - bought - available.paid == 0)
    _pay_and_report(stage, contract.fuel, kind="contract", source=name, supplied=delivered, left=left.paid, cost=cost)
    return rates


def _follows_an_asset(stage: Stage, contract: Any) -> bool:
    return contract.asset is not None and stage.varies(contract.asset)


def _has_extra_fuel(stage: Stage, row: int) -> bool:
    """Whether any term allows more than its take-or-pay amount."""
    take_or_pay = stage.case.values("fuel_contracts", "take_or_pay_units")[:, 0, row]
    return bool((stage.case.values("fuel_contracts", "max_units")[:, 0, row] > take_or_pay).any())


def _whole_term(stage: Stage, row: int) -> _Accounts:
    """What a whole term adds to the accounts."""
    take_or_pay = stage.value("fuel_contracts", "take_or_pay_units", row)
    return _Accounts(paid=take_or_pay, extra=stage.value("fuel_contracts", "max_units", row) - take_or_pay)


def _carry_accounts(stage: Stage, row: int, contract: Any, *, in_force: bool) -> tuple[_Accounts, _Accounts]:
    """Declare the states. Returns the accounts at the start of the stage, and at its end."""
    name, term = contract.name, _whole_term(stage, row)
    upper = None if in_force else 0.0
    paid_left = stage.variable(f"{name} paid fuel left", 0.0, upper)
    paid_before = stage.carry(f"{name} (paid fuel)", paid_left, max(term.paid - contract.drawn_units, 0.0))
    extra_left = extra_before = 0.0
    if _has_extra_fuel(stage, row):
        extra_left = stage.variable(f"{name} extra fuel left", 0.0, upper)
        initial = term.extra - max(contract.drawn_units - term.paid, 0.0)
        extra_before = stage.carry(f"{name} (extra fuel)", extra_left, initial)
    return _Accounts(paid=paid_before, extra=extra_before), _Accounts(paid=paid_left, extra=extra_left)


def _refill_accounts(stage: Stage, row: int, contract: Any, before: _Accounts) -> tuple[_Accounts, Expression]:
    """available = what is kept from before + signed · a whole term's amounts.

    Also returns `signed`: the fraction of a whole term that begins, and is paid for, in this stage.
    """
    case, name, terms = stage.case, contract.name, contract_terms(stage.case)[row]
    carry_over = stage.value("fuel_contracts", "carry_over_pu", row)
    paid, extra, signed = before.paid, before.extra, 0.0
    if _follows_an_asset(stage, contract):
        largest_term = float(case.values("fuel_contracts", "max_units")[:, 0, row].max())
        most = largest_term * (1 + bool(carry_over) * len(case.axis) / contract.term_stages)
        paid = _kept_with_the_asset(stage, name, paid, most=most, carry_over=carry_over)
        extra = _kept_with_the_asset(stage, name, extra, most=most, carry_over=0.0)
        signed = stage.movement(name, "signed")
        if not isinstance(signed, float):  # a cost may not depend on an input directly
            signed = stage.variable(f"{name} share signed", signed, signed)
    elif terms.begins[stage.index]:
        carried = carry_over if terms.follows[stage.index] else 0.0
        paid, extra = carried and carried * paid, 0.0
        signed = terms.fraction_left.item(stage.index)
    term = _whole_term(stage, row)
    return _Accounts(paid=term.paid * signed + paid, extra=term.extra * signed + extra), signed


def _kept_with_the_asset(stage: Stage, name: str, account: Expression, *, most: float, carry_over: float) -> Expression:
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
            whole = stage.value("fuel_stores", "max_storage_units", row)
            fastest = [whole if math.isnan(rate) else rate for rate in fastest]
        limits = _most(-fastest[0], share), _most(fastest[1], share)
        rates.append(stage.variable(f"{store.name} withdrawal in {label}", *limits))
    unit, given = stage.case.row("fuels", store.fuel).unit, _over_stage(stage, rates)
    # A fuel shortfall must cost more than the store's slacks, or it would hide which limit was violated.
    penalty = _shortfall_penalty(stage, store.fuel) / 2
    terms = Store(
        table="fuel_stores", row=row, suffix="units", unit=unit, label="fuel store", price=penalty, share=share
    )
    level, _ = add_store(stage, terms, -given)
    _pay_and_report(stage, store.fuel, kind="store", source=store.name, supplied=given, left=level, cost=0.0)
    return rates
