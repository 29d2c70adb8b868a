"""Demand, deficit and the power balance of each node."""

from dataclasses import dataclass

from ...inputs.deficit import TIER_COLUMNS, tier_depths
from ..stage.builder import Dual, Expression, Stage


@dataclass(frozen=True)
class Shortage:
    """How demand for power, or for a fuel, may go unserved."""

    table: str  # of the tiers; also their name in `violations`
    beyond: str  # the name in `violations` of the demand that no tier covers
    beyond_price: float
    unit: str


def add_deficit(stage: Stage, shortage: Shortage, node: str, block: int, demand: Expression) -> Expression:
    """The sum of a node's tiers, each of which covers its fraction of the demand."""
    if isinstance(demand, float) and not demand:
        return 0.0
    case, table = stage.case, shortage.table
    depths = tier_depths(case, node, stage.index, table)[block].tolist()
    prices = case.values(table, TIER_COLUMNS[table][1])[stage.index, block].tolist()
    tiers = [(table, price, depth) for price, depth in zip(prices, depths, strict=True) if depth > 0]
    if (beyond := 1 - sum(depths)) > 1e-12:
        tiers.append((shortage.beyond, shortage.beyond_price, beyond))
    return sum(
        stage.slack(name, node, price, block, depth * demand, unit=shortage.unit) for name, price, depth in tiers
    )


def add_balance(stage: Stage) -> None:
    """supply + deficit - surplus = demand + elastic demand, in MW."""
    case, shortage = stage.case, Shortage("deficit", "unserved", stage.penalties.unserved_per_mwh, "MWh")
    for node in case.names("nodes"):
        demands = case.series("demand", node)[0, stage.index].tolist()
        for block, label in stage.blocks:
            demand, hours = stage.demand(node, demands[block]), stage.hours[block]
            deficit = add_deficit(stage, shortage, node, block, demand)
            surplus = stage.slack("surplus", node, stage.penalties.surplus_per_mwh, block, hard=True)
            elastic = sum(stage.consumption[node, block])
            net_supply = sum(stage.supply[node, block]) + deficit - surplus - elastic
            balance = stage.constrain(f"{node} power balance in {label}", net_supply == demand)
            stage.report(
                "balance",
                {"block": label, "node": node},
                demand_mwh=hours * (demand + elastic),
                deficit_mwh=hours * deficit,
                marginal_cost_per_mwh=Dual(balance, 1 / hours),
            )
