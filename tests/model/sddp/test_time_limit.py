"""Time limits, on a clock that advances only with the solves, so that no test depends on the machine."""

from types import SimpleNamespace

import numpy as np
import pytest

from cauce.model.expansion.alternatives import find_alternatives, seconds_for_other_plans
from cauce.model.sddp.estimate import WORST_FRACTIONS, Estimate, EstimateRequest, excess_of_worst
from cauce.model.sddp.policy import PolicySettings
from cauce.model.sddp.run_state import Progress
from cauce.model.sddp.speed import Rate, Speed
from cauce.model.sddp.time_budget import Limit, TimeBudget
from cauce.model.simulation.forecast import SimulationForecast
from cauce.model.simulation.scenarios import simulate
from tests.support.cases import LAKE, make_case, persistent_history, toml
from tests.support.solving import Study

A_SOLVE_S = 0.01


def lake(stages=12, openings=6, rest=""):
    tables = LAKE | {"inflows": persistent_history(np.random.default_rng(1), 30, ["River"])}
    tables["thermal"] = "name,node,capacity_mw,cost_per_mwh\nGas,A,20,10\nOil,A,15,45\nNew,A,20,20"
    settings = toml(stages, rest=f"[inflows]\nopenings = {openings}\n{rest}")
    return Study(make_case(settings, **tables), gap=1e-9)


def on_solve_clock(monkeypatch, study):
    clock = SimpleNamespace(monotonic=lambda: A_SOLVE_S * study.replicas.solves)
    for module in ("algorithm", "pass_deadline", "run_state"):
        monkeypatch.setattr(f"cauce.model.sddp.{module}.time", clock)


def limited(study, limit, start_up=0.0, time_batch=None, **options):
    def simulate_batch(request):
        before = study.replicas.solves
        simulate(request, study.policy)
        return A_SOLVE_S * (study.replicas.solves - before)

    progress, policy = Progress(**options), PolicySettings(study.candidates.mandatory_plan(), 0.0)
    progress.budget.run = Limit(limit, limit - start_up)
    progress.budget.closing = SimulationForecast(
        study.case, study.problem, policy, replicas=1, time_batch=time_batch or simulate_batch
    )
    return progress


@pytest.mark.parametrize(("limit", "start_up"), [(100, 0), (200, 40)])
def test_training_the_estimate_and_the_simulation_fit_in_the_limit(monkeypatch, limit, start_up):
    study = lake()
    on_solve_clock(monkeypatch, study)
    progress = limited(study, limit, start_up)
    outcome = study.operate(progress=progress)
    tables = study.tables(outcome)
    assert not outcome.converged
    assert len(tables["scenarios"]) == 200
    assert start_up + progress.seconds == pytest.approx(limit, rel=0.1)


def test_a_search_for_a_plan_fits_in_the_limit(monkeypatch):
    study = lake(rest="[expansion]\ngap = 1e-9\ntime_limit_s = 120")
    on_solve_clock(monkeypatch, study)
    progress = limited(study, 120, start_up=10)
    outcome = study.plan(progress)
    study.tables(outcome)
    assert study.candidates.is_whole(outcome.plan)
    assert 10 + progress.seconds == pytest.approx(120, rel=0.1)


def test_other_plans_share_the_limit_of_the_run(monkeypatch):
    study = lake(rest="[expansion]\ngap = 1e-9\ntime_limit_s = 200\nalternatives = 1")
    on_solve_clock(monkeypatch, study)
    progress = limited(study, 200)
    progress.budget.held_back = seconds_for_other_plans(study.case)
    outcome = study.plan(progress)
    study.tables(outcome)
    progress.budget.held_back, progress.budget.closing.is_simulated = 0.0, True
    others = find_alternatives(study.planning(progress), outcome.plan)
    assert [other.kind for other in others].count("next_best") == 1
    assert progress.seconds == pytest.approx(200, rel=0.1)


