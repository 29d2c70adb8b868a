"""The operation problem as sampled: compiled stages and their openings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...config.case import Case
from ...config.settings import SolverChoice
from ..inflows.process import InflowProcess
from ..inputs.entries import entry_periods
from ..inputs.hydrology import can_be_negative
from ..inputs.in_service import in_service_of
from ..inputs.regimes import cycle_start
from ..inputs.rivers import next_points, point_order
from ..inputs.shares import InServiceMap
from ..lp.solver import SolverName
from ..system.compiling.compiled_stage import CompiledStage
from ..system.compiling.preferences import DownstreamPlants
from ..system.compiling.presolved_stage import never_negative_inputs, presolved
from ..system.compiling.regime_stages import Variants, compile_variants, join_parts
from .cut_memory import cut_bytes
from .method import SddpMethod
from .money_floor import money_floor
from .risk import RiskMeasure
from .sampling import OneProbe, RandomPaths, RandomProbes, SpreadAtFirst, SpreadProbes
from .stage_data import Slopes
from .steering import StorageIncentive
from .tree import Tree
from .uncertainty import Openings, Uncertainty, uncertainty_of

_GLPK_ROWS = 300  # `auto` gives larger stages to HiGHS
_GLPK_GRID_ROWS = 2000
_REVISITS = 2.0
_STAGES_OF_PLAIN_LEAN = 48  # shorter paths lean up to twice as hard; on longer ones the weights would then vanish
_MANY_RESERVOIRS = 20  # with fewer, cuts on the whole future cost learn the penalties soon enough
_SINGLE_PRECISION_GAP = 2e-5  # for each stage: some hundred times what single precision can lose in one


@dataclass(frozen=True, kw_only=True)
class OperationProblem:
    variants: tuple[tuple[CompiledStage, ...], ...]  # by stage and regime
    openings: tuple[Openings, ...]
    uncertainty: Uncertainty
    risk: RiskMeasure
    reservoirs: np.ndarray  # the positions of the reservoirs among the states
    discount: np.ndarray
    cycle_start: int | None  # the stage that follows the last, if the last year repeats
    plan_periods: tuple[int, ...]  # the plan's row for each stage
    plan_shape: tuple[int, int]  # entry periods and projects
    service: InServiceMap
    floors: tuple[float, ...]  # under any plan, the cost from each stage on is no less, in that stage's money
    precision: type[np.floating]  # enough for the gap sought
    solver: SolverName
    interval_paths: int  # if training stops on the interval of so many simulated costs; else 0
    cut_bytes: float = 0.0  # for all of a replica's cuts
    cascade: DownstreamPlants
    money_floor: float  # a gap is a fraction of the total cost, or of this if it is more
    negative_inflows: bool = True  # whether any can occur
    presolved_columns: int | None = None  # as in `Tree`
    chosen_method: SddpMethod | None = None  # in place of the usual one

    @cached_property
    def method(self) -> SddpMethod:
        probes = RandomProbes() if self.tree.enumerable else OneProbe()
        is_national = self.can_split_cost and self.tree.has_large_stages and len(self.reservoirs) >= _MANY_RESERVOIRS
        return self.chosen_method or SddpMethod(
            paths=RandomPaths(),
            trial_states=SpreadAtFirst(self.reservoirs),
            probes=SpreadProbes() if self.tree.has_large_stages else probes,
            steering=StorageIncentive(self.cascade),
            revisits=0.0 if self.tree.enumerable or self.tree.has_large_stages else _REVISITS,
            lean=min(max(_STAGES_OF_PLAIN_LEAN / len(self.variants), 1.0), 2.0) if is_national else 0.0,
            splits_cost=is_national,
        )

    @property
    def can_split_cost(self) -> bool:
        """The sum of parts is built for one regime and no cycle."""
        return self.cycle_start is None and all(len(own) == 1 for own in self.variants)

    @cached_property
    def stages(self) -> tuple[CompiledStage, ...]:
        """In their first regimes. All regimes have the same states."""
        return tuple(variants[0] for variants in self.variants)

    @cached_property
    def is_relaxed(self) -> bool:
        """Whether the simulation solves another problem than training does, in some stage."""
        return any(stage.is_relaxed for variants in self.variants for stage in variants)

    @cached_property
    def has_integers(self) -> bool:
        return any(stage.problem.integer.any() for variants in self.variants for stage in variants)

    @property
    def inflows(self) -> InflowProcess:
        return self.uncertainty.inflows

    @property
    def seed(self) -> int:
        return self.uncertainty.seed

    @property
    def service_shape(self) -> tuple[int, ...]:
        return self.service.offset.shape

    def future_discount(self, stage: int) -> float:
        """The factor on the future cost in a stage's objective."""
        return self.stages[stage].problem.cost[-1]

    def presolved_stage(self, stage: int, regime: int) -> CompiledStage | None:
        """None where training solves the stage as it is.

        On a tree that is solved whole, the simulation must repeat the decisions that gave the exact upper bound, ties
        included. And the tangents of losses need their own columns.
        """
        own = self.variants[stage][regime]
        if self.tree.enumerable or own.problem.squares:
            return None
        before = [each for at, variants in enumerate(self.variants) if self.after(at) == stage for each in variants]
        return presolved(own, never_negative_inputs(own, before, negative_inflows=self.negative_inflows))

    def _sized(self, choice: SolverChoice, *, grid_rows: int = 0) -> "OperationProblem":
        """With the solver that suits the largest program that training solves."""
        stages = {(at, regime): each for at, own in enumerate(self.variants) for regime, each in enumerate(own)}
        largest = max(stages, key=lambda key: (stages[key].problem.rows, stages[key].problem.columns))
        reduced = self.presolved_stage(*largest)
        program = (reduced or stages[largest]).problem
        rows, columns = program.rows, program.columns
        # On a grid's sparse rows GLPK was faster at every size measured, so up to that size they do not count.
        solver = choose_solver(choice, rows - min(grid_rows, _GLPK_GRID_ROWS))
        return replace(self, solver=solver, presolved_columns=columns if reduced else None)

    def in_noise_and_lags(self, stage: int, slopes: Slopes) -> Slopes:
        """From slopes in the inflows and the outgoing lags, to slopes in the noise and the incoming lags."""
        in_next_lags = np.zeros((len(slopes.states), self.inflows.first_lags.size))
        in_next_lags[:, self.live_lags[stage + 1]] = slopes.lags
        in_noise, in_lags = self.inflows.pull_back(stage, in_inflows=slopes.inflows, in_next_lags=in_next_lags)
        return replace(slopes, lags=in_lags[:, self.live_lags[stage]], inflows=in_noise)

    def after(self, stage: int) -> int | None:
        return stage + 1 if stage + 1 < len(self.variants) else self.cycle_start

    @cached_property
    def tree(self) -> Tree:
        openings = tuple(len(own) * len(variants) for own, variants in zip(self.openings, self.variants, strict=True))
        columns, states = tuple(stage.problem.columns for stage in self.stages), len(self.stages[0].states)
        survival = 0.0 if self.cycle_start is None else float(self.discount[len(openings) - self.cycle_start])
        return Tree(
            openings=openings,
            columns=columns,
            states=states,
            seed=self.seed,
            transitions=self.uncertainty.regimes.probabilities,
            cycle_start=self.cycle_start,
            survival=survival,
            presolved_columns=self.presolved_columns,
        )

    @cached_property
    def weights(self) -> np.ndarray:
        """What each stage's money counts for, over all the times that it comes."""
        repeated = np.arange(len(self.discount)) >= (
            len(self.discount) if self.cycle_start is None else self.cycle_start
        )
        return self.discount / (1 - repeated * self.tree.survival)

    @cached_property
    def live_lags(self) -> list[np.ndarray]:
        """For each stage and one past the last: the positions, among the flattened lags, that its value depends on."""
        memory = self.inflows.memory
        live = [np.zeros(memory.shape, dtype=bool)]
        for lap in range(1 if self.cycle_start is None else 2):  # one year shows all that the next can need
            live = [live[-1 - (self.cycle_start or 0)] if lap else live[0]]
            for stage in reversed(range(len(self.variants))):
                live.append(memory.needed(stage, live[-1]))
        return [np.flatnonzero(mask) for mask in reversed(live)]


