"""From a plan to the share of each asset that is in service. This is all that operation knows of a plan.

A *plan* is the share of each project that has been carried out by each entry period. The *shares in service* are
columns that are affine in the plan and lie between 0 and 1. There is first one for each project's asset, then one for
each asset that is replaced, and then the delayed copies that a staged entry needs. In a stage, an asset's share is a
weighted sum of its columns. The last columns hold the *movements* that some assets need, such as the share that enters
service in a stage.

An asset that is not built, or that a project or `changes` have retired, has a share of 0, and is then absent.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.sparse import csr_array

from ...config.case import Case
from ...config.cells import split_list
from .capacity import absences
from .entries import entry_periods, stage_months
from .regimes import cycle_start

# `entering`, `leaving`: the shares that come and go at the stage's start, with what they have stored.
# `taking_over`: of a replacement, the share of the old plant whose stored water it gets then.
# `unreplaced`: of a site's host, the share of the river that no other plant of the site has taken.
# `year_mean`, `year_most`: the share's mean over the calendar year, and its highest so far in that year.
# Of a fuel contract that belongs to an asset: the share `in_force`; the parts of it that are `mid_term` and that are
# `renewing` a term; and the fraction of a whole term's amounts that is `signed` for in this stage.
Movement = Literal[
    "entering",
    "leaving",
    "taking_over",
    "unreplaced",
    "year_mean",
    "year_most",
    "in_force",
    "mid_term",
    "renewing",
    "signed",
]


@dataclass(frozen=True)
class InServiceMap:
    """shares in service = offset + matrix · plan, both flattened from (period, column)."""

    matrix: csr_array
    offset: np.ndarray  # (period, column)

    def unclipped(self, plan: np.ndarray) -> np.ndarray:
        return self.offset + (self.matrix @ plan.ravel()).reshape(self.offset.shape)

    def of(self, plan: np.ndarray) -> np.ndarray:
        """Only rounding, or a plan that breaks the rules, is clipped."""
        return self.unclipped(plan).clip(0.0, 1.0)

    def in_plan(self, plan: np.ndarray, value: float, slopes: np.ndarray) -> tuple[float, np.ndarray]:
        """Turn a cut in the shares in service into a cut in the plan: its value at `plan`, and its slopes."""
        clipped = float((slopes * (self.unclipped(plan) - self.of(plan))).sum())
        return value + clipped, (self.matrix.T @ slopes.ravel()).reshape(plan.shape)


@dataclass(frozen=True)
class ByStage:
    """In each stage: a column of the shares in service or, where that is -1, a constant."""

    columns: np.ndarray
    constants: np.ndarray


@dataclass(frozen=True)
class InService:
    """When, and in what share, each asset is in service under any plan."""

    map: InServiceMap
    columns: dict[str, list[int]]  # of each asset that depends on the plan, by their delay in periods
    weights: dict[str, np.ndarray]  # of those columns, shaped (stage, delay)
    of_stage: np.ndarray
    # Masks of the stages, for the assets that enter or retire on a date. A dam that is filling stands, but is idle.
    gone: dict[str, np.ndarray]
    idle: dict[str, np.ndarray]
    movements: dict[tuple[str, Movement], ByStage]

    @property
    def plan_size(self) -> int:
        """Entry periods times projects."""
        return self.map.matrix.shape[1]  # pyright: ignore[reportOptionalSubscript]

    def stands(self, asset: str, stage: int) -> bool:
        """Whether the dates let it be there; the plan may still not."""
        return asset not in self.gone or not self.gone[asset][stage]

    def may_serve(self, asset: str, stage: int) -> bool:
        return asset not in self.idle or not self.idle[asset][stage]

    def varies(self, asset: str) -> bool:
        """Whether its share can be less than 1, in some stage or under some plan."""
        return asset in self.columns or asset in self.idle

    def share(self, asset: str, plan: np.ndarray) -> np.ndarray:
        """By stage."""
        share = np.ones(len(self.of_stage))
        if asset in self.columns:
            share = (self.map.of(plan)[self.of_stage][:, self.columns[asset]] * self.weights[asset]).sum(axis=1)
        return share * ~self.idle[asset] if asset in self.idle else share

    def planned_rows(self, asset: str) -> np.ndarray:
        """The share that the plan gives an asset: for each stage a constant, then slopes in the flattened plan."""
        rows = np.zeros((len(self.of_stage), 1 + self.plan_size))
        if asset not in self.columns:
            rows[:, 0] = 1.0
            return rows
        for column, weights in zip(self.columns[asset], self.weights[asset].T, strict=True):
            places = np.arange(len(self.map.offset)) * self.map.offset.shape[1] + column
            by_period = np.column_stack([self.map.offset[:, column], self.map.matrix[places].toarray()])
            rows += weights[:, None] * by_period[self.of_stage]
        return rows

    def share_rows(self, asset: str) -> np.ndarray:
        """As `planned_rows`, with the dates on which it enters or retires."""
        return self.planned_rows(asset) * allowed_stages(self, self.idle, asset)[:, None]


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


def shares_of(case: Case) -> InService:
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
    gone, idle = _dated_masks(case)
    return InService(
        InServiceMap(matrix, offset), columns, weights, periods.of_stage, gone=gone, idle=idle, movements={}
    )


def _staged_weights(case: Case, monthly: np.ndarray) -> np.ndarray:
    """What entered k periods ago is ready to f[k]. So all that had entered by then weighs f[k] - f[k - 1]."""
    periods, months, ready = entry_periods(case), stage_months(case), np.append(monthly.cumsum()[:-1], 1.0)
    entered = periods.of_stage[:, None] - np.arange(len(periods))
    age = months[:, None] - months[periods.first_stages[entered.clip(min=0)]]
    if (cycle := cycle_start(case)) is not None:
        age[cycle:] = len(ready)  # in the year that repeats for ever, all the units have arrived
    weights = np.diff(ready[age.clip(max=len(ready) - 1)], axis=1, prepend=0.0)
    return weights[:, : 1 + np.flatnonzero(weights.any(axis=0)).max(initial=0)]


def _dated_masks(case: Case) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """`InService.gone` and `InService.idle`."""
    gone, idle = dict(absences(case)), dict(absences(case))
    for dam in (plant for plant in case.rows("hydro") if plant.filling_start is not None):
        since_start = stages_of_filling(case, dam)
        gone[dam.name] = gone.get(dam.name, False) | (since_start < 0)
        idle[dam.name] = idle.get(dam.name, False) | (since_start < dam.filling_stages)
    return gone, idle


def stages_of_filling(case: Case, dam: Any) -> np.ndarray:
    """For each stage, those since the date on which a dam began to fill; negative before it.

    A filling that begins after the study never does, and one under way at its end is over in a year that repeats.
    """
    first = case.axis.first_stage_from(dam.filling_start)
    if first >= case.settings.horizon.stages:
        return np.full(len(case.axis), -1)
    since_start = np.arange(len(case.axis)) - first
    if (cycle := cycle_start(case)) is not None:
        since_start[cycle:] = since_start[cycle:].clip(min=dam.filling_stages)
    return since_start


def allowed_stages(in_service: InService, masks: dict[str, np.ndarray], asset: str) -> np.ndarray:
    return ~masks[asset] if asset in masks else np.ones(len(in_service.of_stage), dtype=bool)
