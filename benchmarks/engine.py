"""The engine's two savings, each as a ratio within this run.

usage: python benchmarks/engine.py [CASE]

The first needs `glpsol` (Debian's glpk-utils), which Cauce itself does not use.
"""

import shutil
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from cauce.config.case import Case
from cauce.config.examples import EXAMPLE
from cauce.config.settings import OperationSettings
from cauce.model.expansion.benders import LocalPlanner, local_planning
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.search import find_plan
from cauce.model.inflows.fitting import fit_inflows
from cauce.model.sddp.algorithm import train_to_gap
from cauce.model.sddp.parallel import LocalReplicas
from cauce.model.sddp.policy import Policy, TrialStates
from cauce.model.sddp.problem import OperationProblem, build_problem
from cauce.model.sddp.run_state import Progress
from cauce.model.sddp.sub_run import SubRun, TrainingRequest
from cauce.model.system.components import build_stage
from cauce.model.system.pricing.penalties import derive_penalties
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

WARM_SOLVES, GLPSOL_SOLVES = 20_000, 100


def resolve(case: Case, problem: OperationProblem) -> None:
    """The last stage, which has no cuts, from random storages and with random openings. Both sides build it once."""
    index, rng = len(problem.stages) - 1, np.random.default_rng(1)
    compiled, outcomes = problem.stages[index], problem.openings[index]
    empty = compiled.problem.lower[compiled.state_columns]
    usable = np.nan_to_num(compiled.problem.upper[compiled.state_columns] - empty, posinf=0)
    states = empty + rng.uniform(0, 0.3, (WARM_SOLVES, len(usable))) * usable
    lags = np.broadcast_to(problem.inflows.first_lags, (WARM_SOLVES, *problem.inflows.first_lags.shape))
    openings = rng.integers(len(outcomes), size=WARM_SOLVES)
    policy = Policy(replace(problem, solver="glpk"))
    policy.solvers[index, 0].presolve()
    started = time.perf_counter()
    solution, _ = policy.solve_openings(index, TrialStates(states, lags), openings, "slopes")
    warm = (time.perf_counter() - started) / WARM_SOLVES

    model = pyo.ConcreteModel()
    stage = build_stage(model, case, derive_penalties(case), index)
    model.cost, model.dual = pyo.Objective(expr=sum(stage.costs)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    inputs = [*(state.incoming for state in stage.states), *stage.drawn_inflows]
    inputs += [item.variable for item in stage.availabilities]
    inflows = problem.inflows.inflows(index, lags, outcomes.noise[openings], outcomes.scale[openings])
    available = compiled.drawn_levels(outcomes.draws[openings]) * (compiled.projects < 0)
    solver, values, started = pyo.SolverFactory("glpk"), [], time.perf_counter()
    for given in np.hstack([states, inflows, available])[:GLPSOL_SOLVES].tolist():
        for variable, value in zip(inputs, given, strict=True):
            variable.fix(value)
        solver.solve(model)
        values.append(pyo.value(model.cost))
    cold = (time.perf_counter() - started) / GLPSOL_SOLVES
    np.testing.assert_allclose(solution.value[:GLPSOL_SOLVES], values, rtol=1e-6)
    print(f"Re-solving a stage of {compiled.problem.columns} columns, with equal optima")
    print(f"  Pyomo and glpsol {cold * 1e6:,.0f} µs, Cauce {warm * 1e6:,.0f} µs: {cold / warm:.0f} times faster")


class Recorder(LocalPlanner):
    """Notes the plans that Benders tries."""

    plans: dict[bytes, np.ndarray]

    def train(self, number: int, request: TrainingRequest) -> SubRun:
        self.plans[request.plan.tobytes()] = request.plan
        return super().train(number, request)


def reuse(case: Case, problem: OperationProblem) -> None:
    """Restarting is given the same plans to try, and is charged only for training each to the case's gap."""
    candidates, gap = candidates_of(case), case.settings.expansion.gap
    planner = Recorder(LocalReplicas(problem, 1), problem)
    planner.plans = {}
    kept = Progress()
    find_plan(local_planning(case, planner, kept))
    restarted = 0
    for plan in planner.plans.values():
        fresh, progress = LocalPlanner(LocalReplicas(problem, 1), problem), Progress()
        outcome = train_to_gap(
            problem,
            fresh,
            plan,
            investment=candidates.investment(plan),
            gap=gap,
            limits=OperationSettings(),
            progress=progress,
        )
        restarted += progress.solves - outcome.estimate.solves
    print(f"Planning to a gap of {gap:g}, through {len(planner.plans)} plans")
    print(f"  restarting {restarted:,} solves, one policy {kept.solves:,}: {restarted / kept.solves:.1f} times fewer")


def main(folder: Path) -> None:
    if not shutil.which("glpsol"):
        sys.exit("glpsol is not on the PATH; on Debian, install glpk-utils")
    case = validate_files(read_files(folder)).case
    problem = build_problem(case, fit_inflows(case), case.settings.expansion.gap)
    resolve(case, problem)
    reuse(case, problem)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else EXAMPLE)
