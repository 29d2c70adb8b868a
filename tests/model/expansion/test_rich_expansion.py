"""Random cases with every kind of project and rule, against an independent program of the whole tree."""

import numpy as np
import pytest

from cauce.model.expansion.alternatives import ForesightOutcome, find_alternatives
from cauce.model.expansion.benders import benders
from cauce.model.expansion.search import best_plan
from cauce.model.foresight.scenarios import scenarios_of
from cauce.model.foresight.solving import prepare, scenario_tables
from cauce.model.sddp.run_state import Progress
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case
from tests.support.rich_oracle import optimum, rich_case
from tests.support.solving import Study, foresight_planner, total


def foresee(study, progress=None):
    scenarios, solving = scenarios_of(study.case, study.problem), prepare(study.problem, study.problem.solver, 1e-9)
    outcome = benders(study.planning(progress, foresight_planner(study)))
    return outcome, lambda: scenario_tables(solving, outcome.plan, scenarios)


@pytest.mark.parametrize("seed", range(8))
def test_the_single_program_equals_the_independent_one(seed):
    settings, tables = rich_case(seed)
    assert Study(make_case(settings, **tables)).whole_tree().cost == pytest.approx(optimum(settings, tables), rel=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_benders_equals_it_and_always_has_a_plan_that_keeps_the_rules(seed):
    settings, tables = rich_case(seed, gap=1e-5)
    study, plans = Study(make_case(settings, **tables)), []
    outcome = study.plan(Progress(save=lambda run_state: plans.append(best_plan(Progress(run_state=run_state)))))
    assert outcome.converged
    assert outcome.target.lower_bound <= optimum(settings, tables) * (1 + 1e-8) <= total(outcome) * (1 + 2e-8)
    assert len(plans) == outcome.iterations
    assert all(study.candidates.is_whole(plan) and study.candidates.permits(plan) for plan in plans)


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_the_next_best_plans(method):
    settings, tables = rich_case(1, gap=1e-5)
    study = Study(make_case(settings.replace("benders", method) + "\nalternatives = 2", **tables))
    plans = [study.plan().plan]
    found = find_alternatives(study.planning(study.progress), plans[0])
    assert [other.kind for other in found[:2]] == ["next_best"] * 2
    for other in found[:2]:
        best = optimum(settings, tables, not_like=[*map(study.candidates.table, plans)])
        assert other.upper_bound == pytest.approx(best, rel=1e-5)
        plans.append(other.plan)
    for other in found[2:4]:
        assert not any(study.candidates.decide_alike(other.plan, plan) for plan in plans)
        assert other.lower_bound <= study.whole_tree(other.plan).cost * (1 + 1e-8)


@pytest.mark.parametrize(("seed", "cuts", "solver"), [(1, "average", "glpk"), (2, "multiple", "highs")])
def test_foresight_equals_the_program_in_which_every_scenario_knows_its_future(seed, cuts, solver):
    settings, tables = rich_case(seed, gap=1e-5)
    study = Study(make_case(f'{settings}\n[foresight]\ncuts = "{cuts}"'.replace('"auto"', f'"{solver}"'), **tables))
    outcome, simulate = foresee(study)
    assert outcome.converged
    assert total(outcome) == pytest.approx(optimum(settings, tables, foresight=True), rel=1e-5)
    assert simulate()["scenarios"]["operation_cost"].mean() == pytest.approx(outcome.estimate.cost)


GIVEN = {
    "inflow_scenarios": "scenario,period,River\n,1,40\ndry,2,0\nwet,2,80",
    "scenario_probabilities": "name,probability_pu\ndry,0.1\nwet,0.9",
}


def test_given_scenarios_weigh_by_their_probabilities():
    """Knowing that it will be dry costs 1000 for gas and 40 · 100 of deficit; wet, 60 · 10. That is 1040 in all.

    The new plant would save 40 · 80 when dry, a tenth of the time, which is less than its 1000.
    """
    settings = LAKE_SETTINGS.replace("[operation]", '[foresight]\ninflows = "given"\n[operation]\nmethod = "foresight"')
    tables = {name: table for name, table in LAKE.items() if name != "inflows"}
    outcome, simulate = foresee(Study(make_case(settings, **tables, **GIVEN)))
    assert (total(outcome), outcome.target.investment) == (pytest.approx(1_040_000), 0)
    tables = simulate()
    assert tables["scenarios"][["name", "probability"]].to_numpy().tolist() == [["dry", 0.1], ["wet", 0.9]]
    assert tables["balance"]["marginal_cost_per_mwh"].tolist() == pytest.approx([100, 100, 10, 10])
    # A hm³ gives 1000 / 3.6 MWh.
    assert tables["reservoirs"]["water_value_per_hm3"].tolist() == pytest.approx(np.array([100, 100, 10, 10]) / 0.0036)


def test_what_foresight_hides():
    """The lake, with 30 GWh of oil at 60 and the new plant at 900. In thousands:

    Foreseeing a drought, one burns 100 of gas and 40 of oil over both stages; wet, 60 of gas: (3400 + 600) / 2 = 2000.
    Not knowing, oil is not worth burning early, and a drought brings 10 of deficit: (3800 + 600) / 2 = 2200.
    With the plant both cost 1200 + 900. So foresight does not build it, and that choice in fact costs 100 more.
    """
    tables = LAKE | {"thermal": LAKE["thermal"] + "\nOil,A,30,60", "projects": LAKE["projects"].replace("60", "54")}
    study, progress = Study(make_case(LAKE_SETTINGS + "foresight_first = true", **tables)), Progress()
    foresight_outcome, _ = foresee(study, progress.side_search("foresight"))
    assert not best_plan(progress).any()
    progress.keep(ForesightOutcome(foresight_outcome))
    outcome = study.plan(progress, [foresight_outcome.plan])
    first, *_ = find_alternatives(study.planning(progress), outcome.plan)
    assert first.kind == "foresight"
    assert [first.foresight_cost, first.upper_bound, total(outcome)] == pytest.approx([2e6, 2.2e6, 2.1e6])
