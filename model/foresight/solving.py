"""Solving a batch of scenarios under one plan: for their Benders cuts, or for their result tables."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ...config.settings import SolverChoice
from ..lp.once import solve_once
from ..lp.recovery import SolveError
from ..lp.solver import NONE, Batch, Solutions, SolverName
from ..lp.ties import TieBreaker
from ..lp.warm import WarmProblem
from ..sddp.cuts import BendersCut
from ..sddp.horizon import Horizon, build_horizon
from ..sddp.problem import OperationProblem, choose_solver
from ..simulation.scenarios import read_solutions
from ..system.compiling.preferences import round_trips, storage_incentives
from .horizon import input_levels, stage_solutions
from .scenarios import Scenarios


@dataclass(frozen=True)
class Foresight:
    problem: OperationProblem
    horizon: Horizon
    solver: SolverName
    gap: float  # of a scenario with integer decisions, when it is simulated


def prepare(problem: OperationProblem, choice: SolverChoice, gap: float) -> Foresight:
    return Foresight(problem, build_horizon(problem), solver_for(problem, choice), gap)


def solver_for(problem: OperationProblem, choice: SolverChoice) -> SolverName:
    return choose_solver(choice, sum(len(stage.problem.lower) - stage.problem.columns for stage in problem.stages))


def scenario_cuts(foresight: Foresight, plan: np.ndarray, scenarios: Scenarios) -> list[BendersCut]:
    """Integer decisions are relaxed, as in SDDP's training."""
    horizon, service = foresight.horizon, foresight.problem.service
    levels, _, batch = _bounds(foresight, plan, scenarios)
    columns = batch.index[batch.index < horizon.lp.columns]
    found = _solve(foresight, replace(batch, duals_of=columns), scenarios)
    duals = np.zeros((len(levels), len(horizon.lp.lower)))
    duals[:, columns], duals[:, horizon.lp.columns :] = np.hsplit(found.duals, [len(columns)])
    by_input = duals.clip(min=0) @ horizon.slopes[0] + duals.clip(max=0) @ horizon.slopes[1]
    cuts = []
    for value, slopes in zip(found.objective.tolist(), (by_input * levels)[:, horizon.availabilities], strict=True):
        by_share = np.bincount(horizon.shares + 1, slopes, minlength=service.offset.size + 1)[1:]
        cuts.append(BendersCut(plan, *service.in_plan(plan, value, by_share.reshape(service.offset.shape))))
    return cuts


def scenario_tables(foresight: Foresight, plan: np.ndarray, scenarios: Scenarios) -> dict[str, pd.DataFrame]:
    """Integer decisions are enforced; prices are those with the integers fixed."""
    problem, lp, numbers = foresight.problem, foresight.horizon.lp, scenarios.numbers
    _, inputs, batch = _bounds(foresight, plan, scenarios)
    found, relaxed = _solve_both_ways(foresight, batch, scenarios)
    values = TieBreaker(lp, foresight.solver, partial(_preferences, problem)).preferred(batch, found.values)
    costs, tables = read_solutions(problem, numbers, stage_solutions(problem, values, inputs, found.duals), True)
    about = {"probability": scenarios.probabilities, "name": pd.Series(scenarios.names, dtype="str")}
    tables["scenarios"] = pd.DataFrame({"scenario": numbers, "operation_cost": costs} | about)
    if found is not relaxed:
        tables["relaxed_costs"] = pd.DataFrame({"scenario": numbers, "operation_cost": relaxed.objective})
    return tables


def paired_costs(foresight: Foresight, plan: np.ndarray, scenarios: Scenarios) -> np.ndarray:
    """Two rows: each scenario's cost enforced, and relaxed."""
    enforced, relaxed = _solve_both_ways(foresight, _bounds(foresight, plan, scenarios)[2], scenarios)
    return np.stack([enforced.objective, relaxed.objective])


def _solve_both_ways(foresight: Foresight, batch: Batch, scenarios: Scenarios) -> tuple[Solutions, Solutions]:
    """Enforced and relaxed. They are one object where nothing is relaxed."""
    lp = foresight.horizon.lp
    batch = replace(batch, values_of=np.arange(lp.columns), duals_of=NONE)
    relaxed = _solve(foresight, batch, scenarios)
    if not (lp.integer.any() or lp.squares):
        return relaxed, relaxed
    batch = _with_integers_fixed(foresight, batch, scenarios) if lp.integer.any() else batch
    return _solve(foresight, replace(batch, exact_squares=True), scenarios), relaxed


def _preferences(problem: OperationProblem, tie_break: np.ndarray) -> np.ndarray:
    """For each column of the horizon, a cost that keeps water in store and ends round trips."""
    ends = np.cumsum([stage.problem.columns for stage in problem.stages])
    costs = [
        round_trips(stage).costs(own) - storage_incentives(stage, problem.cascade, own)
        for stage, own in zip(problem.stages, np.split(tie_break, ends[:-1]), strict=True)
    ]
    return np.concatenate(costs)


def _bounds(foresight: Foresight, plan: np.ndarray, scenarios: Scenarios) -> tuple[np.ndarray, np.ndarray, Batch]:
    """The inputs with every share at 1 and under the plan, and the bounds that they move."""
    horizon, levels = foresight.horizon, input_levels(foresight.problem, scenarios)
    inputs = horizon.inputs_under(foresight.problem.service.of(plan), levels)
    index = np.flatnonzero((abs(horizon.slopes[0]) + abs(horizon.slopes[1])).sum(axis=1) + _integers(horizon))
    sides = zip((horizon.lp.lower, horizon.lp.upper), horizon.slopes, strict=True)
    lower, upper = (side[index] + inputs @ slopes[index].T for side, slopes in sides)
    return levels, inputs, Batch(index, lower, upper, NONE)


def _integers(horizon: Horizon) -> np.ndarray:
    return np.append(horizon.lp.integer, np.zeros(len(horizon.lp.lower) - horizon.lp.columns, dtype=bool))


def _solve(foresight: Foresight, batch: Batch, scenarios: Scenarios) -> Solutions:
    try:
        return WarmProblem(foresight.horizon.lp, foresight.solver, NONE).solve(batch)
    except SolveError as error:
        error.where = f"Scenario {scenarios.numbers[error.position]}"
        raise


def _with_integers_fixed(foresight: Foresight, batch: Batch, scenarios: Scenarios) -> Batch:
    lp, lower, upper = foresight.horizon.lp, batch.lower.copy(), batch.upper.copy()
    fixed = _integers(foresight.horizon)[batch.index]
    for row, number in enumerate(scenarios.numbers.tolist()):
        whole = replace(lp, lower=lp.lower.copy(), upper=lp.upper.copy())
        whole.lower[batch.index], whole.upper[batch.index] = lower[row], upper[row]
        found = solve_once(whole, foresight.solver, f"Scenario {number}", foresight.gap)
        lower[row, fixed] = upper[row, fixed] = found.values[lp.integer]
    return replace(batch, lower=lower, upper=upper)
