"""Interconnections with a chosen flow and proportional losses, and what all lines have in common."""

from dataclasses import dataclass
from typing import Any

from ..stage.builder import Expression, Line, Stage


@dataclass(frozen=True)
class Direction:
    """The terms on which a link or a pipeline carries a flow one way, in one block."""

    limit: float
    loss: float
    toll: float
    least: float = 0.0


def add_links(stage: Stage) -> None:
    columns = ("capacity_mw", "loss_pu", "cost_per_mwh")
    forward_terms = [stage.values("links", name) for name in columns]
    reverse_terms = [stage.values("links", f"reverse_{name}") for name in columns]
    for row, link in enumerate(stage.case.rows("links")):
        for block, _ in stage.blocks:
            forward = Direction(*(values[row][block] for values in forward_terms))
            reverse = Direction(*(values[row][block] for values in reverse_terms))
            line, cost = choose_flow(stage, link, block, forward=forward, reverse=reverse)
            carry_power(stage, line, block, (forward.limit, reverse.limit), cost)


def choose_flow(
    stage: Stage, row: Any, block: int, *, forward: Direction, reverse: Direction
) -> tuple[Line, Expression]:
    """Each direction sends up to share · its limit, and delivers (1 - its loss) of that. Returns the tolls paid too."""
    label, hours = stage.case.blocks[block], stage.hours[block]
    forward_price, reverse_price = forward.toll * hours, reverse.toll * hours
    sent = stage.asset_variable(row.name, f"forward flow in {label}", forward.least, forward.limit, forward_price)
    sent_back = stage.asset_variable(row.name, f"reverse flow in {label}", reverse.least, reverse.limit, reverse_price)
    line = Line(
        row=row,
        sent=sent - sent_back,
        lost=forward.loss * sent + reverse.loss * sent_back,
        leaving=sent - (1 - reverse.loss) * sent_back,
        arriving=(1 - forward.loss) * sent - sent_back,
    )
    return line, forward_price * sent + reverse_price * sent_back


def carry_power(stage: Stage, line: Line, block: int, limits: tuple[float, float], cost: Expression = 0.0) -> None:
    """Put a link or a circuit in the balances of its ends, and report it."""
    stage.supply[line.row.from_node, block].append(-line.leaving)
    stage.supply[line.row.to_node, block].append(line.arriving)
    stage.lines[block].append(line)
    stage.measure("flow", line.row.name, block, line.sent)
    report_line(stage, "flows", "mwh", line, block, limits, cost)


def report_line(
    stage: Stage, table: str, unit: str, line: Line, block: int, limits: tuple[float, float], cost: Expression
) -> None:
    row, hours, share = line.row, stage.hours[block], stage.working(line.row.name)
    rates = {"sent": line.sent, "lost": line.lost, "leaving": line.leaving, "arriving": line.arriving}
    rates |= {"limit": limits[0] * share, "reverse_limit": limits[1] * share}
    keys = {"block": stage.case.blocks[block], "line": row.name, "from_node": row.from_node, "to_node": row.to_node}
    stage.report(table, keys, cost=cost, **{f"{name}_{unit}": hours * rate for name, rate in rates.items()})
