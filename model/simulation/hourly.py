"""Simulating a policy hour by hour: each stage is one program over all its hours, under the policy's cuts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pyomo.common.gc_manager import PauseGC

from ...config.case import Case
from ...config.time.hourly_case import HourlyCase, hourly_stages, hours_in
from ...config.time.hours.clock import clock_of
from ..inputs.regimes import regime_cases, regimes_of
from ..sddp.active_cuts import ActiveCuts
from ..sddp.cuts import Cuts
from ..sddp.future_cost import CutCheck, FutureCost
from ..sddp.policy import Policy, PolicySettings, TrialStates, by_regime
from ..sddp.problem import OperationProblem
from ..sddp.stage_data import SolveMode, StageInputs
from ..sddp.stage_solver import StageSolver
from ..sddp.uncertainty import ScenarioDraws
from ..system.compiling.compiled_stage import CompiledStage, compile_stage
from ..system.compiling.regime_stages import common_penalties
from .batches import SimulationRequest
from .scenarios import draws_of, series_of
from .violations import real_violations

HOURLY_TABLES = ("generation", "balance", "flows", "renewable_energy", "commitment", "block_storage", "reservoirs")
_ROWS_A_BATCH, _MOST_A_BATCH = 3_000_000, 10


@dataclass(frozen=True)
class HourlyRequest:
    """Some of the scenarios that were simulated by blocks, with all that they meet."""

    case: Case
    policy_settings: PolicySettings
    numbers: np.ndarray
    series: np.ndarray
    scenario_draws: ScenarioDraws


def hourly_requests(case: Case, problem: OperationProblem, requests: list[SimulationRequest]) -> list[HourlyRequest]:
    """A batch compiles each stage once, so it takes as many scenarios as the memory allows."""
    wanted, batches = case.settings.hourly.scenarios, []
    each_hour = sum(readout.rows for readout in problem.stages[0].readouts.values()) / len(case.blocks)
    rows = each_hour * sum(hours_in(case, stage) for stage in hourly_stages(case)) if wanted else 1
    size = int(np.clip(_ROWS_A_BATCH // max(rows, 1), 1, _MOST_A_BATCH))
    for request in (request for request in requests if request.stored and request.numbers[0] <= wanted):
        series, met = series_of(problem, request), draws_of(problem, request)
        for start in range(0, count := np.count_nonzero(request.numbers <= wanted), size):
            own = slice(start, min(start + size, count))
            scenario_draws = ScenarioDraws(met.regimes[own], met.draws[own])
            batches.append(
                HourlyRequest(case, request.policy_settings, request.numbers[own], series[own], scenario_draws)
            )
    return batches


class _FutureOfOtherStates:
    """The future as a stage with other states sees it. Those that the policy has and the stage lacks count as 0."""

    spare_columns = 0

    def __init__(self, future: FutureCost, known: tuple[str, ...], own: tuple[str, ...]) -> None:
        self._future, self._to_policy_states, self.openings = future, _matching(own, known), future.openings

    def check(self, active: ActiveCuts, state_vectors: np.ndarray, *, value: np.ndarray, tolerance: float) -> CutCheck:
        cuts, found = self.touching(state_vectors)
        shortfall = active.shortfall(state_vectors, value=value, future_cost=found.future_cost)
        if (lacking := shortfall > tolerance).any():
            active.add(cuts.with_rows(cuts.rows[lacking]))
        return found._replace(shortfall=shortfall)

    def touching(self, state_vectors: np.ndarray) -> tuple[Cuts, CutCheck]:
        states, lags = np.hsplit(state_vectors, [len(self._to_policy_states)])
        known, found = self._future.touching(np.hstack([states @ self._to_policy_states, lags]))
        state_slopes = known.state_slopes @ self._to_policy_states.T
        rows = np.column_stack([known.intercepts, state_slopes, known.lag_slopes, known.plan_slopes])
        return Cuts(rows, states=state_slopes.shape[1], lags=known.lag_slopes.shape[1]), found


def _matching(source: tuple[str, ...], target: tuple[str, ...]) -> np.ndarray:
    """Takes a row of some states to a row of others."""
    return np.array([[name == other for other in target] for name in source], dtype=float).reshape(
        len(source), len(target)
    )


class _Hours:
    """Builds the solvers of hourly stages."""

    def __init__(self, case: Case, policy: Policy, policy_settings: PolicySettings) -> None:
        self._case, self._policy, self._policy_settings, self._penalties = (
            case,
            policy,
            policy_settings,
            common_penalties(case),
        )
        self._cases: dict[tuple[Case, int], HourlyCase] = {}

    def stage(self, index: int, regime: int) -> tuple[CompiledStage, StageSolver]:
        problem, coarse = self._policy.problem, regime_cases(self._case)[regimes_of(self._case).of_stage[index][regime]]
        if (key := (coarse, hours_in(coarse, index))) not in self._cases:
            self._cases[key] = HourlyCase(coarse, index)
        case, known = self._cases[key], problem.variants[index][regime]
        penalties = replace(
            self._penalties, limits={key: case.by_hour(own) for key, own in self._penalties.limits.items()}
        )
        with PauseGC():
            stage = compile_stage(case, penalties, index)
        stage.problem.cost[-1] = known.problem.cost[-1]
        stage.problem.lower[stage.problem.columns - 1] = known.problem.lower[known.problem.columns - 1]
        variants = (*problem.variants[:index], (stage,), *problem.variants[index + 1 :])
        future = self._policy.future_cost(index, regime)
        seen = future and _FutureOfOtherStates(future, known.states, stage.states)
        solver = StageSolver(replace(problem, variants=variants, solver="highs"), index, 0, seen)
        solver.program.set_plan(problem.service.of(self._policy_settings.plan))
        return stage, solver


def simulate_hours(request: HourlyRequest, policy: Policy) -> dict[str, pd.DataFrame]:
    """Stages outside the dates asked for go by blocks, so that each scenario's cost is of the whole study."""
    case, problem, numbers = request.case, policy.problem, request.numbers
    policy.restart(request.policy_settings)
    hours, detailed, parts = _Hours(case, policy, request.policy_settings), hourly_stages(case), defaultdict(list)
    states: list[dict[str, float]] = [{} for _ in numbers]
    lags, costs = (
        policy.start.take(np.zeros(len(numbers), dtype=int)).lags,
        np.zeros((len(problem.stages), len(numbers))),
    )
    for index in range(len(problem.stages)):
        inflows = request.series[:, index]
        following = problem.inflows.advance(index, lags, inflows)
        live = policy.state_vectors(index + 1, TrialStates(np.zeros((len(numbers), 0)), following))
        for regime, rows in by_regime(request.scenario_draws.regimes[:, index]):
            stage, solver = problem.variants[index][regime], policy.solvers[index, regime].whole()
            if index in detailed:
                tolerance = solver.program.tolerance
                stage, solver = hours.stage(index, regime)
                solver.program.tolerance = tolerance
            for row in rows.tolist():
                start = [states[row].get(name, 0.0) for name in stage.states] if index else []
                inputs = StageInputs(
                    np.array([start]), inflows[[row]], live[[row]], request.scenario_draws.draws[[row], index]
                )
                solution, relaxed = _solve(case, stage, solver, inputs, index in detailed, f"scenario {numbers[row]}")
                states[row] = dict(zip(stage.states, solution[stage.state_columns].tolist(), strict=True))
                paid = stage.problem.columns - (index + 1 < len(costs))
                costs[index, row] = _cost(stage, solution, paid)
                if index in detailed:
                    keys = {"scenario": numbers[row], "stage": index + 1}
                    both = {"operation_cost": [_cost(stage, solution)], "relaxed_cost": [_cost(stage, relaxed)]}
                    parts["hourly_stages"].append(pd.DataFrame(keys | both))
                    for name, table in _read(case, index, stage, solution):
                        parts[f"hourly_{name}"].append(table.assign(**keys))
        lags = following
    tables = {name: pd.concat(own, ignore_index=True) for name, own in parts.items()}
    return tables | {"hourly_costs": pd.DataFrame({"scenario": numbers, "operation_cost": problem.discount @ costs})}


