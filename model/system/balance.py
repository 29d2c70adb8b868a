"""Demand, deficit and the power balance of each node."""

from ...config.deficit import tier_depths
from .stage import Dual, Stage


def add_balance(stage: Stage) -> None:
    """supply + deficit - surplus = demand + elastic demand, in MW. Each deficit tier has its part of the demand."""
    case, price = stage.case, stage.values("deficit", "cost_per_mwh")
    for node in case.names("nodes"):
        demands = case.series("demand", node)[0, stage.index].tolist()
        depths = tier_depths(case, node, stage.index).tolist()
        for block, label in stage.blocks:
            demand, hours = demands[block], stage.hours[block]
            tiers = [
                stage.slack("deficit", node, price[tier][block], block, depth * demand)
                for tier, depth in enumerate(depths[block])
                if depth * demand > 0
            ]
            if demand and (beyond := 1 - sum(depths[block])) > 1e-12:
                tiers.append(stage.slack("unserved", node, stage.penalties.unserved_per_mwh, block, beyond * demand))
            surplus = stage.slack("surplus", node, stage.penalties.surplus_per_mwh, block, hard=True)
            elastic = sum(stage.consumption[node, block])
            net_supply = sum(stage.supply[node, block]) + sum(tiers) - surplus - elastic
            balance = stage.constrain(f"{node} power balance in {label}", net_supply == demand)
            stage.report(
                "balance",
                {"block": label, "node": node},
                demand_mwh=hours * (demand + elastic),
                deficit_mwh=hours * sum(tiers),
                marginal_cost_per_mwh=Dual(balance, 1 / hours),
            )
