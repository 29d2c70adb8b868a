"""Energy that is owed: take-or-pay commitments and loans."""

from typing import Any

import numpy as np

from ...config.case import Case
from .stage.builder import Expression, Stage

_HOURS_A_YEAR = 8760


def _is_the_end(stage: Stage) -> bool:
    return stage.index + 1 == len(stage.case.axis) and not stage.case.settings.horizon.repeat_last_year


def add_take_or_pay(stage: Stage, outputs: dict[str, list[Expression]]) -> None:
    """`outputs` has each thermal plant's MW in each block."""
    for row, contract in enumerate(stage.case.rows("take_or_pay")):
        _add_energy_account(stage, row, contract, outputs[contract.plant])


def _add_energy_account(stage: Stage, row: int, contract: Any, output: list[Expression]) -> None:
    """waiting = waiting before + accrued - delivered - forfeited.

    The energy that is still waiting at the end of the study, or when the plant retires, is forfeited.
    """
    case, name = stage.case, contract.plant
    share = stage.share(name)
    annual = stage.value("take_or_pay", "annual_mwh", row)
    accrual = annual * sum(stage.hours) / _HOURS_A_YEAR
    carry_years = contract.carry_months / 12
    max_waiting = 0.0 if _is_the_end(stage) else carry_years * annual
    highest_annual = float(case.values("take_or_pay", "annual_mwh")[..., row].max())
    max_forfeit = max(carry_years * highest_annual, contract.initial_mwh) + accrual
    max_forfeit += contract.initial_mwh * stage.varies(name)

    accrued = stage.variable(f"{name} energy accrued", accrual and accrual * share, accrual and accrual * share)
    waiting = stage.variable(f"{name} energy waiting", 0.0, max_waiting and max_waiting * share)
    forfeited = stage.variable(f"{name} energy forfeited", 0.0, max_forfeit)
    before = stage.carry(f"{name} (energy waiting)", waiting, contract.initial_mwh * share)
    if stage.index and contract.initial_mwh and stage.varies(name):
        before = before + contract.initial_mwh * stage.movement(name, "entering")
    delivered = sum(hours * power for hours, power in zip(stage.hours, output, strict=True))
    excess = stage.slack("take_or_pay", name, stage.penalties.hard_per_mwh, hard=True)
    stage.constrain(f"{name} energy account", waiting - before - accrued + delivered + forfeited - excess == 0)

    # Only a full account may forfeit. That needs a constraint only if a later forfeit can be more expensive.
    prices = case.values("thermal", "cost_per_mwh")[..., case.names("thermal").index(name)]
    prices = (prices * case.block_hours).sum(axis=1) / case.block_hours.sum(axis=1)
    if max_waiting and (np.diff(prices * case.axis.discount) > 1e-9).any():
        full = stage.switch(f"{name} account is full")
        stage.constrain(f"{name} forfeit", forfeited <= max_forfeit * full)
        stage.constrain(f"{name} account for a forfeit", waiting >= max_waiting * (share - 1 + full))

    cost = stage.value("take_or_pay", "commitment_price_per_mwh", row) * accrued + prices.item(stage.index) * forfeited
    stage.costs.append(cost)
    stage.report(
        "take_or_pay", {"plant": name}, cost=cost, accrued_mwh=accrued, forfeited_mwh=forfeited, waiting_mwh=waiting
    )


def in_window(periods: np.ndarray, first: float, last: float) -> np.ndarray:
    """A window may run over the new year."""
    return (periods >= first) & (periods <= last) if first <= last else (periods >= first) | (periods <= last)


def _phase(case: Case, loan: Any, index: int) -> tuple[bool, bool, bool]:
    """Whether energy can be borrowed, whether it can be returned, and whether the window for that closes."""
    period = case.axis.period[index : index + 2]
    closes = period[0] == loan.return_to and (len(period) == 1 or period[1] != period[0])
    borrows = in_window(period, loan.borrow_from, loan.borrow_to)[0]
    returns = in_window(period, loan.return_from, loan.return_to)[0]
    return bool(borrows), bool(returns), bool(closes)


def add_energy_loans(stage: Stage) -> None:
    """debt = debt before + repayment · received / efficiency - efficiency · sent - settled."""
    names = ("mw", "efficiency_pu", "cost_per_mwh")
    inward, outward = (
        [stage.values("energy_loans", f"{way}_{name}") for name in names] for way in ("import", "export")
    )
    for row, loan in enumerate(stage.case.rows("energy_loans")):
        name = loan.name
        borrows, returns, closes = _phase(stage.case, loan, stage.index)
        change = cost = 0.0
        for block, label in stage.blocks if borrows or returns else ():
            most, efficiency, toll = (column[row][block] for column in (inward if borrows else outward))
            power, hours = stage.variable(f"{name} flow in {label}", 0.0, most), stage.hours[block]
            change = change + hours * (loan.repayment_pu / efficiency if borrows else -efficiency) * power
            price = toll / efficiency if borrows else toll
            stage.generate(
                "loan", loan, block, power if borrows else -power, price=0.0, capacity=most, hourly=price * power
            )
        settled, due = 0.0, closes or _is_the_end(stage)
        if due:
            settled = stage.variable(f"{name} debt settled")
            cost = stage.value("energy_loans", "penalty_per_mwh", row) * settled
            stage.costs.append(cost)
        debt = stage.variable(f"{name} debt", 0.0, 0.0 if due else loan.max_debt_mwh)
        before = stage.carry(f"{name} (debt)", debt, loan.initial_debt_mwh)
        stage.constrain(f"{name} debt account", debt + settled - before - change == 0)
        if due and borrows:
            stage.constrain(f"{name} credit", settled <= loan.max_debt_mwh)
        stage.report("loan_accounts", {"loan": name}, debt_mwh=debt, settled_mwh=settled, cost=cost)
