"""Checks of systems, areas and circuits."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.cells import split_list
from ....config.errors import Finding
from ....config.node_groups import members, spread_systems
from ....config.schema.quantities import QUANTITIES
from ....config.time.hours.series import demand_nodes
from ..reading.text_tables import TextTables
from .time import describe_stages
from .values import where_wrong


def check_groups(case: Case, text: TextTables) -> Iterator[Finding]:
    nodes, demands = case.rows("nodes"), demand_nodes(case)
    systems, areas = members(case, "system"), members(case, "area")
    for system, rows in systems.items():
        is_only_node = [nodes[row].name for row in rows] == [system]
        if system in demands and system in case.names("nodes") and not is_only_node:
            message = "a node has this name too, so its column in demand could mean either; rename one"
            yield text.finding("nodes", message, nodes[rows[0]].Index, "system")
    for limit in case.rows("limits"):
        if any(name in QUANTITIES and QUANTITIES[name].of_groups for name in split_list(limit.quantity)):
            for name in split_list(limit.members):
                if name in systems and areas.get(name, systems[name]) != systems[name]:
                    message = f"{name} is both an area and a system, with other nodes; rename one"
                    yield text.finding("limits", message, limit.Index, "members")
    for node in nodes:
        if node.demand_share and node.system is None:
            yield text.finding("nodes", "blank, so there is no demand for its demand_share", node.Index, "system")
    if any(node.x is not None or node.y is not None for node in nodes):
        for node in [node for node in nodes if None in (node.x, node.y)][:1]:
            message = "blank; the report places nodes by x and y only if all have both"
            yield text.finding("nodes", message, node.Index, "x" if node.x is None else "y", warning=True)


def check_demand_shares(case: Case, text: TextTables) -> Iterator[Finding]:
    for system, rows in spread_systems(case).items():
        lost = (case.series("demand", system)[0] > 0) & ~case.demand_shares(rows).any(axis=2)
        if len(stages := np.flatnonzero(lost.any(axis=1))):
            when = "" if lost.all() else f" in {describe_stages(case, stages)}"
            message = f"{system} has a demand{when}, but none of its nodes has a share of it"
            yield text.finding("nodes", message, case.rows("nodes")[rows[0]].Index, "demand_share")


def check_circuits(case: Case, text: TextTables) -> Iterator[Finding]:
    """A circuit is in service or not, since a linear program cannot follow the reactance of a fraction of one."""
    circuits, links = set(case.names("circuits")), set(case.names("links"))
    for circuit in (circuit for circuit in case.rows("circuits") if circuit.name in links):
        yield text.finding(
            "circuits", "a link has this name too, and both go in one result table", circuit.Index, "name"
        )
    for outage in case.rows("outages"):
        if outage.name in circuits and outage.units not in (None, 1):
            message = "expected 1: a circuit is out whole. Give each parallel circuit a row of its own"
            yield text.finding("outages", message, outage.Index, "units")
    for project in case.rows("projects"):
        if project.name not in circuits and project.replaces not in circuits:
            continue
        why = "a circuit is in service whole or not at all"
        if project.decision == "continuous" or (project.decision == "integer" and project.units != 1):
            message = f"expected binary: {why}. Give each parallel circuit a row of its own"
            yield text.finding("projects", message, project.Index, "decision")
        if project.staging_pct:
            yield text.finding("projects", f"{why}; leave this blank", project.Index, "staging_pct")


def check_reactances(case: Case, text: TextTables) -> Iterator[Finding]:
    reactance = case.values("circuits", "reactance_pu")
    for wrong, message in (
        (reactance == 0, "it holds both ends at one angle, as a closed switch does"),
        (reactance < 0, "only a series capacitor or a winding of a three-winding transformer is below 0"),
    ):
        yield from where_wrong(case, text, "circuits", wrong, "reactance_pu", message, warning=True)
    heavy = case.values("circuits", "resistance_pu") * case.values("circuits", "capacity_mw") > 50
    heavy &= case.settings.network.losses
    message = "at its limit it would lose over half its flow; expected p.u. on 100 MVA, not per cent or ohms"
    yield from where_wrong(case, text, "circuits", heavy, "resistance_pu", message, warning=True)
