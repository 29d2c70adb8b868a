"""What projects cost, and when they may enter."""

import numpy as np
import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.model.expansion.candidates import candidates_of
from tests.support.cases import make_case, random_case, toml
from tests.support.solving import Study

THERMAL = "name,node,capacity_mw,cost_per_mwh\nP,A,100,10"
HEADER = "name,investment_millions,life_years,fixed_om_per_kw_year,decision,mandatory,earliest_year,latest_year\n"


def case_of(project, stages=36, horizon="discount_rate = 0.1", method="auto", **tables):
    settings = toml(stages, horizon=horizon, rest=f'[expansion]\ngap = 1e-7\nmethod = "{method}"')
    return make_case(settings, thermal=THERMAL, projects=HEADER + project, **tables)


def test_the_annuity_and_fixed_cost_fall_due_at_the_end_of_each_year():
    charge = 100e6 * 0.1 / (1 - 1.1**-20) + 15 * 100_000
    expected = [charge * sum(1.1**-year for year in range(first, 4)) for first in (1, 2, 3)]
    assert candidates_of(case_of("P,100,20,15,,,,")).entry_cost[:, 0] == pytest.approx(expected)


def test_the_charges_of_one_life_repay_the_capital():
    """Entering in the first of three years, it also pays the first annuity of its renewal."""
    annuity = 100e6 * 0.1 / (1 - 1.1**-2)
    expected = [100e6 + annuity / 1.1**3, 100e6 / 1.1]
    assert candidates_of(case_of("P,100,2,0,,,,")).entry_cost[:2, 0] == pytest.approx(expected)


def test_the_tail_is_charged_but_admits_no_entry():
    candidates = candidates_of(case_of("P,100,20,0,,,,", 12, "tail_stages = 18"))
    assert candidates.periods.years.tolist() == [2030]
    assert candidates.entry_cost[0, 0] == pytest.approx(2.5 * 100e6 / 20)


@pytest.mark.parametrize("method", ["benders", "extensive"])
@pytest.mark.parametrize(
    ("project", "entries"),
    [
        ("P,1,20,0,binary,no,,", [(2031, 1)]),
        ("P,1,20,0,binary,no,2032,", [(2032, 1)]),
        ("P,1,20,0,binary,no,,2030", [(2030, 1)]),
        ("P,1,20,0,continuous,no,,", [(2031, 0.2), (2032, 0.3)]),
        ("P,1e6,20,0,binary,no,,", []),
        ("P,1e6,20,0,binary,yes,,2031", [(2031, 1)]),
    ],
)
def test_entry_follows_the_need_within_the_window(project, entries, method):
    demand, deficit = "year,A\n2030,0\n2031,20\n2032,50", "depth_pu,cost_per_mwh\n1,500"
    study = Study(case_of(project, method=method, demand=demand, deficit=deficit))
    outcome = study.plan()
    table = study.candidates.table(outcome.plan)
    assert outcome.converged
    assert list(zip(table["year"], table["share"].round(3), strict=True)) == entries


def test_a_given_plan_keeps_the_mandatory_projects_that_it_omits():
    candidates = candidates_of(case_of("P,1,20,0,continuous,yes,2031,"))
    given = pd.DataFrame({"project": ["P", "P"], "year": [2031, 2032], "share": [0.25, 0.75]})
    assert np.array_equal(candidates.plan_from(given), [[0], [0.25], [1]])
    assert np.array_equal(candidates.plan_from(given[:0]), [[0], [1], [1]])


def test_a_tree_too_large_for_one_program_is_refused():
    settings, tables = random_case(0, stages=14, openings=3)
    with pytest.raises(InputError, match=r"expansion\.method.*use 'benders'"):
        Study(make_case(settings.replace("benders", "extensive"), **tables)).plan()
