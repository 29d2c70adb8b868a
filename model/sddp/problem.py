"""The operation problem as sampled: compiled stages and their openings."""

import itertools
import math
import operator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...config.case import Case
from ..inflows.process import InflowProcess
from ..lp.solver import SolverName
from ..seeds import Purpose, stream
from ..system.compiled import CompiledStage, compile_stages

_GLPK_ROWS = 300  # `auto` gives larger stages to HiGHS
_ENUMERABLE_NODES = 200_000
_ENUMERABLE_COLUMNS = 20_000_000  # summed over the nodes


@dataclass(frozen=True)
class Openings:
    """A stage's equally likely outcomes, with similar ones next to each other."""

    noise: np.ndarray  # (opening, station)
    scenario: np.ndarray  # of the renewable profiles

    def __len__(self) -> int:
        return len(self.scenario)


@dataclass(frozen=True)
class OperationProblem:
    """A plan is the share of each project in service in each year, shaped (year, project)."""

    stages: tuple[CompiledStage, ...]
    openings: tuple[Openings, ...]
    inflows: InflowProcess
    discount: np.ndarray
    plan_years: tuple[int, ...]  # the plan's row for each stage
    plan_shape: tuple[int, int]
    floor: float  # no plan can be operated for less
    solver: SolverName
    seed: int

    @cached_property
    def widths(self) -> list[int]:
        """The number of tree nodes in each stage."""
        return list(itertools.accumulate(map(len, self.openings), operator.mul))

    @property
    def solves_a_path(self) -> int:
        return sum(map(len, self.openings))

    @property
    def tree_columns(self) -> int:
        return sum(width * stage.problem.columns for width, stage in zip(self.widths, self.stages, strict=True))

    @property
    def enumerable(self) -> bool:
        small = sum(self.widths) <= _ENUMERABLE_NODES and self.tree_columns <= _ENUMERABLE_COLUMNS
        return small or self.widths[-1] == 1


def build_problem(case: Case, inflows: InflowProcess) -> OperationProblem:
    stages, axis, choice = compile_stages(case), case.axis, case.settings.operation.solver
    floor = 0.0  # of the cost from the following stage on, in that stage's money
    for index in reversed(range(len(stages))):
        stage, problem = stages[index], stages[index].problem
        cost, lower = problem.cost.copy(), problem.lower.copy()
        cost[-1] = axis.discount[index + 1] / axis.discount[index] if index + 1 < len(stages) else 1.0
        lower[problem.columns - 1] = floor
        floor = stage.least_cost + cost[-1] * floor
        if not math.isfinite(floor):
            raise ValueError(f"the cost of stage {index + 1} has no lower limit")
        stages[index] = replace(stage, problem=replace(problem, cost=cost, lower=lower))
    rows = max(len(stage.problem.lower) - stage.problem.columns for stage in stages)
    return OperationProblem(
        stages=tuple(stages),
        openings=tuple(stage_openings(case, inflows, index) for index in range(len(axis))),
        inflows=inflows,
        discount=axis.discount,
        plan_years=tuple(axis.plan_year(index) for index in range(len(axis))),
        plan_shape=(len(axis.years), len(case.names("projects"))),
        floor=float(floor),
        solver=("glpk" if rows <= _GLPK_ROWS else "highs") if choice == "auto" else choice,
        seed=case.settings.seed,
    )


def stage_openings(case: Case, inflows: InflowProcess, stage: int) -> Openings:
    """Exact inflow outcomes are crossed with every profile scenario; sampled ones are dealt the scenarios in turn."""
    rng = stream(case.settings.seed, Purpose.OPENINGS, stage)
    noise = inflows.openings(stage, rng)
    profiles = [case.series("profiles", plant.profile)[:, stage] for plant in case.rows("renewables")]
    scenarios = len(case.scenarios) if any((profile != profile[0]).any() for profile in profiles) else 1
    if inflows.model.finite or len(noise) == 1:
        scenario = np.tile(np.arange(scenarios), len(noise))
        noise = np.repeat(noise, scenarios, axis=0)
    else:
        scenario = rng.permutation(np.resize(rng.permutation(scenarios), len(noise)))
    order = np.argsort(noise.sum(axis=1), kind="stable")
    return Openings(noise[order], scenario[order])
