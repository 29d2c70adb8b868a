"""Which deficit tiers apply at a node."""

import numpy as np

from .case import Case


def tier_depths(case: Case, node: str, stages: int | slice = slice(None)) -> np.ndarray:
    """The part of a node's demand that each row of `deficit` covers, shaped ([stage,] block, row).

    The node's own tiers count first, then the general ones, each group from the cheapest, until the demand is covered.
    """
    given = case.values("deficit", "depth_pu")[stages]
    tiers = case.rows("deficit")
    depths, left = np.zeros(given.shape), np.ones(given.shape[:-1])
    for row in sorted(range(len(tiers)), key=lambda row: (tiers[row].node is None, tiers[row].cost_per_mwh)):
        if tiers[row].node in (None, node):
            depths[..., row] = np.minimum(given[..., row], left)
            left -= depths[..., row]
    return depths
