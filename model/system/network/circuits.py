"""Circuits under the linear power flow. Kirchhoff's voltage law is written around loops, so nodes need no angles."""

from dataclasses import dataclass
from typing import Any

from ..stage.builder import Expression, Line, Stage
from .links import carry_power
from .losses import add_loss
from .topology import Branch, Path, topology_of


@dataclass(frozen=True)
class _Circuit:
    """In one block."""

    row: Any
    reactance: float
    limits: tuple[float, float]  # forward and in reverse
    closed: Expression  # 1 while it is in service, and otherwise 0


def add_circuits(stage: Stage) -> None:
    """-share · reverse limit <= flow <= share · limit, and Σ reactance · flow = 0 around each loop in service."""
    columns = ("reactance_pu", "resistance_pu", "capacity_mw", "reverse_capacity_mw")
    reactance, resistance, forward, reverse = (stage.values("circuits", name) for name in columns)
    for block, label in stage.blocks:
        circuits, flows = [], []
        for at, row in enumerate(stage.case.rows("circuits")):
            limits = forward[at][block], reverse[at][block]
            circuits.append(_Circuit(row, reactance[at][block], limits, stage.closed(row.name) if any(limits) else 0.0))
            flows.append(flow := stage.asset_variable(row.name, f"flow in {label}", -limits[1], limits[0]))
            lost = add_loss(stage, row.name, block, flow, resistance[at][block], max(limits))
            line = Line(row=row, sent=flow, lost=lost, leaving=flow + lost / 2, arriving=flow - lost / 2)
            carry_power(stage, line, block, limits)
        _add_voltage_law(stage, label, circuits, flows)


def _add_voltage_law(stage: Stage, label: str, circuits: list[_Circuit], flows: list[Expression]) -> None:
    """For a circuit that may be unbuilt or out: |angle across it - reactance · flow| <= M · (1 - in service)."""
    nodes = {name: at for at, name in enumerate(stage.case.names("nodes"))}
    topology = topology_of(len(nodes), tuple(_branch(nodes, circuit) for circuit in circuits))

    def drop(path: Path) -> Expression:
        return sum(sign * circuits[at].reactance * flows[at] for at, sign in path if circuits[at].reactance)

    for loop in topology.loops:
        if any(circuits[at].reactance for at, _ in loop):
            stage.constrain(f"loop of {circuits[loop[0][0]].row.name} in {label}", drop(loop) == 0)
    angles = {island: stage.variable(f"angle of island {island} in {label}", None) for island in topology.free_islands}
    for at, gap in topology.gaps.items():
        start, end = (angles.get(island, 0.0) for island in gap.islands or (-1, -1))
        mismatch, room = start - end + drop((*gap.path, (at, -1))), gap.most * (1 - circuits[at].closed)
        if not isinstance(mismatch, float):
            for side, sign in (("upper", 1), ("lower", -1)):
                stage.constrain(f"{side} side of {circuits[at].row.name}'s loop in {label}", sign * mismatch <= room)


def _branch(nodes: dict[str, int], circuit: _Circuit) -> Branch | None:
    firm = isinstance(circuit.closed, float)
    if firm and not circuit.closed:
        return None
    span = abs(circuit.reactance) * max(circuit.limits)
    return Branch(nodes[circuit.row.from_node], nodes[circuit.row.to_node], span, firm)
