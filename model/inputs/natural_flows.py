"""From natural flows to local ones."""

import numpy as np

from ...config.case import Case


def next_in_use(case: Case) -> dict[str, str | None]:
    """For each station in use, the next one in use downstream. The water of any other reaches that next one too."""
    below, found = {row.name: row.flows_to for row in case.rows("stations")}, {}
    for station in case.stations:
        lower, steps = below.get(station), 0
        while lower is not None and lower not in case.stations and steps < len(below):  # validation reports a loop
            lower, steps = below.get(lower), steps + 1
        found[station] = lower if lower in case.stations else None
    return found


def upstream_matrix(case: Case) -> np.ndarray:
    """Shaped (station, other), with 1 where the other's water passes the station."""
    below, matrix = next_in_use(case), np.zeros((len(case.stations), len(case.stations)))
    for at, station in enumerate(case.stations):
        lower = below[station]
        while lower is not None and not matrix[row := case.stations.index(lower), at]:  # validation reports a loop
            matrix[row, at], lower = 1.0, below[lower]
    return matrix


def natural_flows(case: Case, table: str) -> np.ndarray:
    """A table of inflows as it was given, shaped (row, station in use)."""
    return case.tables[table].reindex(columns=case.stations).to_numpy(float)


def local_flows(case: Case, table: str) -> np.ndarray:
    """A table of inflows, shaped (row, station in use). A gap at a station is one at the next downstream too."""
    natural = natural_flows(case, table)
    local = natural.copy()
    for at, lower in enumerate(next_in_use(case).values()):
        if lower is not None:
            local[:, case.stations.index(lower)] -= natural[:, at]
    return local
