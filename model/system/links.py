"""Interconnections with a chosen flow and proportional losses, and what all lines have in common."""

from typing import Any

from .stage import Expression, Line, Stage


def add_links(stage: Stage) -> None:
    capacity, reverse, loss, toll = (
        stage.values("links", name) for name in ("capacity_mw", "reverse_capacity_mw", "loss_pu", "cost_per_mwh")
    )
    for row, link in enumerate(stage.case.rows("links")):
        for block, _ in stage.blocks:
            limits = capacity[row][block], reverse[row][block]
            line, cost = choose_flow(stage, link, block, limits, loss[row][block], toll[row][block])
            carry_power(stage, line, block, limits, cost)


def choose_flow(
    stage: Stage, row: Any, block: int, limits: tuple[float, float], loss: float, toll: float, least: float = 0.0
) -> tuple[Line, Expression]:
    """Each direction sends up to share · its limit, and delivers (1 - loss) of that. Returns the tolls paid too."""
    label, price, kept = stage.case.blocks[block], toll * stage.hours[block], 1 - loss
    forward = stage.asset_variable(row.name, f"forward flow in {label}", least, limits[0], price)
    backward = stage.asset_variable(row.name, f"reverse flow in {label}", 0.0, limits[1], price)
    both = forward + backward
    line = Line(row, forward - backward, loss * both, forward - kept * backward, kept * forward - backward)
    return line, price * both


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
