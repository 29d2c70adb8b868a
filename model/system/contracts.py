"""Energy that is owed: take-or-pay commitments and loans."""

from typing import Any

import numpy as np

from ...config.case import Case
from .stage.builder import Expression, Stage


def _is_the_end(stage: Stage) -> bool:
    return stage.index + 1 == len(stage.case.axis) and not stage.case.settings.horizon.repeat_last_year


def add_take_or_pay(stage: Stage, outputs: dict[str, list[Expression]]) -> None:
    """waiting = waiting before + accrued - delivered - forfeited.

    What waits at the study's end, or when the plant retires, is forfeited.
    """
    case = stage.case
    for row, contract in enumerate(case.rows("take_or_pay")):
        name, share, annual = contract.plant, stage.share(contract.plant), case.values("take_or_pay", "annual_mwh")
        rate, most = annual.item(stage.index, 0, row) * sum(stage.hours) / 8760, contract.carry_months / 12
        room = 0.0 if _is_the_end(stage) else most * annual.item(stage.index, 0, row)
        prices = case.values("thermal", "cost_per_mwh")[..., case.names("thermal").index(name)]
        prices = (prices * case.block_hours).sum(axis=1) / case.block_hours.sum(axis=1)
        largest = max(most * float(annual[..., row].max()), contract.initial_mwh) + rate
        largest += contract.initial_mwh * stage.varies(name)

        accrued = stage.variable(f"{name} energy accrued", rate and rate * share, rate and rate * share)
        waiting = stage.variable(f"{name} energy waiting", 0.0, room and room * share)
        forfeited = stage.variable(f"{name} energy forfeited", 0.0, largest)
        before = stage.carry(f"{name} (energy waiting)", waiting, contract.initial_mwh * share)
        if stage.index and contract.initial_mwh and stage.varies(name):
            before = before + contract.initial_mwh * stage.movement(name, "entering")
        delivered = sum(hours * power for hours, power in zip(stage.hours, outputs[name], strict=True))
        beyond = stage.slack("take_or_pay", name, stage.penalties.hard_per_mwh, hard=True)
        stage.constrain(f"{name} energy account", waiting - before - accrued + delivered + forfeited - beyond == 0)
        if room and (np.diff(prices * case.axis.discount) > 1e-9).any():  # or it would not pay to forfeit early
            full = stage.switch(f"{name} account is full")
            stage.constrain(f"{name} forfeit", forfeited <= largest * full)
            stage.constrain(f"{name} account for a forfeit", waiting >= room * (share - 1 + full))
        promised = case.values("take_or_pay", "commitment_price_per_mwh").item(stage.index, 0, row)
        stage.costs.append(cost := promised * accrued + prices.item(stage.index) * forfeited)
        amounts = {"accrued_mwh": accrued, "forfeited_mwh": forfeited, "waiting_mwh": waiting}
        stage.report("take_or_pay", {"plant": name}, cost=cost, **amounts)


def in_window(periods: np.ndarray, first: float, last: float) -> np.ndarray:
    """A window may run over the new year."""
    return (periods >= first) & (periods <= last) if first <= last else (periods >= first) | (periods <= last)


def _phase(case: Case, loan: Any, index: int) -> tuple[bool, bool, bool]:
    """Whether energy can be borrowed, whether it can be returned, and whether the window for that closes."""
    period = case.axis.period[index : index + 2]
    closes = period[0] == loan.return_to and (len(period) == 1 or period[1] != period[0])
    borrows, returns = (
        in_window(period, *ends)[0] for ends in ((loan.borrow_from, loan.borrow_to), (loan.return_from, loan.return_to))
    )
    return bool(borrows), bool(returns), bool(closes)


def add_energy_loans(stage: Stage) -> None:
    """debt = debt before + repayment · received / efficiency - efficiency · sent - settled."""
    names = ("mw", "efficiency_pu", "cost_per_mwh")
    inward, outward = (
        [stage.values("energy_loans", f"{way}_{name}") for name in names] for way in ("import", "export")
    )
    for row, loan in enumerate(stage.case.rows("energy_loans")):
        name, (borrows, returns, closes) = loan.name, _phase(stage.case, loan, stage.index)
        change = cost = 0.0
        for block, label in stage.blocks if borrows or returns else ():
            most, efficiency, toll = (column[row][block] for column in (inward if borrows else outward))
            power, hours = stage.variable(f"{name} flow in {label}", 0.0, most), stage.hours[block]
            change = change + hours * (loan.repayment_pu / efficiency if borrows else -efficiency) * power
            price = toll / efficiency if borrows else toll
            stage.generate("loan", loan, block, power if borrows else -power, 0.0, most, price * power)
        settled, due = 0.0, closes or _is_the_end(stage)
        if due:
            settled = stage.variable(f"{name} debt settled")
            cost = stage.case.values("energy_loans", "penalty_per_mwh").item(stage.index, 0, row) * settled
            stage.costs.append(cost)
        debt = stage.variable(f"{name} debt", 0.0, 0.0 if due else loan.max_debt_mwh)
        before = stage.carry(f"{name} (debt)", debt, loan.initial_debt_mwh)
        stage.constrain(f"{name} debt account", debt + settled - before - change == 0)
        if due and borrows:
            stage.constrain(f"{name} credit", settled <= loan.max_debt_mwh)
        stage.report("loan_accounts", {"loan": name}, debt_mwh=debt, settled_mwh=settled, cost=cost)
