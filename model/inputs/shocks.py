"""What is drawn in each opening beside the inflows and the profiles: demand, and the units that are out."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case
from ...config.node_groups import spread_systems
from .markov_chains import noise_groups, outage_units
from .sampling import binomial, even_normals


@dataclass(frozen=True)
class Shocks:
    """A draw has a column for each noisy demand, and then one for each asset whose units are sampled.

    Each is a factor, except for additive noise, which is in MW.
    """

    nodes: dict[str, int]  # with their columns; a system's share one
    groups: list[int]
    deviation: np.ndarray
    additive: np.ndarray
    assets: list[str]
    units: np.ndarray
    rates: np.ndarray  # (stage, asset)

    def __len__(self) -> int:
        return len(self.groups) + len(self.assets)

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Fresh ones for every stage."""
        normals = rng.standard_normal((len(self.rates), max(self.groups, default=-1) + 1))
        return np.hstack([self._demand(normals), 1 - rng.binomial(self.units, self.rates) / self.units])

    def openings(self, stage: int, count: int, rng: np.random.Generator) -> np.ndarray:
        """Stratified, with exact means, and with demand uncorrelated with the order of the rows.

        An opening has the mean outage of its stratum, so even a very rare outage has its effect.
        """
        normals = even_normals(count, max(self.groups, default=-1) + 2, rng)[:, 1:]
        working, edges = np.empty((count, len(self.assets))), np.linspace(0, 1, count + 1)
        for at, (units, rate) in enumerate(zip(self.units.tolist(), self.rates[stage].tolist(), strict=True)):
            probabilities, out = binomial(units, rate), np.arange(units + 1)
            total = np.interp(edges, np.append(0, probabilities.cumsum()), np.append(0, (probabilities * out).cumsum()))
            working[:, at] = rng.permutation(1 - count * np.diff(total) / units).clip(0, 1)
        return np.hstack([self._demand(normals), working])

    def _demand(self, normals: np.ndarray) -> np.ndarray:
        return ~self.additive + self.deviation * normals[:, self.groups]


def noisy_nodes(case: Case, column: str) -> list[str]:
    """Those that a column of `demand` stands for."""
    return [case.names("nodes")[row] for row in spread_systems(case).get(column, ())] or [column]


@per_case
def shocks_of(case: Case) -> Shocks:
    noise = [row for row in case.rows("noise") if row.table == "demand"]
    sampled = case.settings.uncertainty.outages == "sample"
    outages = {at: row for at, row in enumerate(case.rows("outages")) if sampled and not row.repair_days}
    return Shocks(
        nodes={node: at for at, row in enumerate(noise) for node in noisy_nodes(case, row.column)},
        groups=noise_groups(noise),
        deviation=np.array([row.std_pu or row.std for row in noise], dtype=float),
        additive=np.array([not row.std_pu for row in noise], dtype=bool),
        assets=[row.name for row in outages.values()],
        units=np.array([outage_units(case, row) for row in outages.values()], dtype=int),
        rates=case.values("outages", "rate_pu")[:, 0, [*outages]],
    )


@per_case
def outage_rows(case: Case) -> dict[str, int]:
    return {row.name: at for at, row in enumerate(case.rows("outages"))}
