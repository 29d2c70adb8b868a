"""Benders over SDDP. Cuts hold for every plan, so each iteration continues one policy with a few more passes."""

import os
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...config.settings import Settings
from ..lp.solver import SolverName
from ..sddp.estimate import SCREEN_PATHS, Goal, order_estimate
from ..sddp.operate import LocalOperator, Operator, sub_run_length
from ..sddp.problem import OperationProblem
from ..sddp.progress import Outcome, Progress
from ..sddp.training import TrainingOrder, iterations_a_round
from .candidates import Candidates
from .master import MasterOrder, Proposal, solve_master

_RELAXED_GAP = 1e-3  # the relaxed search only prepares the integer one, and need not be finer than this


class Planner(Operator, Protocol):
    def master(self, number: int, order: MasterOrder) -> Proposal: ...


@dataclass
class LocalPlanner(LocalOperator):
    def master(self, number: int, order: MasterOrder) -> Proposal:
        return solve_master(order)


def master_solver(settings: Settings) -> SolverName:
    return "glpk" if settings.operation.solver == "glpk" else "highs"


def benders(
    problem: OperationProblem, candidates: Candidates, planner: Planner, settings: Settings, progress: Progress
) -> Outcome:
    gap, limits = settings.expansion.gap, settings.operation
    plan, relaxed, settled = _first_plan(candidates), bool(candidates.binary.any()), False
    cuts, lower, passes, number = [], -np.inf, 0, 0
    weak = np.zeros((0, len(problem.stages)), dtype=int)
    while True:
        number += 1
        length = (
            sub_run_length(problem, planner.lane_count, passes)
            if settled
            else max(2, int(os.environ.get("PASSES", 4)) // planner.lane_count)
        )
        seconds = min(
            (limit for limit in (limits.time_limit_s, progress.seconds_left) if limit is not None), default=None
        )
        order = TrainingOrder(
            number, plan, min(length, limits.max_iterations), iterations_a_round(problem), weak, seconds
        )
        trained = planner.train(order)
        cuts.append(trained.plan_cut)
        passes, weak = passes + len(trained.iterations), weak[len(trained.iterations) * planner.lane_count :]
        progress.solves += trained.solves

        last = number >= settings.expansion.max_iterations or progress.seconds_left == 0
        relaxed = relaxed and not last
        aim = max(gap, _RELAXED_GAP) if relaxed else gap
        master = MasterOrder(
            candidates, tuple(cuts), problem.floor, relaxed, aim, master_solver(settings), progress.seconds_left
        )
        proposal = planner.master(number, master)
        lower = max(lower, proposal.lower_bound)
        if last:
            plan = min((cut.plan for cut in cuts if master.admits(cut.plan)), key=master.cost, default=proposal.plan)

        goal, found = Goal(lower, aim, candidates.investment(plan)), None
        if last or (
            settled and not relaxed and goal.investment + trained.plan_cut.value - lower <= 0.5 * aim * abs(lower)
        ):
            found = planner.estimate(order_estimate(problem, number, plan, goal, last))
            progress.solves, weak = progress.solves + found.solves, found.weak_paths
        progress.record(
            "benders",
            number,
            goal,
            found,
            f"{relaxed=} {settled=} {length} {(goal.investment + trained.plan_cut.value) / max(lower, 1) - 1:.2e}",
        )
        if found and (last or found.reaches(goal)):
            return Outcome(plan, goal, found, number, progress.steps, progress.solves)
        plan, settled = proposal.plan, proposal.settled
        if relaxed and settled:
            relaxed = False
            settled = False


def _first_plan(candidates: Candidates) -> np.ndarray:
    """Half of everything: its cut speaks of building more and of building less."""
    return np.maximum(0.5 * np.maximum.accumulate(candidates.allowed, axis=0), candidates.mandatory_plan())
