"""A case with three candidate projects, small enough to work out by hand.

Three years of twelve stages of 1000 h, at a zero rate, with 100 MW of demand. Oil covers it at 100 a MWh, which is
1200 million a year. So a MW that runs at a cost of c saves (100 - c) · 0.012 million a year.
"""

import pandas as pd

from tests.support.cases import make_case, toml
from tests.support.solving import Study, total

# A saves 40 · 0.96 = 38.4 a year and costs 10. B saves 30 · 0.6 = 18 and costs 12. C saves 20 · 0.24 = 4.8 and costs 6.
THERMAL = "name,node,capacity_mw,cost_per_mwh\nOil,A,100,100\nA,A,40,20\nB,A,30,50\nC,A,20,80"
PROJECTS = {"A": {"investment_millions": 100}, "B": {"investment_millions": 120}, "C": {"investment_millions": 60}}
OIL, NET = 3 * 120, {"A": 28.4, "B": 6.0, "C": -1.2}


def case_with(rule=None, rest="", stages=36, start="2030-01-01", horizon="", tables=None, **changed):
    rows = [
        {"name": name, "life_years": 10} | PROJECTS.get(name, {}) | changed.get(name, {}) for name in PROJECTS | changed
    ]
    given = {
        "demand": "A\n100",
        "deficit": "depth_pu,cost_per_mwh\n1,1000",
        "thermal": THERMAL,
        "projects": pd.DataFrame(rows),
        "project_rules": pd.DataFrame([{"name": "rule"} | rule] if rule else [], columns=["name", *(rule or ())]),
    }
    settings = toml(
        stages, start=start, horizon=f"stage_hours = 1000\n{horizon}", rest=f"[expansion]\ngap = 1e-7\n{rest}"
    )
    return make_case(settings, **given | (tables or {}))


def planned(case):
    """The entries, and what the plan saves, in millions."""
    study = Study(case)
    outcome = study.plan()
    assert outcome.converged
    table = study.candidates.table(outcome.plan).round({"share": 6})
    return {(row.project, row.year): row.share for row in table.itertuples()}, OIL - total(outcome) / 1e6
