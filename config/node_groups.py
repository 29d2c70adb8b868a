"""Groups of nodes: systems, whose demand is spread over their nodes, and areas."""

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .case import Case


def members(case: "Case", grouping: str) -> dict[str, list[int]]:
    """The positions of the nodes of each system, or of each area."""
    return {group: rows for group, rows in case.rows_of("nodes", grouping).items() if group is not None}


def groups_of(case: "Case") -> dict[str, list[int]]:
    """Areas and systems alike. Where a name is both, it is the area's."""
    return members(case, "system") | members(case, "area")


def spread_systems(case: "Case") -> dict[str, list[int]]:
    """Those whose name is no node's, so that a column of `demand` can stand for them."""
    nodes = set(case.names("nodes"))
    return {system: rows for system, rows in members(case, "system").items() if system not in nodes}


def demand_shares(case: "Case", rows: list[int]) -> np.ndarray:
    """Of a system's nodes, shaped (stage, block, node). They add up to 1, or are all 0 where none is given."""
    given = np.nan_to_num(case.values("nodes", "demand_share")[..., rows], nan=float(len(rows) == 1))
    total = given.sum(axis=2, keepdims=True)
    return given / np.where(total > 0, total, 1.0)


def system_parts(case: "Case") -> dict[str, np.ndarray]:
    """The MW that nodes take of their systems' demand, each shaped as a series."""
    if system_parts not in case.derived:
        nodes, parts = case.names("nodes"), {}
        for system, rows in spread_systems(case).items():
            spread = case.series("demand", system)[..., None] * demand_shares(case, rows)
            parts |= {nodes[row]: spread[..., at] for at, row in enumerate(rows)}
        case.derived[system_parts] = parts
    return case.derived[system_parts]
