"""Input errors in projects, rules, plans and foresight's scenarios."""

import pytest

from tests.support.cases import LAKE, toml
from tests.support.validation import assert_reported, messages_by_cell

THERMAL = LAKE["thermal"] + "\nB,A,10,30\nC,A,10,30\nD,A,10,30"
GIVEN = ("operation.method=foresight", "foresight.inflows=given")


def test_every_error_in_projects_and_rules_comes_at_once(tmp_path):
    projects = """
        name,investment_millions,life_years,decision,units,disbursement_pct,staging_pct,replaces,action,construction_years
        New,1,1,integer,,30|30,half|half,Gaz,,
        B,1,1,binary,3,,,New,,1
        C,1,1,,,,,Gas,retire,"""
    rules = """
        name,kind,projects,nodes,capacity_mw
        one,exclusive,New,,5
        two,precedence,New|Bee,,
        three,min_capacity,B|B,,
        four,firm_energy,,Z,"""
    found = messages_by_cell(tmp_path, thermal=THERMAL, projects=projects, project_rules=rules)
    expected = {
        ("projects.csv", 2, "units"): "needs its number of units",
        ("projects.csv", 2, "disbursement_pct"): "add up to 60",
        ("projects.csv", 2, "staging_pct"): "expected percentages",
        ("projects.csv", 2, "replaces"): "did you mean 'Gas'",
        ("projects.csv", 3, "units"): "set decision to integer",
        ("projects.csv", 3, "replaces"): "a project itself",
        ("projects.csv", 3, "construction_years"): "cannot be ready",
        ("projects.csv", 4, "replaces"): "a retirement has no use",
        ("project_rules.csv", 2, "projects"): "at least two",
        ("project_rules.csv", 2, "capacity_mw"): "has no use",
        ("project_rules.csv", 3, "projects"): "no 'Bee' in projects",
        ("project_rules.csv", 4, "projects"): "listed twice",
        ("project_rules.csv", 4, "capacity_mw"): "needs it",
        ("project_rules.csv", 5, "nodes"): "no 'Z' in nodes",
        ("project_rules.csv", 5, "kind"): "table firm",
    }
    assert_reported(found, expected)


def test_rules_that_leave_no_plan_are_named(tmp_path):
    projects = "name,investment_millions,life_years,mandatory\nNew,1,1,yes\nB,1,1,\nC,1,1,"
    rules = "name,kind,projects,capacity_mw\nidle,precedence,B|C,\napart,exclusive,New|B,\nenough,min_capacity,B,5"
    found = messages_by_cell(tmp_path, thermal=THERMAL, projects=projects, project_rules=rules)
    assert_reported(found, {("project_rules.csv", 3, "name"): "all of: 'apart', 'enough', that New is mandatory."})


def test_a_given_plan_is_held_to_its_periods_its_units_and_the_rules(tmp_path):
    settings = toml(12, rest='[inflows]\nmodel = "independent"\n[expansion]\nstep = "semester"')
    tables = {
        "thermal": THERMAL,
        "hydro": None,
        "inflows": None,
        "projects": "name,investment_millions,life_years,decision,units\nNew,90,1,integer,3\nB,20,1,,",
        "project_rules": "name,kind,budget_millions\nmoney,budget,70",
    }

    def told(rows):
        return messages_by_cell(tmp_path, settings, plan="project,year,month,share\n" + rows, **tables)

    expected = {("plan.csv", 2, "month"): "one of 1, 7", ("plan.csv", 3, "share"): "3 whole units"}
    assert_reported(told("B,2030,4,1\nNew,2030,,0.5"), expected)
    words = "breaks the rule 'money' (budget) in 2030: 80 million, where at most 70"
    assert_reported(told("New,2030,1,0.333\nNew,2030,7,0.333\nB,2030,7,"), {("plan.csv", None, None): words})


@pytest.mark.parametrize(
    ("overrides", "tables", "expected"),
    [
        (GIVEN, {"inflows": None, "inflow_scenarios": "scenario,River\ndry,1\nwet,9"}, {}),
        (
            GIVEN,
            {
                "inflow_scenarios": "scenario,period,River\ndry,1,1\nwet,,9",
                "scenario_probabilities": "name,probability_pu\ndry,0.5\nwet,0.4",
            },
            {
                ("inflow_scenarios.csv", None, "River"): "'dry' has no inflow for stage 2",
                ("scenario_probabilities.csv", None, "probability_pu"): "add up to 0.9",
            },
        ),
        (
            ("foresight.cuts=multiple",),
            {"inflow_scenarios": "scenario,River\ndry,1"},
            {("case.toml", None, "foresight.cuts"): "only", ("inflow_scenarios.csv", None, None): "only"},
        ),
        (
            ("operation.method=foresight", "operation.history_costs=true"),
            {},
            {("case.toml", None, "operation.history_costs"): "no policy"},
        ),
        (("expansion.mip_gap=0.1",), {}, {("--set", None, "expansion.mip_gap"): "less than expansion.gap"}),
    ],
)
def test_foresight_s_inputs_and_the_master_s_limits(tmp_path, overrides, tables, expected):
    assert_reported(messages_by_cell(tmp_path, overrides=overrides, **tables), expected)