def test_one_whole_iteration_is_done_when_start_up_has_spent_the_limit(monkeypatch):
    unlimited = lake().operate(iterations=1)
    study = lake()
    on_solve_clock(monkeypatch, study)
    outcome = study.operate(progress=limited(study, 5, start_up=20))
    assert (outcome.iterations, outcome.estimate.paths) == (1, 10)
    assert outcome.target.lower_bound == unlimited.target.lower_bound


def test_a_limit_that_is_not_met_changes_no_number(monkeypatch):
    unlimited = lake(rest="[operation]\nscenarios = 4").operate(iterations=7)
    study = lake(rest="[operation]\nscenarios = 4")
    on_solve_clock(monkeypatch, study)
    progress = limited(study, 1e5)
    monkeypatch.setattr("cauce.model.simulation.forecast._FIRST_TRIAL_AFTER", 0.0)
    outcome = study.operate(iterations=7, progress=progress)
    assert study.replicas.solves > progress.solves  # the simulation was timed
    assert (outcome.target, outcome.estimate.cost) == (unlimited.target, unlimited.estimate.cost)


def test_the_simulation_is_predicted_from_two_trials():
    study = lake(rest="[operation]\nhistory_costs = false")
    progress = limited(study, 1000, time_batch=lambda request: 2 + 0.5 * len(request.numbers))
    progress._started -= 200
    budget = progress.budget
    budget.closing.measure(EstimateRequest(1, PolicySettings(study.candidates.mandatory_plan(), 0.0), 10), budget)
    assert budget.closing.simulation_seconds(budget.speed) == pytest.approx(4 * (2 + 0.5 * 50))  # 4 batches of 50


def test_a_resumed_run_knows_its_speed(monkeypatch):
    study, saved = lake(), []
    on_solve_clock(monkeypatch, study)
    progress = limited(study, 60, save=saved.append)
    study.operate(progress=progress)
    assert Progress(run_state=saved[-1]).budget.speed == progress.budget.speed != Speed()


@pytest.mark.parametrize(("now", "paths"), [(0, 150), (80, 40), (99, 10), (500, 10)])
def test_the_paths_of_an_estimate_are_chosen_before_it_starts(now, paths):
    budget = TimeBudget(lambda: now, Speed(forward=Rate(seconds=1, units=2)))
    budget.run = Limit(100, deadline=100)
    estimate = budget.estimate(lambda asked: Estimate(None, 0.0, paths=asked.paths), EstimateRequest(1, None, 150))
    assert estimate.paths == paths


def test_no_time_is_left_once_the_shortest_iteration_does_not_fit():
    speed = Speed(iteration=Rate(seconds=16, units=8), overhead=Rate(seconds=1, units=1), fewest_paths=4)
    for now, left in ((90, 10), (92, 0)):  # it takes 4 * 2 + 1 = 9 s
        budget = TimeBudget(lambda now=now: now, speed)
        budget.run = Limit(100, deadline=100)
        assert budget.training_left == left


def test_the_excess_of_the_worst_paths():
    held = dict(
        zip(WORST_FRACTIONS, excess_of_worst(np.array([1.0, 100, 10]), np.array([0.8, 0.05, 0.15])), strict=True)
    )
    assert [held[each] for each in (0.01, 0.05, 0.2, 1)] == pytest.approx([1, 5, 5 + 1.5, 5 + 1.5 + 0.8])


@pytest.mark.parametrize(("stages", "is_sampled"), [(5, False), (12, True)])
def test_the_excess_is_the_sum_of_that_of_the_stages(stages, is_sampled):
    estimate = lake(stages).operate(iterations=1).estimate
    assert bool(estimate.paths) == is_sampled
    assert estimate.excess > 1
    assert len(estimate.stage_excess) == stages
    assert sum(estimate.stage_excess) == pytest.approx(estimate.excess, rel=1e-4)
    assert estimate.worst_excess[-1] == pytest.approx(estimate.excess, rel=1e-4)