def _cost(stage: CompiledStage, solution: np.ndarray, columns: int | None = None) -> float:
    columns = columns or stage.problem.columns - 1
    return float(solution[:columns] @ stage.problem.cost[:columns] + stage.problem.offset)


def _solve(
    case: Case, stage: CompiledStage, solver: StageSolver, inputs: StageInputs, hourly: bool, name: str
) -> tuple[np.ndarray, np.ndarray]:
    """The solution, and the relaxed one from the same start."""
    mode: SolveMode = "reported" if hourly else "enforced"
    relaxed = solver.solve(inputs, "relaxed" if stage.is_relaxed else mode, lambda _: name)
    if not stage.is_relaxed:
        return relaxed.readout_vectors[0], relaxed.readout_vectors[0]
    tolerance, settings = solver.program.tolerance, case.settings.hourly
    if hourly:  # the solver's gap is of the future cost too
        allowed = settings.gap * abs(_cost(stage, relaxed.readout_vectors[0]))
        solver.program.lp.search = (allowed / max(abs(relaxed.value.item()), allowed, 1.0), settings.time_limit_s)
        solver.program.tolerance = max(tolerance, allowed)
    enforced = solver.solve(inputs, mode, lambda _: name)
    solver.program.tolerance = tolerance
    return enforced.readout_vectors[0], relaxed.readout_vectors[0]


def _read(case: Case, index: int, stage: CompiledStage, solution: np.ndarray) -> Iterator[tuple[str, pd.DataFrame]]:
    clock = clock_of(case)
    times = clock.times(np.arange(clock.edges[index], clock.edges[index + 1]))
    for name in (name for name in (*HOURLY_TABLES, "violations") if name in stage.readouts):
        readout = stage.readouts[name]
        table = pd.DataFrame(readout.keys, dtype="str").assign(
            **{key: own[0] + 0.0 for key, own in readout.read(solution[None]).items()}
        )
        if "block" in table:
            table["time"] = (
                table.pop("block").map(dict(zip(HourlyCase.labels(len(times)), times, strict=True))).astype(times.dtype)
            )
        yield name.removeprefix("block_"), real_violations(table) if name == "violations" else table
