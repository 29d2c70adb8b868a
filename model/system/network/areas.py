"""What areas and systems exchange with the rest."""

from ....config.node_groups import groups_of
from ..stage.builder import Stage


def measure_exchanges(stage: Stage) -> None:
    """net export = Σ what leaves on the lines that cross the border, measured at the group's own end."""
    if not (stage.wants("net_export") or stage.wants("net_import")):
        return
    nodes = stage.case.names("nodes")
    for group, rows in groups_of(stage.case).items():
        inside = {nodes[row] for row in rows}
        for block, _ in stage.blocks:
            export = sum(
                line.leaving if line.row.from_node in inside else -line.arriving
                for line in stage.lines[block]
                if (line.row.from_node in inside) != (line.row.to_node in inside)
            )
            stage.measure("net_export", group, block, export)
            stage.measure("net_import", group, block, -export)
