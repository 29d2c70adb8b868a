"""Which deficit tiers apply at a node."""

import numpy as np

from ...config.case import Case

# Each table of tiers, with its columns for the node and the cost.
TIER_COLUMNS = {"deficit": ("node", "cost_per_mwh"), "fuel_deficit": ("fuel_node", "cost_per_unit")}


def tier_depths(case: Case, node: str, stages: int | slice = slice(None), table: str = "deficit") -> np.ndarray:
    """The part of a node's demand that each row of the table covers, shaped ([stage,] block, row).

    The node's own tiers count first, then the general ones, each group from the cheapest, until the demand is covered.
    """
    given, (place, cost) = case.values(table, "depth_pu")[stages], TIER_COLUMNS[table]
    tiers = [(getattr(tier, place), getattr(tier, cost), row) for row, tier in enumerate(case.rows(table))]
    depths, left = np.zeros(given.shape), np.ones(given.shape[:-1])
    for *_, row in sorted((own is None, price, row) for own, price, row in tiers if own in (None, node)):
        depths[..., row] = np.minimum(given[..., row], left)
        left -= depths[..., row]
    return depths
