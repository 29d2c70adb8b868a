"""The plan that is chosen when time runs out while the policy still costs far more than the cuts say."""

from dataclasses import replace

import numpy as np
import pytest

from cauce.model.expansion.benders import benders
from cauce.model.expansion.plan_costs import PlanCost
from cauce.model.expansion.polish import polish
from cauce.model.sddp.cuts import BendersCut
from cauce.model.sddp.estimate import Estimate
from cauce.model.sddp.run_state import Progress
from cauce.model.sddp.sub_run import Iteration, SubRun
from tests.support.cases import LAKE, make_case, toml
from tests.support.solving import Study

# The project costs 60 million over 10 years, so 1 million for these two months. By the cuts, operation costs 3 million
# without it and 2.2 with it: a saving of 0.8. If it really costs twice as much, the saving is 1.6.
INVESTMENT, WITHOUT, WITH = 1e6, 3e6, 2.2e6


def search(monkeypatch, *, factor, limit, true_costs=None):
    """Each sub-run takes 10 s, and finds that the policy costs `factor` times what the cuts say.

    With `true_costs`, of operation without the project and with it, the plan is then polished.
    """
    rest = '[inflows]\nmodel = "independent"\n[expansion]\ngap = 0.01\nmax_iterations = 12\n'
    study, clock = Study(make_case(toml(2, rest=rest + (f"time_limit_s = {limit}" if limit else "")), **LAKE)), [0.0]

    def operation(plan):
        return WITHOUT + (WITH - WITHOUT) * plan.item()

    def train(number, request):
        clock[0] += 10
        value, plans = operation(request.plan), (request.plan, *request.other_plans)
        cuts = [BendersCut(plan, operation(plan), np.full(plan.shape, WITH - WITHOUT)) for plan in plans]
        schedule = replace(request.schedule, excess=(factor - 1) * value, size=value + request.investment)
        iteration = Iteration(lower_bound=value, cost=factor * value, solves=1)
        return SubRun(iterations=[iteration], benders_cuts=cuts, schedule=schedule, solves=1)

    def estimate(number, request):
        return Estimate(request.policy_settings, factor * operation(request.policy_settings.plan))

    monkeypatch.setattr(Progress, "seconds", property(lambda self: clock[0]))
    monkeypatch.setattr(study.planner, "train", train)
    monkeypatch.setattr(study.planner, "estimate", estimate)
    assert study.candidates.investment(np.ones((1, 1))) == pytest.approx(INVESTMENT)
    outcome = benders(planning := study.planning())
    if not true_costs:
        return outcome

    def costs(number, request):
        cuts = [BendersCut(plan, operation(plan), np.full(plan.shape, WITH - WITHOUT)) for plan in request.plans]
        return [PlanCost(cut, np.array([true_costs[round(cut.plan.item())]]), 1) for cut in cuts]

    monkeypatch.setattr(study.planner, "costs", costs)
    planning.progress.budget.loop = None
    assert outcome.plan.item() == 1
    return polish(planning, outcome)


def test_a_search_that_runs_out_of_time_builds_for_the_cost_that_it_sees(monkeypatch):
    outcome = search(monkeypatch, factor=2, limit=100)
    assert outcome.plan.item() == 1
    assert outcome.target.investment + outcome.estimate.cost == pytest.approx(INVESTMENT + 2 * WITH)  # under 2 · 3
    assert outcome.target.lower_bound == pytest.approx(WITHOUT)  # the cuts' own, since 3 is under 1 + 2.2


@pytest.mark.parametrize(("true_costs", "share"), [((2 * WITHOUT, 2 * WITH), 1), ((WITHOUT + WITH, 2 * WITH), 0)])
def test_polishing_keeps_the_hedge_only_if_it_pays_on_common_scenarios(monkeypatch, true_costs, share):
    """Where what the cuts lack is the same under both plans, the project saves only their 0.8."""
    assert search(monkeypatch, factor=2, limit=100, true_costs=true_costs).plan.item() == share


@pytest.mark.parametrize(("factor", "limit"), [(1.2, 100), (2, None)])
def test_nothing_more_is_built_if_it_would_not_pay_or_there_is_no_time_limit(monkeypatch, factor, limit):
    assert search(monkeypatch, factor=factor, limit=limit).plan.item() == 0  # 1.2 · 0.8 is under 1
