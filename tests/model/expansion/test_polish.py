"""Polishing a plan, and telling its firm decisions from its ties."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cauce.config.examples import EXAMPLE
from cauce.model.expansion.benders import BendersState, benders
from cauce.model.expansion.decisions import polish_tables
from cauce.model.expansion.moves import single_moves, without_slivers
from cauce.model.expansion.polish import polish, seconds_for_polishing, will_polish
from cauce.model.expansion.polish_state import Polished
from cauce.model.expansion.search import find_plan
from cauce.model.sddp.run_state import Progress
from cauce.tasks.store.runs.checkpoint_format import STORED_CLASSES
from cauce.tasks.store.runs.codec import decode, encode
from tests.model.sddp.test_time_limit import lake, limited, on_solve_clock
from tests.support import oracle, rich_oracle
from tests.support.cases import make_case, random_case
from tests.support.project_case import OIL, THERMAL, case_with
from tests.support.small import plant, rows
from tests.support.solving import Study, foresight_planner, total


def loose(case, **expansion):
    """With a gap that any plan is within."""
    changes = {"gap": 0.9, "method": "benders"} | expansion
    case.settings = case.settings.model_copy(update={"expansion": case.settings.expansion.model_copy(update=changes)})
    return case


def polished_from(case, plan, price=False):
    """As if the search had ended with this plan, which has a row for each project."""
    study, plan = Study(case), np.array(plan, dtype=float).T
    study.progress = progress = Progress()
    progress.keep(BendersState(plan=plan, relaxed=False, settled=True))
    searched = benders(study.planning(progress), held=plan)
    return study, polish(study.planning(progress), searched, study.price if price else None)


def tables_of(study):
    return polish_tables(study.planning(study.progress))


def verdicts_of(study):
    return tables_of(study)["decisions"].set_index("project")


def test_a_poor_plan_is_mended_and_each_decision_is_priced():
    """A saves 28.4 million a year and B 6, and C loses 1.2."""
    study, outcome = polished_from(loose(case_with()), [[0, 0, 1], [0, 0, 0], [1, 1, 1]])
    assert outcome.plan.T.tolist() == [[1, 1, 1], [1, 1, 1], [0, 0, 0]]
    assert total(outcome) == pytest.approx(1e6 * (OIL - 3 * 34.4))
    decisions = verdicts_of(study)
    assert decisions[["verdict", "change", "change_year"]].to_numpy().tolist() == [
        ["firm", "later", 2030],
        ["firm", "later", 2030],
        ["firm", "add", 2032],
    ]
    assert decisions["cost_difference"].tolist() == pytest.approx([28.4e6, 6e6, 1.2e6])
    (summary,) = tables_of(study)["polish"].itertuples()
    assert (summary.upper_bound_before, summary.ending) == (pytest.approx(1e6 * (OIL - 28.4 + 3.6)), "settled")


def test_a_project_that_just_pays_is_a_tie_and_an_obligation_is_fixed():
    """At 48 million, C costs the 4.8 a year that it saves."""
    case = case_with(C={"investment_millions": 48}, A={"mandatory": True, "latest_year": 2030})
    study = Study(case)
    assert total(study.polished()) == pytest.approx(1e6 * (OIL - 3 * 34.4))
    assert verdicts_of(study)["verdict"].tolist() == ["fixed", "firm", "tie"]


def test_a_move_that_breaks_a_rule_takes_the_other_project_along():
    """Only one of A and B may be built, so no move of one alone leads from B to A."""
    case = loose(case_with({"kind": "exclusive", "projects": "A|B"}), method="extensive")
    study, plan = Study(case), np.array([[0.0, 1, 0]] * 3)
    searched = study.operate(plan)
    searched = replace(searched, target=replace(searched.target, lower_bound=0.0, gap=0.999))
    outcome = polish(study.planning(study.progress), searched)
    assert outcome.plan.T.tolist() == [[1, 1, 1], [0, 0, 0], [0, 0, 0]]
    assert verdicts_of(study)["verdict"].tolist() == ["firm"] * 3


def test_a_sliver_is_dropped_unless_it_is_needed():
    """0.17 MW of C loses 0.01 million a year, which is under 0.005% of the total. If it averts a deficit it stays."""
    sliver, continuous = [[1, 1, 1], [1, 1, 1], [0, 0, 0.17 / 20]], {"decision": "continuous"}
    study, outcome = polished_from(loose(case_with(C=continuous)), sliver)
    assert not outcome.plan[:, 2].any()
    assert tables_of(study)["polish_moves"].query("accepted")["change"].tolist() == ["slivers"]

    short = {"demand": "year,A\n2030,100\n2031,100\n2032,170.17"}
    _, outcome = polished_from(loose(case_with(tables=short, C=continuous)), sliver)
    assert outcome.plan[:, 2] == pytest.approx([0, 0, 0.17 / 20])


def test_slivers_wait_for_the_next_addition():
    candidates = Study(case_with(A={"decision": "continuous"}, B={"decision": "continuous"})).candidates
    plan = np.array([[0.004, 0.5, 0.51], [0.5, 0.995, 1], [0, 0, 1]]).T
    assert without_slivers(candidates, plan).T.tolist() == [[0, 0.5, 0.5], [0.5, 1, 1], [0, 0, 1]]


def test_moves_keep_units_dates_and_obligations():
    units = {"decision": "integer", "units": 3, "earliest_year": 2031}
    candidates = Study(case_with(A=units, B={"mandatory": True}, C={"earliest_year": 2040})).candidates
    plan = np.array([[0, 2 / 3, 2 / 3], [0, 1, 1], [0, 0, 0]]).T
    moves = single_moves(candidates, plan, lambda other: -other.sum())
    assert {(move.project, move.change, *(3 * move.plan[:, move.project]).round(9)) for move in moves} == {
        *((0, "add", 0, 3, 3), (0, "add", 0, 2, 3), (0, "drop", 0, 0, 0), (0, "reduce", 0, 1, 1)),
        *((0, "later", 0, 1, 2), (1, "earlier", 3, 3, 3), (1, "later", 0, 0, 3)),
    }
    assert all(candidates.permits(move.plan) and candidates.is_whole(move.plan) for move in moves)


@pytest.mark.parametrize(("seed", "rest"), [(10, ""), (13, ""), (15, "[risk]\ncvar_weight = 0.5")])
def test_a_loose_search_is_polished_to_near_the_optimum_of_the_whole_tree(seed, rest):
    settings, tables = random_case(seed, gap=0.1)
    study = Study(make_case(f"{settings}\n{rest}", **tables), gap=1e-6)
    best = study.whole_tree().cost if rest else oracle.optimum(settings, tables)
    searched = study.plan()
    outcome = polish(study.planning(study.progress), searched)
    before, after = (study.whole_tree(each.plan).cost for each in (searched, outcome))
    assert before > best * 1.001
    assert after == pytest.approx(best, rel=2e-4)
    assert outcome.converged
    assert outcome.target.lower_bound <= best * (1 + 1e-9) <= total(outcome) * (1 + 2e-9)


@pytest.mark.parametrize(("seed", "foresight"), [(0, False), (1, False), (0, True)])
def test_every_kind_of_rule_is_kept(seed, foresight):
    settings, tables = rich_oracle.rich_case(seed, gap=0.1)
    mode = '[operation]\nmethod = "foresight"' if foresight else "[operation]"
    study = Study(make_case(settings.replace("[operation]", mode), **tables), gap=1e-6)
    planning = study.planning(planner=foresight and foresight_planner(study))
    searched = benders(planning)
    outcome, best = polish(planning, searched), rich_oracle.optimum(settings, tables, foresight=foresight)
    assert study.candidates.permits(outcome.plan)
    assert study.candidates.is_whole(outcome.plan)
    assert total(searched) > best * 1.001
    assert total(outcome) == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("method", ["benders", "extensive"])
def test_an_exact_plan_stays_exact(method):
    settings, tables = random_case(11)
    study = Study(make_case(settings.replace("benders", method), **tables), gap=1e-6)
    outcome = study.polished()
    assert outcome.converged
    assert total(outcome) == pytest.approx(oracle.optimum(settings, tables), rel=1e-6)
    assert "untested" not in verdicts_of(study)["verdict"].tolist()


def test_a_move_that_only_pays_with_integers_relaxed_is_not_made():
    """Big would save 90 a MWh, but it cannot run under 300 MW and the demand is 100."""
    big = plant("Big", 400, 10, min_mw=300, commitment="stage")
    thermal = pd.concat([pd.read_csv(io.StringIO(THERMAL)), rows(big)])
    case = loose(case_with(stages=12, tables={"thermal": thermal}, Big={"investment_millions": 100}))
    start = [[1], [1], [0], [0]]
    assert polished_from(case, start)[1].plan[0, 3] == 1
    assert polished_from(case, start, price=True)[1].plan.tolist() == [[1, 1, 0, 0]]


@pytest.mark.parametrize(("expansion", "ending"), [({"polish_budget": 0.001}, "budget"), ({"polish_budget": 0}, None)])
def test_the_budget_is_kept(expansion, ending):
    start = [[0, 0, 1], [0, 0, 0], [1, 1, 1]]
    study, outcome = polished_from(loose(case_with(), **expansion), start)
    assert outcome.plan.T.tolist() == start
    tables = tables_of(study)
    assert tables["polish"].get("ending", [None])[0] == ending
    assert set(tables["decisions"].get("verdict", ())) == ({"untested"} if ending else set())


def test_a_search_that_met_its_limit_of_iterations_is_only_checked():
    start = [[0, 0, 1], [0, 0, 0], [1, 1, 1]]
    study, outcome = polished_from(loose(case_with(), gap=1e-7, max_iterations=1), start)
    assert (outcome.plan.T.tolist(), outcome.converged) == (start, False)
    assert tables_of(study)["polish"]["ending"].tolist() == ["iterations"]


def sampled(seed=7):
    settings, tables = random_case(seed, model="par", stages=13, openings=4, gap=0.05)
    return Study(make_case(settings, **tables), gap=0.05)


def test_the_bounds_come_from_fresh_paths_and_a_resumed_run_gives_the_same_numbers():
    study, checkpoints = sampled(), []

    def save(run_state):
        if any(isinstance(state, Polished) for state in run_state.states):
            cuts = {key: np.hstack(pool.since(0)) for key, pool in study.policy.pools.items()}
            checkpoints.append((encode(run_state, STORED_CLASSES), cuts))

    estimates, estimate = [], study.planner.estimate
    study.planner.estimate = lambda number, request: estimates.append(request) or estimate(number, request)
    outcome = study.polished(Progress(save=save))
    polished = study.progress.recall(Polished)
    assert polished.state.version
    assert estimates[-1].number not in [request.number for request in estimates[:-1]]
    assert estimate(0, estimates[-1]).cost == outcome.estimate.cost
    assert outcome.target.investment == study.candidates.investment(outcome.plan)
    assert study.progress.steps[-1].upper_bound == total(outcome)

    stored, cuts = checkpoints[len(checkpoints) // 2]
    resumed = sampled()
    resumed.policy.add_cuts(cuts)
    again = resumed.polished(Progress(run_state=decode(stored, STORED_CLASSES)))
    assert (total(again), again.target, resumed.progress.solves) == (
        total(outcome),
        outcome.target,
        study.progress.solves,
    )


@pytest.mark.parametrize(("limit", "has_time"), [(120, False), (200, True)])
def test_the_search_and_its_polishing_fit_in_the_time_limit(monkeypatch, limit, has_time):
    """The simulation takes about 90 s, so the first limit leaves no time to polish or to estimate again."""
    study = lake(rest=f"[expansion]\ngap = 1e-9\ntime_limit_s = {limit}")
    on_solve_clock(monkeypatch, study)
    progress = limited(study, limit, start_up=10)
    planning = study.planning(progress)
    progress.budget.held_back = seconds_for_polishing(planning)
    searched = find_plan(replace(planning, is_polished_next=True))
    progress.budget.held_back = 0.0
    outcome = polish(planning, searched)
    study.tables(outcome)
    assert 0.8 * limit <= 10 + progress.seconds <= 1.1 * limit
    assert searched.estimate.paths == 10
    assert (outcome.estimate.paths > 10, bool(progress.recall(Polished).state.comparisons)) == (has_time, has_time)


def test_a_loose_gap_leaves_no_deficit_that_turbines_would_avert():
    """Six years of the example with 15% more demand. The search stops at 3% with years that are short in any future."""
    tables = {path.stem: path.read_text(encoding="utf-8") for path in EXAMPLE.glob("*.csv")}
    demand = pd.read_csv(EXAMPLE / "demand.csv")
    demand[["Highlands", "Coast", "North"]] *= 1.15
    settings = (EXAMPLE / "case.toml").read_text(encoding="utf-8").replace("= 120", "= 72").replace("0.02", "0.03")
    study = Study(make_case(settings, **tables | {"demand": demand}), gap=0.03)

    def deficit_mwh(outcome):
        return study.tables(outcome, scenarios=8)["balance"].query("stage <= 72")["deficit_mwh"].sum()

    searched = study.plan()
    short_before = deficit_mwh(searched)
    outcome = polish(study.planning(study.progress), searched)
    assert (searched.converged, outcome.converged) == (True, True)
    assert total(outcome) + outcome.estimate.ci95 < total(searched) - searched.estimate.ci95
    assert deficit_mwh(outcome) < short_before / 2
    assert "untested" not in verdicts_of(study)["verdict"].tolist()


@pytest.mark.parametrize(
    ("splits_cost", "expansion", "is_polished"),
    [
        (True, "time_limit_s = 60", False),
        (True, "time_limit_s = 60\npolish_budget = 0.25", True),
        (True, "", True),
        (False, "time_limit_s = 60", True),
    ],
)
def test_a_national_system_with_a_time_limit_is_polished_only_on_request(splits_cost, expansion, is_polished):
    settings, tables = random_case(10)
    study = Study(
        make_case(settings.replace("[expansion]", f"[expansion]\n{expansion}"), **tables), splits_cost=splits_cost
    )
    assert will_polish(study.planning()) == is_polished
