"""The states that the stations share: which stations each one follows, and for how long it remembers."""

import math
from dataclasses import dataclass

import numpy as np

_FEWEST_GROUPS = 6
_GROUPS_A_ROOT = 1.5  # times the square root of the number of stations
_GROUPS_A_REGION = 3
_REGION_MONTHS = 6.0
_SYSTEM_MONTHS = (3.0, 12.0)
_LEAST_ENERGY = 0.01  # of the mean, for a station that yields little or none
_TINY = 1e-12


@dataclass(frozen=True)
class States:
    """A state is the energy inflow of some stations: its last value, or its exponential mean over some months.

    Each is divided by its usual value in the period. So none is negative, and in usual times all are 1.
    """

    scopes: tuple[str, ...]  # of each state: group, region or system
    months: np.ndarray  # the time constant of each; 0 for a last value
    members: np.ndarray  # (state, station): whether the state follows the station
    carry: np.ndarray  # (period, state): next state = carry · state + feed · flows
    feed: np.ndarray  # (period, state, station)

    @property
    def of_system(self) -> np.ndarray:
        return np.array(self.scopes, dtype=str) == "system"

    def along(self, flows: np.ndarray, first_period: int = 0) -> np.ndarray:
        """The states before each of a run of flows without gaps, and after the last. They start from their usual."""
        periods = (first_period + np.arange(len(flows))) % len(self.carry)
        states = np.empty((len(flows) + 1, len(self.months)))
        states[0] = self.feed[periods[0] - 1].any(axis=1) | (self.carry[periods[0] - 1] > 0)
        for step, period in enumerate(periods):
            states[step + 1] = self.carry[period] * states[step] + self.feed[period] @ flows[step]
        return states


def group_count(stations: int) -> int:
    return min(max(_FEWEST_GROUPS, math.ceil(_GROUPS_A_ROOT * math.sqrt(stations))), stations)


def choose_states(flows: np.ndarray, *, mean: np.ndarray, energy: np.ndarray, groups: int) -> States:
    """Each group's last flow, each region's mean, and the system's means. `flows` is shaped (year, period, station).

    A station whose flow can be negative feeds no state.
    """
    worth = np.maximum(energy, _LEAST_ENERGY * energy.mean()) * ~(flows < 0).any(axis=(0, 1))
    merges = _cluster(flows * worth)

    def clusters(count: int) -> np.ndarray:
        return merges[min(count, len(merges) - 1)]

    regions = clusters(math.ceil(groups / _GROUPS_A_REGION))
    parts = [("group", 0.0, clusters(groups))]
    parts += [("region", _REGION_MONTHS, regions)] * (len(regions) > 1)
    parts += [("system", months, clusters(1)) for months in _SYSTEM_MONTHS]
    members = np.concatenate([rows for _, _, rows in parts])
    months = np.concatenate([np.full(len(rows), months) for _, months, rows in parts])
    carry, feed = _transitions(members * worth, months, mean)
    scopes = tuple(scope for scope, _, rows in parts for _ in rows)
    return States(scopes=scopes, months=months, members=members, carry=carry, feed=feed)


def _transitions(worth: np.ndarray, months: np.ndarray, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`carry` and `feed`, scaled so that mean flows keep every state at 1. `worth` is shaped (state, station)."""
    periods = len(mean)
    decay = np.where(months > 0, np.exp(-12 / periods / np.maximum(months, _TINY)), 0.0)
    ago = (np.arange(periods)[:, None] - np.arange(periods)) % periods
    usual_after = np.einsum("pqk,qk->pk", decay ** ago[..., None], mean @ worth.T) / (1 - decay**periods)
    inverse = np.divide(1, usual_after, out=np.zeros_like(usual_after), where=usual_after > 1e-9)  # 0 if always dry
    return decay * np.roll(usual_after, 1, axis=0) * inverse, worth * inverse[..., None]


def _cluster(energy: np.ndarray) -> list[np.ndarray]:
    """Ward's clustering of the stations' anomalies. Item n has n clusters, as a mask shaped (cluster, station).

    A station weighs as much as its energy varies, so one that matters stays alone. SciPy's linkage takes no weights.
    Stations that never vary are left out.
    """
    deviation = np.nanstd(energy, axis=0)
    anomalies = np.nan_to_num((energy - np.nanmean(energy, axis=0)) / np.maximum(deviation, _TINY))
    mass = np.sqrt((deviation**2).mean(axis=0))
    varies = mass > 1e-9 * np.nanmax(energy, initial=0.0)
    points = anomalies.reshape(-1, len(mass))[:, varies]
    members, mass, products = np.eye(len(mass), dtype=bool)[varies], mass[varies], points.T @ points

    merges = [members.copy()]
    while len(mass) > 1:
        distance = np.diag(products)[:, None] + np.diag(products) - 2 * products
        cost = distance * np.outer(mass, mass) / np.add.outer(mass, mass)
        np.fill_diagonal(cost, np.inf)
        kept, gone = np.unravel_index(cost.argmin(), cost.shape)
        share = mass[gone] / (mass[kept] + mass[gone])
        products[kept] += share * (products[gone] - products[kept])
        products[:, kept] += share * (products[:, gone] - products[:, kept])
        members[kept] |= members[gone]
        mass[kept] += mass[gone]
        rest = np.arange(len(mass)) != gone
        members, mass, products = members[rest], mass[rest], products[np.ix_(rest, rest)]
        merges.append(members.copy())
    return [members[:0], *merges[::-1]]
