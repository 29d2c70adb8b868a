"""Interconnections with a chosen flow and proportional losses."""

from .stage import Stage


def add_links(stage: Stage) -> None:
    """Each direction sends up to share · its limit, and delivers (1 - loss) of that."""
    capacity, reverse, loss, toll = (
        stage.values("links", name) for name in ("capacity_mw", "reverse_capacity_mw", "loss_pu", "cost_per_mwh")
    )
    for row, link in enumerate(stage.case.rows("links")):
        for block, label in stage.blocks:
            hours, kept = stage.hours[block], 1 - loss[row][block]
            cost = toll[row][block] * hours
            forward = stage.asset_variable(link.name, f"forward flow in {label}", 0.0, capacity[row][block], cost)
            backward = stage.asset_variable(link.name, f"reverse flow in {label}", 0.0, reverse[row][block], cost)
            leaving, arriving = forward - kept * backward, kept * forward - backward
            stage.supply[link.from_node, block].append(-leaving)
            stage.supply[link.to_node, block].append(arriving)
            if stage.wants("flow"):
                stage.measure("flow", link.name, block, forward - backward)
            stage.report(
                "flows",
                {"block": label, "line": link.name, "from_node": link.from_node, "to_node": link.to_node},
                sent_mwh=hours * (forward - backward),
                lost_mwh=hours * loss[row][block] * (forward + backward),
                leaving_mwh=hours * leaving,
                arriving_mwh=hours * arriving,
                cost=cost * (forward + backward),
                limit_mwh=hours * capacity[row][block] * stage.share(link.name),
                reverse_limit_mwh=hours * reverse[row][block] * stage.share(link.name),
            )
