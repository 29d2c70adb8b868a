"""Groups of nodes: systems, whose demand is spread over their nodes, and areas."""

from .case_tables import CaseTables


def members(case: CaseTables, grouping: str) -> dict[str, list[int]]:
    """The positions of the nodes of each system, or of each area."""
    return {group: rows for group, rows in case.rows_of("nodes", grouping).items() if group is not None}


def groups_of(case: CaseTables) -> dict[str, list[int]]:
    """Areas and systems alike. Where a name is both, it is the area's."""
    return members(case, "system") | members(case, "area")


def spread_systems(case: CaseTables) -> dict[str, list[int]]:
    """Those whose name is no node's, so that a column of `demand` can stand for them."""
    nodes = set(case.names("nodes"))
    return {system: rows for system, rows in members(case, "system").items() if system not in nodes}
