"""From numbers of running units and open gates to the units and gates themselves."""

import math

import numpy as np

from .cascade import Gates, Group


def assign_units(group: Group, counts: np.ndarray) -> np.ndarray:
    """Whether each unit runs, shaped (hour, unit).

    No unit stops in an hour in which another starts, so the starts are the rises of the count: the fewest possible.
    They go to the units started least so far. Where some are unavailable, those are the last, so the first ones run.
    """
    size = len(group.units)
    if (group.available < size).any():
        return np.arange(size) < counts[:, None]
    running, starts, hours = np.array(group.running), np.zeros(size, int), []
    for count in counts.tolist():
        change = count - int(running.sum())
        # Stopping a unit makes it the next to start, so both choices go to the least started.
        candidates = np.flatnonzero(~running) if change > 0 else np.flatnonzero(running)[::-1]
        chosen = candidates[np.argsort(starts[candidates], kind="stable")[: abs(change)]]
        running[chosen] = change > 0
        starts[chosen] += change > 0
        hours.append(running.copy())
    return np.array(hours)


def assign_gates(gates: Gates, flow: float) -> np.ndarray:
    """Each gate's flow: the fewest that can pass it share it equally."""
    flows = np.zeros(len(gates.names))
    if flow > 1e-6:
        opened = int(np.clip(math.ceil(flow / gates.max_flow_m3s - 1e-6), 1, len(flows)))
        flows[:opened] = flow / opened
    return flows
