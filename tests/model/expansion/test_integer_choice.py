"""Plans chosen with integers enforced. A stage lasts 1000 h, gas costs 100 a MWh, and money is not discounted."""

import numpy as np
import pytest

from cauce.model.expansion.alternatives import find_alternatives
from cauce.model.expansion.integer_choice import choose_with_integers
from cauce.model.expansion.narrowing import Narrowing, solve_with_room
from cauce.model.expansion.priced_plans import PricedPlans
from cauce.model.expansion.search import find_plan
from cauce.model.sddp.run_state import Progress
from cauce.model.simulation.integer_premium import Premium, premium_of
from cauce.tasks.store.runs.checkpoint_format import STORED_CLASSES
from cauce.tasks.store.runs.codec import decode, encode
from tests.support.cases import make_case, random_case, toml
from tests.support.small import plant, rows
from tests.support.solving import Study, total

METHODS = pytest.mark.parametrize("method", ["benders", "extensive"])
GAS, BIG = plant("Gas", 400, 100), plant("Big", 400, 10, min_mw=300, commitment="stage")


def candidate(name, monthly_millions, **more):
    return {"name": name, "investment_millions": 120 * monthly_millions, "life_years": 10} | more


def study_of(method, thermal, projects, demand=(100,), expansion="", gap=1e-5):
    rest = f'[expansion]\nmethod = "{method}"\ngap = {gap}\nstep = "month"\n{expansion}'
    tables = {
        "demand": rows(*({"year": 2030, "period": at, "A": mw} for at, mw in enumerate(demand, 1))),
        "deficit": "depth_pu,cost_per_mwh\n1,1000",
    }
    case = make_case(toml(len(demand), rest=rest), thermal=rows(*thermal), projects=rows(*projects), **tables)
    return Study(case, gap=gap)


def choose(study, progress=None):
    """As the flow does. Returns the outcome with integers enforced."""
    study.progress = progress = progress or Progress()
    planning, limits = study.planning(progress), study.case.settings.expansion
    relaxed = solve_with_room(lambda gap: find_plan(planning.within(gap=gap)), limits.gap, 1000, study.price, progress)
    chosen = choose_with_integers(planning, study.price, relaxed)
    return study.price(chosen.estimate.policy_settings).added_to(chosen)


def plan_of(outcome):
    return outcome.plan.T.tolist()


@METHODS
def test_a_plant_that_can_never_run_is_left_out_of_every_date(method):
    """Relaxed, it serves 100 MW at 10 and costs 2 M a month, whenever it enters: 3 x (1 + 2) M against 3 x 10 M."""
    study = study_of(method, [GAS, BIG], [candidate("Big", 2)], demand=[100] * 3)
    outcome = choose(study)
    assert (plan_of(outcome), outcome.converged) == ([[0, 0, 0]], False)
    assert (outcome.target.lower_bound, total(outcome)) == pytest.approx((9e6, 30e6), rel=1e-5)
    plan = outcome.plan
    others = find_alternatives(study.planning(study.progress), plan)
    (first,) = (other for other in others if other.plan.all())
    assert (first.kind, first.lower_bound, first.upper_bound) == ("priced", pytest.approx(9e6), pytest.approx(36e6))


@METHODS
def test_it_enters_once_the_demand_reaches_its_minimum(method):
    """Three months of gas, 3 x 10 M, then two of 350 MW at 10 with its annuity, 2 x (3.5 + 2) M."""
    outcome = choose(study_of(method, [GAS, BIG], [candidate("Big", 2)], demand=[100, 100, 100, 350, 350]))
    assert (plan_of(outcome), total(outcome)) == ([[0, 0, 0, 1, 1]], pytest.approx(41e6))


@METHODS
def test_a_second_plant_of_the_kind_gives_way_to_one_that_can_run(method):
    """Small costs 3 M, and 100 MW at 30 cost 3 M more. Relaxed, Big costs 3 M in all and Twin 3.5 M."""
    thermal = [GAS, BIG, BIG | {"name": "Twin"}, plant("Small", 100, 30)]
    outcome = choose(study_of(method, thermal, [candidate("Big", 2), candidate("Twin", 2.5), candidate("Small", 3)]))
    assert (plan_of(outcome), total(outcome)) == ([[0], [0], [1]], pytest.approx(6e6))


