"""Benders over SDDP. Planes hold for every plan, so each iteration continues one policy with a few more passes."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...config.settings import Settings
from ..lp.solver import SolverName
from ..sddp.estimate import Goal, order_estimate, worth_estimating
from ..sddp.operate import ITERATIONS_A_SUB_RUN, SOLVES_A_SUB_RUN, LocalOperator, Operator
from ..sddp.pace import Pace
from ..sddp.planes import PlanCut
from ..sddp.problem import OperationProblem
from ..sddp.progress import Outcome, Progress
from ..sddp.training import TrainingOrder
from .candidates import Candidates
from .extensive import TreeOrder, TreeSolution, solve_tree
from .master import MasterOrder, Proposal, solve_master

_RELAXED_GAP = 1e-3  # the relaxed search only prepares the integer one, and need not be finer than this
_TRIAL_SOLVES = 1500
_REFRESHED_CUTS = 20


class Planner(Operator, Protocol):
    def master(self, number: int, order: MasterOrder) -> Proposal: ...

    def solve_tree(self, order: TreeOrder) -> TreeSolution: ...


@dataclass
class LocalPlanner(LocalOperator):
    def master(self, number: int, order: MasterOrder) -> Proposal:
        return solve_master(order)

    def solve_tree(self, order: TreeOrder) -> TreeSolution:
        return solve_tree(self.problem, order)


def master_solver(settings: Settings) -> SolverName:
    return "glpk" if settings.operation.solver == "glpk" else "highs"


def benders(
    problem: OperationProblem, candidates: Candidates, planner: Planner, settings: Settings, progress: Progress
) -> Outcome:
    """While the master finds better plans, each gets a short trial. Once it is settled, training is in earnest."""
    gap, limits = settings.expansion.gap, settings.operation
    plan, relaxed, settled = _first_plan(candidates), bool(candidates.binary.any()), False
    cuts: dict[bytes, PlanCut] = {}  # by plan, latest last
    pace, lower, weak, number = Pace(), -np.inf, (), 0
    earnest, trials = 0, 0  # solves: of the last sub-run in earnest, and of the trials since
    while True:
        number += 1
        aim, investment = max(gap, _RELAXED_GAP) if relaxed else gap, candidates.investment(plan)
        most = min(ITERATIONS_A_SUB_RUN, limits.max_iterations)
        solves = SOLVES_A_SUB_RUN if settled else _TRIAL_SOLVES
        seconds = min((left for left in (limits.time_limit_s, progress.seconds_left) if left is not None), default=None)
        # Training in earnest lifts the cost of all plans, and the first stage alone can tell by how much.
        others = [cut.plan for key, cut in cuts.items() if settled and key != plan.tobytes()][-_REFRESHED_CUTS:]
        order = TrainingOrder(plan, investment, aim, pace, settled, most, solves, seconds, weak, (*others,))
        trained = planner.train(number, order)
        for cut in trained.plan_cuts[::-1]:
            cuts.pop(cut.plan.tobytes(), None)
            cuts[cut.plan.tobytes()] = cut
        pace, weak = trained.pace, ()
        earnest, trials = (trained.solves, 0) if settled else (earnest, trials + trained.solves)
        progress.solves += trained.solves

        last = number >= settings.expansion.max_iterations or progress.seconds_left == 0 or pace.stalled
        slack = _slack(pace, aim, trials / max(earnest, 4 * trained.solves))
        solver, left = master_solver(settings), progress.seconds_left
        master = MasterOrder(
            candidates, (*cuts.values(),), problem.floors[0], relaxed and not last, slack, solver, left
        )
        proposal = planner.master(number, master)
        if master.relaxed and proposal.settled and pace.excess <= 2.5 * aim * pace.size:
            relaxed, trials, master = False, 0, replace(master, relaxed=False, slack=_slack(pace, gap, 0))
            proposal = planner.master(number, master)
        lower = max(lower, proposal.lower_bound)
        if last:
            plan = proposal.best

        goal, found = Goal(lower, gap, candidates.investment(plan)), None
        if last or (candidates.is_whole(plan) and worth_estimating(problem, trained, goal)):
            found = planner.estimate(number, order_estimate(problem, plan, trained, goal))
            progress.solves, pace, weak = progress.solves + found.solves, found.informs(pace), found.weak_nodes
        seen = found or trained.iterations[-1]
        progress.record("benders", number, goal, seen, not candidates.is_whole(plan), candidates.capacity(plan))
        if found and (last or found.reaches(goal)):
            return Outcome(goal, found, number, progress.steps, progress.solves)
        plan, settled = proposal.plan, proposal.settled


def _slack(pace: Pace, gap: float, effort: float) -> float:
    """The master's part of the gap: what the policy's excess leaves, and while that is large, a part of the excess.

    A policy looks worse under a trial plan than under the best. So the slack widens with the `effort` spent on
    trials, as a part of what training the best plan takes, until that is trained again and shows its own excess.
    """
    allowed = gap * pace.size
    return max(0.7 * allowed - 1.2 * pace.excess, 0.08 * pace.error(gap), min(0.8 * effort, 0.85) * allowed)


def _first_plan(candidates: Candidates) -> np.ndarray:
    """Half of everything: its cut speaks of building more and of building less."""
    return np.maximum(0.5 * np.maximum.accumulate(candidates.allowed, axis=0), candidates.mandatory_plan())
