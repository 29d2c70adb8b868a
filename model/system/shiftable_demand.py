"""Demand that can be served at another time of the stage."""

import math
from collections import defaultdict

from ..inputs.block_sequences import block_sequences
from .stage.builder import Stage


def add_shiftable_demand(stage: Stage) -> None:
    """Σ hours · served = Σ hours · share · demand, in each window. A move costs the utility that it loses."""
    names = ("share_pu", "max_extra_mw", "utility_per_mwh")
    share, extra, utility = (stage.values("shiftable_demand", name) for name in names)
    for row, flexible in enumerate(stage.case.rows("shiftable_demand")):
        demand = stage.case.series("demand", flexible.node)[0, stage.index].tolist()
        for window in _windows(stage, flexible.window_hours):
            usual = {block: share[row][block] * demand[block] for block in window}
            energy, moved = sum(stage.hours[block] * power for block, power in usual.items()), 0.0
            for block in window:
                hours, label, most = stage.hours[block], stage.case.blocks[block], extra[row][block]
                most = energy / hours if math.isnan(most) else most
                shift = stage.variable(
                    f"{flexible.name} shift in {label}", -usual[block], most, -utility[row][block] * hours
                )
                stage.consumption[flexible.node, block].append(shift)
                moved = moved + hours * shift
                stage.report(
                    "shifted_demand",
                    {"block": label, "part": flexible.name, "node": flexible.node},
                    served_mwh=hours * (usual[block] + shift),
                    shifted_mwh=hours * shift,
                    utility=utility[row][block] * hours * (usual[block] + shift),
                    cost=-utility[row][block] * hours * shift,
                )
            stage.constrain(f"{flexible.name} energy from {stage.case.blocks[window[0]]}", moved == 0)


def _windows(stage: Stage, length: float | None) -> list[list[int]]:
    """A block belongs to the window in which its middle falls."""
    sequences = block_sequences(stage.case, stage.index)
    if not sequences or length is None:
        return [[block for block, _ in stage.blocks]]
    windows = defaultdict(list)
    for sequence in sequences:
        elapsed = 0.0
        for block in sequence.blocks:
            hours = stage.hours[block] / sequence.repeats
            windows[sequence, (elapsed + hours / 2) // length].append(block)
            elapsed += hours
    return list(windows.values())
