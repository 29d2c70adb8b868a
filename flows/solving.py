"""The part that `plan` and `operate` share: stages, a policy with its checkpoints, and the simulation."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ..config.case import Case
from ..model.expansion.accounts import account_tables
from ..model.expansion.candidates import Candidates, candidates_of
from ..model.expansion.narrowing import solve_with_room
from ..model.expansion.planning import Planning
from ..model.expansion.search import best_plan
from ..model.expansion.trial_tables import trial_tables
from ..model.foresight.solving import solver_for
from ..model.inputs.given_inflows import uses_foresight
from ..model.inputs.hydrology import modelled_inflows
from ..model.sddp.cuts import BendersCut
from ..model.sddp.policy import PolicySettings
from ..model.sddp.problem import OperationProblem
from ..model.sddp.run_state import Outcome, Progress, RunState
from ..model.sddp.stopping import fewest_paths
from ..model.simulation.batches import covers_every_outcome
from ..model.simulation.forecast import ForesightForecast, SimulationForecast
from ..model.simulation.integer_premium import Premium
from ..tasks.case.validation import Validated
from ..tasks.runtime.artifacts import RunArtifacts
from ..tasks.runtime.events import Notice, announce
from ..tasks.steps.foresight import DaskForesight
from ..tasks.steps.phases import Batches, begin_phase, during
from ..tasks.steps.planner import DaskPlanner
from ..tasks.store.runs.case_tables import planned_tables
from ..tasks.store.runs.checkpoint import Checkpoints
from ..tasks.store.runs.enforced import add_enforced_outcome
from ..tasks.store.runs.gap_parts import gap_tables
from ..tasks.store.runs.hourly import announce_hourly_costs
from ..tasks.store.runs.other_processors import StoredFit
from ..tasks.store.runs.outcome import add_envelopes, add_outcome, add_simulated_costs, warn_of_burnt_energy
from ..tasks.store.runs.record import RunRecord
from ..tasks.store.runs.reuse import starting_point, with_sources
from ..tasks.store.runs.run_folder import RunFolder
from .attempt import Attempt
from .shared_steps import begin_run, check_on_dask, compiled_stages, fitted_inflows
from .time_limit import RunClock, limit_of


@dataclass(frozen=True)
class Solving:
    case: Case
    problem: OperationProblem
    candidates: Candidates
    sddp: DaskPlanner
    foresight: DaskForesight | None  # if the case has any use for it
    progress: Progress
    checkpoints: Checkpoints
    record: RunRecord
    artifacts: RunArtifacts
    clock: RunClock

    @property
    def planner(self) -> DaskPlanner | DaskForesight:
        """That of `operation.method`."""
        return self.foresight if self.foresight and self.case.settings.operation.method == "foresight" else self.sddp

    @property
    def planning(self) -> Planning:
        return Planning(
            case=self.case,
            problem=self.problem,
            candidates=self.candidates,
            planner=self.planner,
            progress=self.progress,
            settings=self.case.settings,
        )

    @property
    def stores_every_outcome(self) -> bool:
        """Whether the stored scenarios are all that the run speaks of, and no sample."""
        settings = self.case.settings
        source = (settings.foresight if self.planner is self.foresight else settings.operation).inflows
        return source != "synthetic" or covers_every_outcome(self.problem, settings.operation.scenarios)

    def begin_training(self, name: str) -> None:
        begin_phase(name, lambda: self.progress.seconds_left, is_limit=True)

    def price(self, policy_settings: PolicySettings) -> Premium:
        announce("Pricing the plan with integers enforced")
        with during("Pricing the plan", self.clock.forecast.pricing_seconds(self.progress.budget.speed)):
            return self.planner.price(policy_settings)

    def solve(self, to_gap: Callable[[float], Outcome], gap: float, most_iterations: int) -> Outcome:
        """The relaxed problem, finely enough to leave room in the gap for what enforcing its integers adds."""
        if not self.problem.has_integers:
            return to_gap(gap)
        return solve_with_room(to_gap, gap, most_iterations, self.price, self.progress)

    def conclude(self, outcome: Outcome, method: str) -> None:
        """`outcome` is of the relaxed problem."""
        is_fresh = not self.progress.recall(Outcome)
        if is_fresh and (too_short := self.clock.too_short(self.case)):
            self.record.warnings.append(too_short)
            announce(too_short)
        self.progress.keep(outcome)
        add_outcome(self.record, outcome, self.progress)
        self.record.note(cvar_weight=self.problem.risk.weight or None)
        self.record.add(trial_tables(self.progress, self.candidates))
        self.artifacts.show_convergence(self.progress.steps, final=True)
        self.simulate(outcome.estimate.policy_settings, method, outcome.cut)
        enforced = outcome
        if self.problem.has_integers:
            # The bounds of foresight mode are those of its scenarios, wherever they come from.
            exact = self.stores_every_outcome or self.planner is self.foresight
            enforced = add_enforced_outcome(self.record, outcome, self.progress, exact)
        fewest = fewest_paths(self.problem.tree)
        self.record.add(gap_tables(outcome, enforced, fewest_paths=fewest, is_plan=method != "sddp"))

    def simulate(self, policy_settings: PolicySettings, method: str, cut: BendersCut | None = None) -> None:
        case, record, foreseeing = self.case, self.record, self.planner is self.foresight
        _keep_plan(record, self.artifacts, self.candidates, policy_settings.plan)
        record.add(
            planned_tables(case, policy_settings.plan)
            | account_tables(case, self.candidates, policy_settings.plan, cut)
        )
        add_envelopes(record, case)
        record.note(method="foresight" if foreseeing else method)
        batches = Batches("Simulating the policy", self.clock.forecast.simulation_seconds(self.progress.budget.speed))
        for number, tables in self.planner.simulate(policy_settings, self.checkpoints.latest.batches, batches):
            record.add(tables, number)
            self.checkpoints.save_batches(number)
        self.clock.forecast.is_simulated = True
        add_simulated_costs(record, self.stores_every_outcome)
        warn_of_burnt_energy(record)
        announce_hourly_costs(record)


def _keep_plan(record: RunRecord, artifacts: RunArtifacts, candidates: Candidates, plan: np.ndarray) -> None:
    table = candidates.table(plan)
    record.add({"plan": table})
    record.note(investment_cost=candidates.investment(plan))
    artifacts.show_plan(table)


def _with_inflow_model_of_source(attempt: Attempt, valid: Validated) -> Validated:
    """A policy holds only under the inflow model that it was trained with, so a run that borrows one uses that."""
    source, inflows = attempt.request.policy or attempt.request.warm_start, valid.case.settings.inflows
    if not source or not RunFolder.find(attempt.out, source).record().get("earlier_inflow_defaults"):
        return valid
    earlier = inflows.with_earlier_defaults()
    is_other_model = earlier.model == "par" and earlier.model_dump() != inflows.model_dump()
    if not is_other_model or not np.isnan(modelled_inflows(valid.case)).any():
        return valid
    announce(
        Notice(
            f"Run {source} was trained under PAR(p) with coefficients of any sign, so this run uses that model too. "
            'For today\'s default, set inflows.model = "auto" and train again'
        )
    )
    attempt.files = replace(attempt.files, earlier_inflow_defaults=True)
    return check_on_dask(attempt.files)


@contextmanager
def solving(attempt: Attempt, valid: Validated, gap: float) -> Iterator[Solving]:
    if attempt.folder is None and not attempt.request.repeats:
        attempt.request = with_sources(attempt.request, attempt.out, valid.case.settings.name)
        valid = _with_inflow_model_of_source(attempt, valid)
    case = valid.case
    earlier_fit = attempt.folder and StoredFit.of(attempt.folder)
    record = begin_run(attempt, valid)
    replicas = case.settings.operation.lanes or record.facts.get("lanes") or attempt.request.lanes
    record.note(lanes=(replicas := replicas or len(attempt.client.nthreads())))  # pyright: ignore[reportArgumentType]
    inflows = fitted_inflows(attempt, case, record)
    problem = compiled_stages(attempt, case, inflows, gap)
    settings, candidates = case.settings.operation, candidates_of(case)
    record.note(solver=solver_for(problem, settings.solver) if settings.method == "foresight" else problem.solver)
    checkpoints = starting_point(record, valid, problem, replicas=replicas, earlier_fit=earlier_fit)
    problem, kept = replace(problem, precision=np.dtype(checkpoints.latest.precision).type), None

    def save(run_state: RunState) -> None:
        nonlocal kept
        checkpoints.save(run_state)
        if (best := best_plan(progress)) is not None and (kept is None or not np.array_equal(best, kept)):
            _keep_plan(record, attempt.artifacts, candidates, kept := best)
        if run_state.steps and not progress.recall(Outcome):
            last = run_state.steps[-1]
            bounds = {name: getattr(last, name) for name in ("lower_bound", "upper_bound", "gap", "lp_solves")}
            record.note(iterations=last.iteration, **bounds)
            attempt.artifacts.show_convergence(run_state.steps)

    progress = Progress(announce, save, checkpoints.latest.run_state)
    foresight = DaskForesight(case, problem, replicas, gap) if uses_foresight(case) else None
    with closing(DaskPlanner(attempt.client, case, problem, replicas, checkpoints)) as sddp:
        sddp.speed = lambda: progress.budget.speed
        if foresight and settings.method == "foresight":
            forecast = ForesightForecast(case, problem, foresight.scenario_count)
        else:
            any_policy = PolicySettings(candidates.mandatory_plan(), 0.0)
            forecast = SimulationForecast(case, problem, any_policy, replicas=replicas, time_batch=sddp.time_batch)
        setting, limit = limit_of(case, attempt.request.flow)
        # Work taken from another run's checkpoint is on the clock of `progress`, and not on the record's.
        start_up = max(record.seconds - progress.seconds, attempt.start.seconds) + attempt.start.launch_seconds
        clock = RunClock(setting, progress, forecast, start_up)
        clock.set_limit(limit)
        yield Solving(
            case=case,
            problem=problem,
            candidates=candidates,
            sddp=sddp,
            foresight=foresight,
            progress=progress,
            checkpoints=checkpoints,
            record=record,
            artifacts=attempt.artifacts,
            clock=clock,
        )
    begin_phase("Storing the results")
