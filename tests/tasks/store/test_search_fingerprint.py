"""What a stored search rests on beside the stages."""

import pytest

from cauce.model.sddp.cut_reuse import fingerprints
from cauce.tasks.store.runs.search_fingerprint import has_plain_projects, search_fingerprint
from tests.support.cases import LAKE, make_case, toml
from tests.support.solving import Study

INFLOWS = '[inflows]\nmodel = "independent"'
SETTINGS = toml(2, rest=INFLOWS)
RULE = "name,kind,capacity_mw\nLeast,min_capacity,{}"


def marks(settings=SETTINGS, **tables):
    study = Study(make_case(settings, **LAKE | {"project_rules": RULE.format(0)} | tables))
    return fingerprints(study.problem), search_fingerprint(study.case, study.problem)


@pytest.mark.parametrize(
    "tables",
    [
        {"projects": "name,investment_millions,life_years\nNew,61,10"},
        {"projects": "name,investment_millions,life_years,decision\nNew,60,10,continuous"},
        {"projects": "name,investment_millions,life_years,mandatory\nNew,60,10,true"},
        {"project_rules": RULE.format(10)},
    ],
)
def test_costs_and_rules_change_the_search_and_not_the_stages(tables):
    (stages, search), (new_stages, new_search) = marks(), marks(**tables)
    assert new_stages == stages
    assert new_search != search == marks()[1]


def test_a_foresight_search_rests_on_its_scenarios():
    settings = f'{SETTINGS}[operation]\nmethod = "foresight"\n[foresight]\ninflows = "given"'
    given = "scenario,River\nlow,10\nhigh,20"
    probabilities = "name,probability_pu\nlow,{}\nhigh,{}"
    dry = marks(settings, inflow_scenarios=given, scenario_probabilities=probabilities.format(0.8, 0.2))
    wet = marks(settings, inflow_scenarios=given, scenario_probabilities=probabilities.format(0.2, 0.8))
    assert dry[0] == wet[0]
    assert dry[1] != wet[1]


@pytest.mark.parametrize(
    ("horizon", "tables", "plain"),
    [
        ("", {}, True),
        ("tail_stages = 1", {}, False),
        ("", {"project_rules": RULE.format(10)}, False),
        ("", {"projects": "name,investment_millions,life_years\nNew,60,0.1"}, False),
        ("", {"projects": "name,investment_millions,life_years\nLake,60,10"}, False),
        ("", {"projects": "name,investment_millions,life_years,action\nGas,60,10,retire"}, False),
        ("", {"projects": "name,investment_millions,life_years,replaces\nNew,60,10,Gas"}, False),
    ],
)
def test_which_projects_every_version_has_priced_alike(horizon, tables, plain):
    assert has_plain_projects(make_case(toml(12, horizon=horizon, rest=INFLOWS), **LAKE | tables)) == plain
