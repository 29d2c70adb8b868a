"""Conditions on links: a firm flow, interruption with notice, and disconnection when the water value is high."""

import math
from typing import Any

from ..stage.builder import Expression, Gate, Stage
from ..stage.intertemporal import EventWindow, Periods


def add_link_conditions(stage: Stage) -> None:
    """firm · (share - open) <= sent + shortfall, and the link carries nothing while it is open (interrupted)."""
    case = stage.case
    firm, penalty = (stage.values("link_conditions", name) for name in ("firm_mw", "firm_penalty_per_mwh"))
    forward, reverse = (stage.values("links", name) for name in ("capacity_mw", "reverse_capacity_mw"))
    for row, rule in enumerate(case.rows("link_conditions")):
        name, link = rule.link, case.names("links").index(rule.link)
        opened = 0.0 if rule.notice_stages is None else _add_orders(stage, row, rule)
        gate = None if rule.reservoir is None else _add_gate(stage, row, rule, max(*forward[link], *reverse[link]))
        usable_fractions = [] if rule.notice_stages is None else [1 - opened]
        if gate is not None:
            usable_fractions.append(gate)
        for block, label in stage.blocks:
            sent = next(line.sent for line in stage.lines[block] if line.row is case.rows("links")[link])
            for usable in usable_fractions:
                stage.constrain(f"{name} condition in {label}", sent <= forward[link][block] * usable)
                stage.constrain(f"{name} condition in {label}", -sent <= reverse[link][block] * usable)
            if owed := firm[row][block]:
                price = stage.penalties.security_per_mwh if math.isnan(penalty[row][block]) else penalty[row][block]
                lack, share = stage.slack("firm_flow", name, price, block), stage.working(name)
                stage.constrain(f"{name} firm flow in {label}", sent + lack >= owed * (share - opened))


def _add_gate(stage: Stage, row: int, rule: Any, capacity: float) -> Expression | None:
    """Returns the fraction of the link that may be used."""
    if math.isnan(most := stage.value("link_conditions", "max_water_value_per_hm3", row)):
        return None
    usable = stage.variable(f"{rule.link} usable part", 0.0, 1.0)
    stage.gates.append(Gate(usable, rule.reservoir, most, stage.penalties.hard_per_mwh * capacity * sum(stage.hours)))
    return usable


def _add_orders(stage: Stage, row: int, rule: Any) -> Expression:
    """Returns 1 if the link is open. No order follows another until its notice, outage and cooldown have passed."""
    name, periods, notice = rule.link, Periods(stage, "count"), rule.notice_stages
    order = stage.switch(f"{name} order")
    past = (float(bool(rule.ordered_stages_ago)), rule.ordered_stages_ago or 0.0)
    end = notice + rule.outage_stages
    (pending,) = periods.recent(f"{name} order pending", [order], EventWindow(end + rule.cooldown_stages), past)
    (due,) = periods.recent(f"{name} open", [order], EventWindow(end, lambda age, _: float(age >= notice)), past)
    stage.constrain(f"{name} one order at a time", pending <= 1)
    opened = stage.variable(f"{name} open")
    stage.constrain(f"{name} is open", opened - due == 0)
    stage.costs.append(cost := stage.value("link_conditions", "order_cost", row) * order)
    stage.report("interruptions", {"line": name}, ordered_pu=order, open_pu=opened, cost=cost)
    return opened