@METHODS
@pytest.mark.parametrize(
    ("decision", "within"), [({"decision": "integer", "units": 8}, 1e-5), ({"decision": "continuous"}, 0.02)]
)
def test_a_divisible_project_is_made_small_enough_to_run(method, decision, within):
    """Its minimum is 3/4 of its size, so a half is the most that runs at 150 MW. That gives 150 + 200 MW at 10, leaves
    40 MW to gas and costs 2 x 0.5 M: 8.5 M. One large enough for 240 MW leaves the first month to gas, for 15 M."""
    project = candidate("Big", 1, latest_year=2030, **decision)
    study = study_of(method, [GAS, BIG], [project], demand=[240, 150], gap=5e-3)
    outcome = choose(study)
    assert total(outcome) == pytest.approx(8.5e6, rel=within)
    assert plan_of(outcome) == [pytest.approx([0.5, 0.5], rel=within)]


@METHODS
def test_a_flexible_project_is_built_where_an_existing_plant_cannot_run(method):
    """Relaxed, Big serves all for 1 M and Small is useless. Enforced: 10 M of gas, or 3 + 3 M with Small."""
    outcome = choose(study_of(method, [GAS, BIG, plant("Small", 100, 30)], [candidate("Small", 3)]))
    assert (plan_of(outcome), total(outcome)) == ([[1]], pytest.approx(6e6))


def test_a_mandatory_project_stays_and_the_gap_is_not_called_reached():
    outcome = choose(study_of("benders", [GAS, BIG], [candidate("Big", 2, mandatory=True)]))
    assert (plan_of(outcome), total(outcome), outcome.converged) == ([[1]], pytest.approx(12e6), False)


def test_nothing_more_is_searched_where_the_plan_can_be_committed():
    study = study_of("benders", [GAS, BIG], [candidate("Big", 2)], demand=[350])
    outcome = choose(study)
    assert (total(outcome), outcome.converged) == (pytest.approx(5.5e6), True)
    assert study.progress.recall(PricedPlans) is None


def test_no_other_plan_is_searched_for_once_the_time_is_spent():
    study = study_of("benders", [GAS, BIG], [candidate("Big", 2)], expansion="time_limit_s = 1000")
    progress, price = Progress(), study.price

    def slow_price(terms):
        progress._started -= 1000
        return price(terms)

    study.price = slow_price
    outcome = choose(study, progress)
    assert (plan_of(outcome), total(outcome), outcome.converged) == ([[1]], pytest.approx(12e6), False)


@METHODS
def test_the_choice_resumes_from_a_checkpoint(method):
    def study():
        return study_of(method, [GAS, BIG], [candidate("Big", 2)], demand=[100, 100, 350])

    first, saved = study(), []
    choose(first, Progress(save=lambda run_state: saved.append(encode(run_state, STORED_CLASSES))))
    saved = [run_state for run_state in saved if "PricedPlans" in str(run_state)]
    for run_state in (saved[0], saved[len(saved) // 2], saved[-1]):  # the policy keeps its cuts, as a checkpoint does
        outcome = choose(first, Progress(run_state=decode(run_state, STORED_CLASSES)))
        assert (plan_of(outcome), total(outcome)) == ([[0, 0, 1]], pytest.approx(25.5e6))


def test_the_relaxed_problem_is_solved_more_finely_to_make_room_for_a_small_premium():
    settings, tables = random_case(3, gap=0.05)
    study, progress = Study(make_case(settings, **tables), gap=0.05), Progress()
    rough = Study(study.case, gap=0.05).plan()
    premium = Premium(rough.target.room(rough.estimate.cost) + 0.004 * total(rough))
    assert rough.converged
    assert not premium.added_to(rough).converged

    def search(gap):
        return find_plan(study.planning(progress).within(gap=gap))

    outcome = solve_with_room(search, 0.05, 1000, lambda _: premium, progress)
    assert progress.recall(Narrowing).gap < outcome.target.gap == 0.05
    assert premium.added_to(outcome).converged


def test_a_premium_is_a_paired_mean_that_lowers_no_bound():
    relaxed = np.array([100.0, 5000.0, 900.0])
    # The differences 1, 2 and 3 have a standard deviation of 1, and t is 4.303 for two degrees of freedom.
    sampled = premium_of(relaxed + np.array([1, 2, 3]), relaxed, None, exact=False)
    assert (sampled.cost, sampled.ci95) == pytest.approx((2, 4.303 / 3**0.5), rel=1e-3)
    assert premium_of(relaxed + np.array([8, 0, 0]), relaxed, np.array([0.25, 0.5, 0.25]), exact=True) == Premium(2.0)
    assert premium_of(relaxed - 5, relaxed, None, exact=True) == Premium()
