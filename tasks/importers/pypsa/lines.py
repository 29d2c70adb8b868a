"""Lines and transformers as circuits.

PyPSA extends a line by raising its limit, and keeps its reactance. A circuit can only be built whole, so the added
capacity is a link. Where no loop passes through the line, that link is beside it. In a loop it would escape the voltage
law, so it is set between two auxiliary nodes, and a limit lets the circuit exceed its rating by that link's flow.
"""

import math
from typing import Any

import numpy as np

from ....model.system.network.losses import BASE_MVA
from .conversion import Conversion, Term
from .parts import parts_of, usual_limit
from .source import Component

_AUXILIARY = "Line expansion"


def add_lines(work: Conversion) -> None:
    import networkx as nx  # PyPSA requires it

    lines, graph = [], nx.MultiGraph()
    for line in (*work.source["lines"], *work.source["transformers"]):
        start, end = (work.node_of(line, bus) for bus in ("bus0", "bus1"))
        if start == end:
            line.not_needed("From a bus to itself")
        elif not line.is_extendable and not line.number("s_nom", 0):
            line.left_out(
                "Lines without capacity. In PyPSA they carry nothing, but make the angles at their ends equal"
            )
        else:
            lines.append((line, start, end))
            graph.add_edge(start, end)
    radial, auxiliary = {frozenset(ends) for ends in nx.bridges(graph)}, _AuxiliaryNodes(work)
    for line, start, end in lines:
        _add_line(
            work, line, {"from_node": start, "to_node": end}, auxiliary, is_radial=frozenset((start, end)) in radial
        )
    auxiliary.add_return_path()
    if lines:
        work.draft.settings["network"] = {"losses": False}
        work.draft.report.assumed(
            "lines", "Losses are off, as by default in PyPSA; network.losses = true turns them on"
        )


class _AuxiliaryNodes:
    """Two nodes apart from the network, with one free link that returns whatever the others carry between them."""

    def __init__(self, work: Conversion) -> None:
        self._work, self._ends, self._total_mw = work, {}, 0.0

    def ends_for(self, megawatts: float) -> dict[str, Any]:
        draft, self._total_mw = self._work.draft, self._total_mw + megawatts
        if not self._ends:
            others = list(draft.rows("nodes"))
            for at, column in enumerate(("from_node", "to_node")):
                name = self._ends[column] = draft.name(f"{_AUXILIARY} {'AB'[at]}", 2, among="nodes")
                row = draft.add("nodes", name=name)
                if "x" in others[0]:  # under the map
                    x, y = (np.array([node[axis] for node in others]) for axis in "xy")
                    row |= {"x": x.min() + at * np.ptp(x) / 4, "y": y.min() - (np.ptp(x) + np.ptp(y)) / 10}
        return self._ends

    def add_return_path(self) -> None:
        if self._ends:
            name = self._work.draft.name(f"{_AUXILIARY} return", 2)
            self._work.draft.add("links", name=name, **self._ends, capacity_mw=self._total_mw)


def _add_line(
    work: Conversion, line: Component, ends: dict[str, Any], auxiliary: _AuxiliaryNodes, *, is_radial: bool
) -> None:
    line.read |= {"x", "r"}
    is_dc = work.source.buses[line["bus0"]]["carrier"] == "DC"  # there the resistances divide the flow
    reactance, resistance = (BASE_MVA * float(line[name]) for name in ("r_pu_eff" if is_dc else "x_pu_eff", "r_pu_eff"))
    if not math.isfinite(reactance):
        if not is_radial:
            raise line.refuse("its reactance in per unit is not finite; check this, v_nom and s_nom", "x", line["x"])
        reactance = resistance = 0.0
    angle = math.radians(line.number("v_ang_max"))
    by_angle = max(angle, 0.0) * BASE_MVA / abs(reactance) if reactance and not is_dc else math.inf
    rating, name = line.series("s_max_pu").clip(min=0), work.draft.name(line.name, line.kind)
    parts = parts_of(work, line, usual_limit(work, float(rating.max())), float(rating.max()), name=name)
    fixed, projects = sum(part.size for part in parts if part.role == "fixed"), [p for p in parts if p.role != "fixed"]
    is_beside = is_radial and by_angle == math.inf
    size = fixed if is_beside else sum(part.size for part in parts)
    if size:
        if (by_angle < size * rating).any():
            line.assumed("The limit on the angle is written as the flow that reaches it")
        impedance: dict[str, Any] = {"reactance_pu": reactance, "resistance_pu": max(resistance, 0.0)}
        sizes = {"capacity_mw": np.minimum(size * rating, by_angle)}
        work.add_asset("circuits", name, line, sizes=sizes, **ends, **impedance)
    for part in projects:
        link_ends = ends if is_beside else auxiliary.ends_for(part.size * float(rating.max()))
        work.add_asset("links", part.name, line, sizes={"capacity_mw": part.size * rating}, **link_ends)
    if projects and is_beside:
        line.assumed("The capacity that may be added or retired is a link beside the line, which is in no loop")
    elif projects:
        terms = [Term("flow", name), *(Term("flow", part.name, -1.0) for part in projects)]
        work.add_limit(f"{name} rating", terms, "block", min=-fixed * rating, max=fixed * rating)
        line.assumed(
            "The circuit keeps its reactance, as in PyPSA. Its row has the largest capacity that it can reach, and a "
            f"row of limits holds its flow to what is built. The projects are links between the nodes {_AUXILIARY} A "
            "and B, which carry no real power"
        )
