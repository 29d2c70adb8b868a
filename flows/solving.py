"""The part that `plan` and `operate` share: stages, a policy with its checkpoints, and the simulation."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..config.case import Case
from ..model.expansion.candidates import Candidates, candidates_of
from ..model.expansion.trial_tables import trial_tables
from ..model.sddp.policy import Terms
from ..model.sddp.problem import OperationProblem
from ..model.sddp.progress import Outcome, Progress, Standing
from ..model.sddp.simulation import covers_every_outcome
from ..tasks import steps
from ..tasks.board import Board
from ..tasks.case.validation import Validated
from ..tasks.planner import DaskPlanner
from ..tasks.reuse import starting_point, with_sources
from ..tasks.store.case_tables import planned_tables
from ..tasks.store.checkpoint import Checkpoints
from ..tasks.store.outcome import add_envelopes, add_outcome, add_simulated_costs
from ..tasks.store.record import Record
from ..tasks.watch import tell
from .attempt import Attempt
from .stretches import begun, fitted_inflows


@dataclass(frozen=True)
class Solving:
    case: Case
    problem: OperationProblem
    candidates: Candidates
    planner: DaskPlanner
    progress: Progress
    checkpoints: Checkpoints
    record: Record
    board: Board

    def conclude(self, outcome: Outcome, method: str) -> None:
        self.progress.keep(outcome)
        add_outcome(self.record, outcome, self.progress)
        self.record.add(trial_tables(self.progress, self.candidates))
        self.board.show_convergence(self.progress.steps, final=True)
        self.simulate(outcome.estimate.terms, method)

    def simulate(self, terms: Terms, method: str) -> None:
        record, plan = self.record, self.candidates.table(terms.plan)
        record.add({"plan": plan} | planned_tables(self.case, terms.plan))
        add_envelopes(record, self.case)
        record.note(method=method, investment_cost=self.candidates.investment(terms.plan))
        self.board.show_plan(plan)
        tell("Simulating the policy")
        for number, tables in self.planner.simulate(terms, self.checkpoints.latest.batches):
            record.add(tables, number)
            self.checkpoints.save_batches(number)
        add_simulated_costs(record, covers_every_outcome(self.problem, self.case.settings.operation.scenarios))
        tell("Storing the results")


@contextmanager
def solving(attempt: Attempt, valid: Validated, gap: float) -> Iterator[Solving]:
    case = valid.case
    if attempt.folder is None and not attempt.request.repeats:
        attempt.request = with_sources(attempt.request, attempt.out, case.settings.name)
    record = begun(attempt, valid)
    lanes = case.settings.operation.lanes or record.facts.get("lanes") or attempt.request.lanes
    record.note(lanes=(lanes := lanes or len(attempt.client.nthreads())))  # pyright: ignore[reportArgumentType]
    inflows = fitted_inflows(attempt, case, record)
    tell("Building the stages")
    problem = steps.compile_stages.submit(case, inflows, gap).result().content
    record.note(solver=problem.solver)
    checkpoints = starting_point(record, valid, problem, lanes)
    problem = replace(problem, precision=np.dtype(checkpoints.latest.precision).type)

    def save(standing: Standing) -> None:
        checkpoints.save(standing)
        if standing.steps:
            last = standing.steps[-1]
            bounds = {name: getattr(last, name) for name in ("lower_bound", "upper_bound", "gap", "lp_solves")}
            record.note(iterations=last.iteration, **bounds)
            attempt.board.show_convergence(standing.steps)

    progress = Progress(tell, save, checkpoints.latest.standing)
    with closing(DaskPlanner(attempt.client, case, problem, lanes, checkpoints)) as planner:
        yield Solving(case, problem, candidates_of(case), planner, progress, checkpoints, record, attempt.board)
