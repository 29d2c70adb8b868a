"""Which deficit tiers apply at a node."""

import numpy as np

from ...config.case import Case

# Each table of tiers, with its columns for the node and the cost.
TIER_COLUMNS = {"deficit": ("node", "cost_per_mwh"), "fuel_deficit": ("fuel_node", "cost_per_unit")}


def tier_depths(case: Case, node: str, stages: int | slice = slice(None), table: str = "deficit") -> np.ndarray:
    """The fraction of a node's demand that each row of the table covers, shaped ([stage,] block, row).

    The node's own tiers count first, then the general ones, each group from the cheapest, until the demand is covered.
    """
    node_column, cost_column = TIER_COLUMNS[table]
    tiers = [
        (getattr(tier, node_column) is None, getattr(tier, cost_column), row)
        for row, tier in enumerate(case.rows(table))
        if getattr(tier, node_column) in (None, node)
    ]
    given = case.values(table, "depth_pu")[stages]
    depths, uncovered = np.zeros(given.shape), np.ones(given.shape[:-1])
    for _is_general, _cost, row in sorted(tiers):
        depths[..., row] = np.minimum(given[..., row], uncovered)
        uncovered -= depths[..., row]
    return depths