def build_problem(case: Case, inflows: InflowProcess, gap: float, parts: Sequence[Variants] = ()) -> OperationProblem:
    """The stages are compiled here, unless they come in `parts`."""
    variants = join_parts(parts) if parts else compile_variants(case)
    settings, uncertainty, cycle = case.settings, uncertainty_of(case, inflows), cycle_start(case)
    floors, step = _floors(variants, case.axis.step_discount, cycle), case.axis.step_discount
    for index, own in enumerate(variants):
        factor = 1.0 if index + 1 == len(variants) and cycle is None else step
        priced = {id(stage): _with_future(stage, factor, floors[index + 1]) for stage in own}
        own[:] = [priced[id(stage)] for stage in own]
    differ = [any(np.ptp(stage.levels, axis=0).any() for stage in own) for own in variants]
    problem = OperationProblem(
        variants=tuple(map(tuple, variants)),
        openings=tuple(uncertainty.openings(*each, settings.uncertainty.openings) for each in enumerate(differ)),
        uncertainty=uncertainty,
        risk=RiskMeasure(settings.risk.cvar_weight, settings.risk.cvar_tail)
        if settings.risk.cvar_weight
        else RiskMeasure(),
        reservoirs=np.flatnonzero(np.isin(variants[0][0].states, case.names("hydro"))),
        discount=case.axis.discount,
        cycle_start=cycle,
        plan_periods=tuple(entry_periods(case).of_stage.tolist()),
        plan_shape=(len(entry_periods(case)), len(case.names("projects"))),
        service=in_service_of(case).map,
        floors=tuple(floors[:-1]),
        precision=np.float32 if gap >= _SINGLE_PRECISION_GAP * _length(case) else np.float64,
        solver="glpk",
        interval_paths=settings.operation.scenarios * (settings.operation.stop == "interval"),
        cascade={point.name: next_points(case)[point.name] for point in point_order(case)},
        money_floor=money_floor(case),
        negative_inflows=can_be_negative(case),
    )
    problem = problem._sized(settings.operation.solver, grid_rows=len(case.rows("circuits")) * len(case.blocks))
    return replace(problem, cut_bytes=cut_bytes(settings.operation, variants, splits_cost=problem.method.splits_cost))


