"""Demand that depends on the price."""

from .stage.builder import Stage


def add_elastic_demand(stage: Stage) -> None:
    """0 <= served <= share · capacity, and each MWh served earns the segment's price."""
    capacity, price = (stage.values("elastic_demand", name) for name in ("capacity_mw", "price_per_mwh"))
    for row, segment in enumerate(stage.case.rows("elastic_demand")):
        for block, label in stage.blocks:
            hours = stage.hours[block]
            cost = -price[row][block] * hours
            served = stage.asset_variable(segment.name, f"demand in {label}", 0.0, capacity[row][block], cost)
            stage.consumption[segment.node, block].append(served)
            keys = {"block": label, "segment": segment.name, "node": segment.node}
            stage.report("elastic_demand", keys, served_mwh=hours * served, cost=cost * served)
