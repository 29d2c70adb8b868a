"""The operation problem as sampled: compiled stages and their openings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...config.case import Case
from ...config.entries import entry_periods
from ...config.service import ServiceMap, service_of
from ...config.settings import SolverChoice
from ..inflows.process import InflowProcess
from ..lp.solver import SolverName
from ..seeds import Purpose, stream
from ..system.compiled import CompiledStage, compile_stages
from .tree import Tree

_GLPK_ROWS = 300  # `auto` gives larger stages to HiGHS
_SINGLE_PRECISION_GAP = 2e-5  # for each stage: some hundred times what single precision can lose in one


@dataclass(frozen=True)
class Openings:
    """A stage's equally likely outcomes, with similar ones next to each other."""

    noise: np.ndarray  # (opening, station)
    scenario: np.ndarray  # of the renewable profiles

    def __len__(self) -> int:
        return len(self.scenario)


@dataclass(frozen=True)
class OperationProblem:
    stages: tuple[CompiledStage, ...]
    openings: tuple[Openings, ...]
    inflows: InflowProcess
    discount: np.ndarray
    plan_years: tuple[int, ...]  # the plan's row for each stage
    plan_shape: tuple[int, int]  # entry periods and projects
    service: ServiceMap
    floors: tuple[float, ...]  # under any plan, the cost from each stage on is no less, in that stage's money
    precision: type[np.floating]  # enough for the gap sought
    solver: SolverName
    seed: int

    @property
    def service_shape(self) -> tuple[int, ...]:
        return self.service.offset.shape

    @cached_property
    def tree(self) -> Tree:
        columns = tuple(stage.problem.columns for stage in self.stages)
        return Tree(tuple(map(len, self.openings)), columns, len(self.stages[0].states), self.seed)

    @cached_property
    def live_lags(self) -> list[np.ndarray]:
        """For each stage and one past the last: the positions, among the flattened lags, that its value depends on."""
        live = [np.zeros(self.inflows.first_lags.shape, dtype=bool)]
        for weights in self.inflows.weights[::-1]:
            live.append(weights != 0)
            live[-1][:-1] |= live[-2][1:]
        return [np.flatnonzero(mask) for mask in reversed(live)]


def build_problem(case: Case, inflows: InflowProcess, gap: float) -> OperationProblem:
    stages, axis, choice = compile_stages(case), case.axis, case.settings.operation.solver
    step = (1 + case.settings.horizon.discount_rate) ** (-1 / axis.stages_a_year)
    floors = [0.0]  # from the last stage back
    for index in reversed(range(len(stages))):
        stage, problem = stages[index], stages[index].problem
        cost, lower = problem.cost.copy(), problem.lower.copy()
        cost[-1] = step if index + 1 < len(stages) else 1.0
        lower[problem.columns - 1] = floors[-1]
        floors.append(float(stage.least_cost + cost[-1] * floors[-1]))
        if not math.isfinite(floors[-1]):
            raise ValueError(f"the cost of stage {index + 1} has no lower limit")
        stages[index] = replace(stage, problem=replace(problem, cost=cost, lower=lower))
    rows = max(len(stage.problem.lower) - stage.problem.columns for stage in stages)
    return OperationProblem(
        stages=tuple(stages),
        openings=tuple(stage_openings(case, inflows, index) for index in range(len(axis))),
        inflows=inflows,
        discount=axis.discount,
        plan_years=tuple(entry_periods(case).of_stage.tolist()),
        plan_shape=(len(entry_periods(case)), len(case.names("projects"))),
        service=service_of(case).map,
        floors=tuple(floors[:0:-1]),
        precision=np.float32 if gap >= _SINGLE_PRECISION_GAP * len(stages) else np.float64,
        solver=choose_solver(choice, rows),
        seed=case.settings.seed,
    )


def choose_solver(choice: SolverChoice, rows: int) -> SolverName:
    return ("glpk" if rows <= _GLPK_ROWS else "highs") if choice == "auto" else choice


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
