"""From a plan to the part of each asset that is in service. This is all that operation knows of a plan.

A *plan* is the share of each project carried out by each entry period. Its *service* has columns that are affine in it
and lie between 0 and 1: first one for each project's asset, then one for each asset that is replaced, then the delayed
copies that a staged entry needs. In a stage, an asset's share is a weighted sum of its columns.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from .case import Case, per_case
from .cells import split_list
from .entries import entry_periods, stage_months


@dataclass(frozen=True)
class ServiceMap:
    """service = offset + matrix · plan, both flattened from (period, column)."""

    matrix: csr_array
    offset: np.ndarray  # (period, column)

    def unclipped(self, plan: np.ndarray) -> np.ndarray:
        return self.offset + (self.matrix @ plan.ravel()).reshape(self.offset.shape)

    def of(self, plan: np.ndarray) -> np.ndarray:
        """Only rounding, or a plan that breaks the rules, is clipped."""
        return self.unclipped(plan).clip(0.0, 1.0)

    def in_plan(self, plan: np.ndarray, value: float, slopes: np.ndarray) -> tuple[float, np.ndarray]:
        """A plane through the service of `plan`, as its value at that plan and its slopes in it."""
        clipped = float((slopes * (self.unclipped(plan) - self.of(plan))).sum())
        return value + clipped, (self.matrix.T @ slopes.ravel()).reshape(plan.shape)


@dataclass(frozen=True)
class Service:
    map: ServiceMap
    columns: dict[str, list[int]]  # of each asset that depends on the plan, by their delay in periods
    weights: dict[str, np.ndarray]  # of those columns, shaped (stage, delay)
    of_stage: np.ndarray

    def shares(self, plan: np.ndarray) -> dict[str, np.ndarray]:
        """By stage, for the assets that depend on the plan."""
        by_stage = self.map.of(plan)[self.of_stage]
        return {asset: (by_stage[:, at] * self.weights[asset]).sum(axis=1) for asset, at in self.columns.items()}

    def share_row(self, asset: str, stage: int) -> tuple[float, np.ndarray]:
        """An asset's share in a stage, as a constant and as slopes in the flattened plan."""
        rows = self.of_stage[stage] * self.map.offset.shape[1] + np.array(self.columns[asset])
        weights = self.weights[asset][stage]
        return float(weights @ self.map.offset.ravel()[rows]), weights @ self.map.matrix[rows]


def new_assets(case: Case) -> list[str]:
    return [project.name for project in case.rows("projects") if project.action != "retire"]


def removers(case: Case) -> dict[str, list[int]]:
    """For each existing asset that can leave service, the projects that retire or replace it."""
    found: dict[str, list[int]] = {}
    for at, project in enumerate(case.rows("projects")):
        if asset := project.name if project.action == "retire" else project.replaces:
            found.setdefault(asset, []).append(at)
    return found


def percentages(cell: str | None) -> np.ndarray:
    """As fractions that add up to 1, however they were rounded."""
    values = np.array([float(item) for item in split_list(cell)] or [1.0])
    return values / values.sum()


@per_case
def service_of(case: Case) -> Service:
    periods, projects, leaving = entry_periods(case), case.rows("projects"), removers(case)
    columns = {name: [at] for at, name in enumerate(dict.fromkeys([*case.names("projects"), *leaving]))}
    weights, width = dict.fromkeys(columns, np.ones((len(case.axis), 1))), len(columns)
    for project in (project for project in projects if project.staging_pct):
        weights[project.name] = _staged_weights(case, percentages(project.staging_pct))
        delays = weights[project.name].shape[1] - 1
        columns[project.name] += range(width, width + delays)
        width += delays

    offset, terms = np.zeros((len(periods), width)), []  # each term: period, column, period of the plan, project, sign
    elapsed = periods.first_stages / case.axis.stages_a_year
    for period in range(len(periods)):
        for asset, removing in leaving.items():
            offset[period, columns[asset][0]] = 1.0
            terms += [(period, columns[asset][0], period, at, -1) for at in removing]
        for at, project in enumerate(projects):
            # What entered in the periods before `living` has reached the end of its life.
            living = int((elapsed + project.life_years <= elapsed[period] + 1e-9).sum()) if project.retires else 0
            for delay, column in enumerate(() if project.name in leaving else columns[project.name]):
                if period - delay >= living:
                    terms.append((period, column, period - delay, at, 1))
                    terms += [(period, column, living - 1, at, -1)] * (living > 0)
    period, column, source, project, sign = np.array(terms, dtype=int).reshape(-1, 5).T
    places = (period * width + column, source * len(projects) + project)
    matrix = csr_array((sign.astype(float), places), shape=(offset.size, len(periods) * len(projects)))
    return Service(ServiceMap(matrix, offset), columns, weights, periods.of_stage)


def _staged_weights(case: Case, monthly: np.ndarray) -> np.ndarray:
    """What entered k periods ago is ready to f[k]. So all that had entered by then weighs f[k] - f[k - 1]."""
    periods, months, ready = entry_periods(case), stage_months(case), np.append(monthly.cumsum()[:-1], 1.0)
    entered = periods.of_stage[:, None] - np.arange(len(periods))
    age = months[:, None] - months[periods.first_stages[entered.clip(min=0)]]
    weights = np.diff(ready[age.clip(max=len(ready) - 1)], axis=1, prepend=0.0)
    return weights[:, : 1 + np.flatnonzero(weights.any(axis=0)).max(initial=0)]