def choose_solver(choice: SolverChoice, rows: int) -> SolverName:
    return ("glpk" if rows <= _GLPK_ROWS else "highs") if choice == "auto" else choice


def _length(case: Case) -> float:
    """Of a path, on average."""
    horizon = case.settings.horizon
    return len(case.axis) + (case.axis.stages_a_year / horizon.discount_rate if horizon.repeat_last_year else 0)


def _floors(variants: Variants, step: float, cycle: int | None) -> list[float]:
    """For each stage, and for what follows the last."""
    least = [min(stage.least_cost for stage in own) for own in variants]
    if unbounded := [index for index, cost in enumerate(least) if not math.isfinite(cost)]:
        raise ValueError(f"the cost of stage {unbounded[0] + 1} has no lower limit")
    year = [] if cycle is None else least[cycle:]
    floors = [sum(cost * step**at for at, cost in enumerate(year)) / (1 - step ** len(year)) if year else 0.0]
    for cost in reversed(least):
        floors.append(float(cost + step * floors[-1]))
    return floors[::-1]


def _with_future(stage: CompiledStage, factor: float, floor: float) -> CompiledStage:
    cost, lower = stage.problem.cost.copy(), stage.problem.lower.copy()
    cost[-1], lower[stage.problem.columns - 1] = factor, floor
    return replace(stage, problem=replace(stage.problem, cost=cost, lower=lower))
