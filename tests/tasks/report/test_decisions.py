"""What the report says of a plan's decisions."""

import pytest

from cauce.tasks.report.alternatives_section import alternatives_section
from cauce.tasks.report.language import Language
from cauce.tasks.report.page import TableBlock
from cauce.tasks.report.reported_run import ReportedRun
from cauce.tasks.store.database.stored_run import open_runs
from tests.support.storing import store_tables

TABLES = {
    "polish": {"changes": [2], "ending": ["budget"]},
    "decisions": {
        "project": ["Dam", "Wind", "Coal"],
        "share": [1, 0.4, 0],
        "year": [2031, 2030, None],
        "verdict": ["firm", "tie", "untested"],
        "change": ["later", "reduce", None],
        "change_year": [2031, 2030, None],
        "change_month": [1, 1, None],
        "cost_difference": [12e6, 0.2e6, None],
        "cost_difference_ci95": [None, 0.5e6, None],
    },
    "project_costs": {
        "project": ["Coal", "Oil"],
        "year": [2030, 2030],
        "present_cost": [5e7, 4e7],
        "marginal_benefit": [6e7, 3e7],
        "break_even_fall": [0, 1e7],
        "break_even_fall_pu": [0, 0.25],
    },
}


@pytest.mark.parametrize(
    ("language", "tie", "firm", "falls"),
    [
        (
            "en",
            ("Wind", "Tie", "From 2030, 40%", "Make it smaller", "0.2 ± 0.5"),
            ("Dam", "Firm", "From 2031", "Delay from 2031", "12.0 or more"),
            ["Pays at the margin", "25%"],
        ),
        (
            "es",
            ("Wind", "Empate", "Desde 2030, 40\N{NO-BREAK SPACE}%", "Reducirlo", "0,2 ± 0,5"),
            ("Dam", "Firme", "Desde 2031", "Postergar desde 2031", "12,0 o más"),
            ["Conviene en el margen", "25\N{NO-BREAK SPACE}%"],
        ),
    ],
)
def test_ties_come_first_and_no_cost_must_fall_by_nothing(tmp_path, language, tie, firm, falls):
    store_tables(tmp_path, TABLES, upper_bound=9e8, investment_cost=1e8)
    with open_runs(tmp_path, "latest") as (run,):
        blocks = alternatives_section(ReportedRun(run, Language(language))).blocks
    decisions, left_out = (block.rows for block in blocks if isinstance(block, TableBlock))
    assert decisions[:2] == [tie, firm]
    assert [row[-1] for row in left_out] == falls
