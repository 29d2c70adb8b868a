"""Forcing a project in or out. The three projects and their savings are those of `project_case`."""

import numpy as np
import pytest

from cauce.config.errors import InputError
from cauce.model.expansion import replanning
from cauce.model.expansion.benders import benders
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.costs import project_costs
from cauce.model.expansion.forcing import forcing_of
from cauce.model.expansion.replanning import FirstRun, replan
from cauce.model.expansion.why import explain
from tests.support import oracle
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, random_case
from tests.support.project_case import case_with
from tests.support.small import plant, rows
from tests.support.solving import Study, foresight_planner


def ask(case, project, year=None, *, has_policy=True):
    study = Study(case)
    foresight = case.settings.operation.method == "foresight" and foresight_planner(study)
    planning = study.planning(planner=foresight)
    outcome = benders(planning) if foresight else study.polished(planning.progress)
    planning.progress.keep(outcome)
    first = FirstRun(outcome.plan, has_policy, planning.progress if has_policy else None)
    study = study if has_policy else Study(case)
    forcing, price = (
        forcing_of(study.candidates, outcome.plan, project, year),
        study.problem.has_integers and study.price,
    )
    other = replan(study.planning(planner=foresight), first, forcing, price or None)
    return explain(case, outcome.plan, forcing, other, run_id="run", solves=0)


@pytest.mark.parametrize(
    ("project", "year", "forced", "millions", "break_even"),
    [
        ("B", None, "out", 3 * 6, 180),  # it saves 18 a year, which pays for 180 over its ten years
        ("B", 2031, "out", 2 * 6, 180),
        ("C", None, "in", 1.2, 48),  # in the last year, where it loses least
        ("C", 2030, "in", 3 * 1.2, 48),
    ],
)
def test_the_difference_and_the_break_even_cost(project, year, forced, millions, break_even):
    answer = ask(case_with(), project, year)
    assert (answer.forced, answer.verdict, answer.cost_difference_ci95) == (forced, "firm", 0)
    assert answer.cost_difference == pytest.approx(1e6 * millions)
    assert answer.break_even_investment_millions == pytest.approx(break_even)
    assert answer.displaced.empty


@pytest.mark.parametrize(("method", "has_policy"), [("benders", True), ("benders", False), ("extensive", True)])
def test_what_a_project_displaces(method, has_policy):
    """B can only come in place of A, and loses least if it comes at once: 3 · (28.4 - 6)."""
    case = case_with({"kind": "exclusive", "projects": "A|B"}, rest=f'method = "{method}"')
    answer = ask(case, "B", has_policy=has_policy)
    assert [answer.cost_difference, answer.investment_difference] == pytest.approx([3 * 22.4e6, 3 * 2e6])
    assert answer.displaced.fillna(0).to_numpy().tolist() == [["A", 40, 2030, 0, 0]]
    assert answer.break_even_investment_millions == pytest.approx(120 - 224)


def test_a_project_that_just_pays_is_a_tie():
    assert ask(case_with(C={"investment_millions": 48}), "C").verdict == "tie"


@pytest.mark.parametrize(
    ("section", "difference"),
    [
        ("[operation]", 600_000),  # see LAKE: 2800 without it against 2200
        ('[operation]\nmethod = "foresight"', 600_000),  # (5000 + 600) / 2 against 1000 + (1800 + 600) / 2
        ("[risk]\ncvar_weight = 1\ncvar_tail = 0.5\n[operation]", 2_200_000),  # only the drought: 5000 against 2800
    ],
)
def test_under_uncertainty_foresight_and_risk_aversion(section, difference):
    answer = ask(make_case(LAKE_SETTINGS.replace("[operation]", section), **LAKE), "New")
    assert (answer.forced, answer.cost_difference) == ("out", pytest.approx(difference))


def test_integers_are_enforced_in_the_difference():
    """Big cannot run under 300 MW and the demand is 100, so it only adds its annuity of 10 million."""
    thermal = rows(plant("Oil", 100, 100), plant("Big", 400, 10, min_mw=300, commitment="stage"))
    projects = "name,investment_millions,life_years\nBig,100,10"
    answer = ask(case_with(stages=12, tables={"thermal": thermal, "projects": projects}), "Big")
    assert (answer.forced, answer.cost_difference) == ("in", pytest.approx(1e7))


@pytest.mark.parametrize("is_brief", [False, True])
def test_the_rest_is_planned_again_as_an_independent_program_would(monkeypatch, is_brief):
    monkeypatch.setattr(replanning, "_is_brief_search_enough", lambda *_, **__: is_brief)
    settings, tables = random_case(10)
    case = make_case(settings, **tables)
    built = Study(case).whole_tree().plan[-1]
    project = case.names("projects")[built.argmax()]
    projects = case.tables["projects"].copy()
    projects.loc[projects["name"] == project, "investment_millions"] = 1e7
    expected = oracle.optimum(settings, tables | {"projects": projects}) - oracle.optimum(settings, tables)
    answer = ask(case, project)
    assert len(answer.displaced)
    assert answer.cost_difference == pytest.approx(expected, rel=1e-3)


def test_a_million_of_investment_adds_what_the_break_even_cost_assumes():
    terms = {"construction_years": 1, "disbursement_pct": "60|40", "fixed_om_per_kw_year": 9, "life_years": 2}
    cases = [case_with(horizon="discount_rate = 0.1", A=terms | {"investment_millions": cost}) for cost in (100, 107)]
    cheap, expensive = map(project_costs, cases)
    assert (expensive.present - cheap.present)[:, 0] == pytest.approx(7 * cheap.present_per_million[:, 0])


@pytest.mark.parametrize(
    ("changes", "project", "year", "message"),
    [
        ({}, "a", None, "no such project; did you mean 'A'"),
        ({"A": {"mandatory": True}}, "A", None, "it is mandatory"),
        ({"C": {"earliest_year": 2040}}, "C", None, "cannot enter by 2032"),
        ({}, "C", 2033, "the study runs from 2030 to 2032"),
        ({"C": {"earliest_year": 2031}}, "C", 2030, "C can enter only in 2031 to 2032"),
        ({"rule": {"kind": "max_capacity", "capacity_mw": 10}}, "C", None, "forced in keeps these rules: rule"),
    ],
)
def test_what_cannot_be_asked(changes, project, year, message):
    with pytest.raises(InputError, match=message):
        forcing_of(candidates_of(case_with(**changes)), np.zeros((3, 3)), project, year)
