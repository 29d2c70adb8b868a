"""Each kind of project and rule, in a case small enough to work out by hand.

Three years of twelve stages of 1000 h, at a zero rate, with 100 MW of demand. Oil covers it at 100 a MWh, which is
1200 million a year. So a MW that runs at a cost of c saves (100 - c) · 0.012 million a year.
"""

import numpy as np
import pytest

from cauce.model.expansion.accounts import account_tables
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.costs import project_costs
from cauce.model.expansion.feasibility import RuleConflict, find_conflict
from cauce.tasks.store.database.connection import connect
from tests.support.project_case import NET, THERMAL, case_with, planned
from tests.support.small import rows
from tests.support.solving import Study
from tests.support.storing import store


def test_the_manual_s_worked_example():
    """100 million paid 30/20/15/30/5%, entering in the fourth year; 12%; 25 years; decided in year 5 of 15."""
    project = {
        "investment_millions": 100,
        "life_years": 25,
        "construction_years": 3,
        "disbursement_pct": "30|20|15|30|5",
    }
    costs = project_costs(case_with(stages=180, start="2002-01-01", horizon="discount_rate = 0.12", A=project))
    entry = (7, 0)  # the eighth year
    assert [round(value[entry] / 1e6, 2) for value in (costs.capital, costs.annuity, costs.present)] == [
        118.5,
        15.11,
        33.95,
    ]
    assert (
        dict(zip(costs.years, costs.instalments[entry] / 1e6, strict=True)).items()
        >= {2006: 30, 2009: 30, 2010: 5}.items()
    )
    # All 25 annuities are worth the capital at entry, seven years on; what is not charged is the terminal value.
    assert costs.present[entry] + costs.terminal[entry] == pytest.approx(costs.capital[entry] / 1.12**7)


def test_connection_and_fixed_costs_in_a_horizon_of_broken_years():
    """From July to September of the next year. 40 MW at 500 and 25 a kW: (100 + 20) / 10 + 1 = 13 million a year."""
    costs = project_costs(
        case_with(stages=15, start="2030-07-01", A={"connection_per_kw": 500, "fixed_om_per_kw_year": 25})
    )
    assert costs.present[:, 0] / 1e6 == pytest.approx([13 * 15 / 12, 13 * 9 / 12])


def test_without_rules():
    assert planned(case_with()) == ({("A", 2030): 1, ("B", 2030): 1}, pytest.approx(3 * (28.4 + 6)))


FIRM = {"firm": "name,energy_mw,capacity_mw\nOil,50,60\nA,30,40\nB,10,30\nC,20,20"}


@pytest.mark.parametrize(
    ("rule", "changed", "entries"),
    [
        ({"kind": "exclusive", "projects": "A|B"}, {}, {"A": 2030}),
        # C is needed at any date, so as late as can be.
        ({"kind": "associated", "projects": "B|C"}, {}, {"A": 2030, "B": 2030, "C": 2032}),
        ({"kind": "precedence", "projects": "C|B"}, {}, {"A": 2030, "B": 2030, "C": 2030}),
        ({"kind": "precedence", "projects": "B|A"}, {"B": {"earliest_year": 2031}}, {"A": 2031, "B": 2031}),
        ({"kind": "min_capacity", "capacity_mw": 80, "to_year": 2031}, {}, {"A": 2030, "B": 2030, "C": 2031}),
        ({"kind": "min_capacity", "projects": "B|C", "capacity_mw": 25, "from_year": 2031}, {}, {"A": 2030, "B": 2031}),
        ({"kind": "max_capacity", "capacity_mw": 50, "to_year": 2031}, {}, {"A": 2030, "B": 2032}),
        # Oil, A and B give 90 MW of firm energy and 130 of firm capacity.
        ({"kind": "firm_energy", "from_year": 2031}, {}, {"A": 2030, "B": 2030, "C": 2031}),
        ({"kind": "firm_capacity", "factor_pu": 1.4, "from_year": 2032}, {}, {"A": 2030, "B": 2030, "C": 2032}),
        ({"kind": "budget", "budget_millions": 150}, {}, {"A": 2030, "B": 2031}),
        # With half of B paid in the year after its entry, a year's payments are 160 at most.
        ({"kind": "budget", "budget_millions": 160}, {"B": {"disbursement_pct": "50|50"}}, {"A": 2030, "B": 2030}),
        (None, {"A": {"construction_years": 2}}, {"A": 2032, "B": 2030}),
        (None, {"C": {"mandatory": True, "latest_year": 2031}}, {"A": 2030, "B": 2030, "C": 2031}),
    ],
)
def test_a_rule_changes_the_plan(rule, changed, entries):
    saving = sum(NET[name] * (2033 - year) for name, year in entries.items())
    found = planned(case_with(rule, tables=FIRM, **changed))
    assert found == (dict.fromkeys(entries.items(), 1), pytest.approx(saving))


def test_whole_units_enter_as_the_demand_grows():
    """A unit of 10 MW costs 2.5 a year. At 11 MW the second would save 0.96; at 28, the third saves 7.68."""
    growing = {"demand": "year,A\n2030,11\n2031,28\n2032,28"}
    case = case_with(A={"decision": "integer", "units": 4}, B={"earliest_year": 2040}, tables=growing)
    assert planned(case)[0] == {("A", 2030): 0.25, ("A", 2031): 0.5}


def test_a_cost_that_falls_delays_the_entry():
    """From 2031 B costs 6 a year, and so nets 12 for two years, against 6 for three."""
    falling = {"changes": "table,name,column,value,from_date\nprojects,B,investment_millions,60,2031-01-01"}
    assert planned(case_with(tables=falling)) == ({("A", 2030): 1, ("B", 2031): 1}, pytest.approx(3 * 28.4 + 24))


def test_a_staged_entry_saves_less_in_its_first_months():
    """A quarter of A in the first month and the next 12, then all: 13 months lose three quarters of 38.4 / 12."""
    staged = case_with(A={"staging_pct": "25|" + "0|" * 12 + "75"})
    assert planned(staged)[1] == pytest.approx(3 * 34.4 - 13 * 0.75 * 3.2)


def test_a_finer_step_lets_a_project_wait_for_its_month():
    """Until June oil costs 55, so B would save 1.8 a year for its 12. A saves 16.8 meanwhile, and still pays."""
    cheap = {"changes": "table,name,column,value,to_date\nthermal,Oil,cost_per_mwh,55,2030-06-30"}
    study = Study(case_with(rest='step = "quarter"', tables=cheap))
    table = study.candidates.table(study.plan().plan)
    assert table[["project", "year", "month"]].to_numpy().tolist() == [["A", 2030, 1], ["B", 2030, 7]]
    assert table["investment_cost"].tolist() == pytest.approx([30e6, 12e6 * 2.5])


def test_a_replacement_gives_up_what_the_old_plant_saved():
    """Old runs 10 MW at no cost, which saves 12 a year. A nets more than that, and B less."""
    old = {"thermal": THERMAL + "\nOld,A,10,0"}
    assert planned(case_with(A={"replaces": "Old"}, tables=old))[1] == pytest.approx(3 * 34.4)
    assert planned(case_with(B={"replaces": "Old"}, tables=old)) == ({("A", 2030): 1}, pytest.approx(3 * (28.4 + 12)))
    both = planned(case_with(A={"replaces": "Old"}, B={"replaces": "Old"}, tables=old))
    assert both == ({("A", 2030): 1}, pytest.approx(3 * 28.4))


@pytest.mark.parametrize(("retires", "years"), [(False, 3), (True, 2)])
def test_a_plant_that_retires_at_the_end_of_its_life(retires, years):
    """It costs 10 for each year of its life. One that stays is renewed, and so pays for the third year too."""
    short = {"life_years": 2, "investment_millions": 20, "retires": retires, "latest_year": 2030}
    assert planned(case_with(A=short))[1] == pytest.approx(years * (38.4 - 10) + 3 * 6)


def test_retiring_a_plant_saves_its_fixed_cost():
    """Old saves 10 · 0.6 = 6 a year until its fuel rises to 90, and then 1.2. It costs 4 a year, and 0.5 to close."""
    tables = {
        "thermal": THERMAL + "\nOld,A,10,50",
        "changes": "table,name,column,value,from_date\nthermal,Old,cost_per_mwh,90,2031-01-01",
    }
    old = {"action": "retire", "fixed_om_per_kw_year": 400, "investment_millions": 5}
    entries, saving = planned(case_with(Old=old, tables=tables))
    assert entries == {("A", 2030): 1, ("B", 2030): 1, ("Old", 2031): 1}
    assert saving == pytest.approx(3 * 34.4 + 6 + 2 * 3.5)


def test_only_the_rules_in_conflict_are_named():
    rules = """
        name,kind,projects,capacity_mw
        idle,precedence,A|B,
        apart,exclusive,A|C,
        loose,max_capacity,,500
        together,associated,B|C,"""
    case = case_with(tables={"project_rules": rules.replace("idle,precedence,A|B,", "idle,precedence,B|A,")})
    assert find_conflict(candidates_of(case)) is None
    forced = case_with(tables={"project_rules": rules}, A={"mandatory": True}, B={"mandatory": True})
    assert find_conflict(candidates_of(forced)) == RuleConflict(("apart", "together"), ("A", "B"))


def test_the_accounts_of_a_plan():
    rule = {"kind": "firm_capacity", "factor_pu": 1.25}
    changed = {"A": {"disbursement_pct": "60|40", "capacity_factor_pu": 0.5, "firm_factor_pu": 0.4}}
    study = Study(case := case_with(rule, tables=FIRM, **changed))
    outcome = study.plan()
    tables = account_tables(case, study.candidates, outcome.plan, outcome.cut)
    paid = tables["disbursements"].query("project == 'A'")
    assert paid[["year", "capital", "annuity"]].to_numpy().tolist() == [
        [2030, 6e7, 1e7],
        [2031, 4e7, 1e7],
        [2032, 0, 1e7],
    ]
    costs = tables["project_costs"].set_index("project")
    # (10 million + 20 · 40 MW · 0.5 · 8760 h) / (40 MW · 0.4 · 8760 h), and B at full use.
    expected = [(1e7 + 20 * 175_200) / 140_160, 12e6 / (30 * 8760) + 50]
    assert costs.loc[["A", "B"], "reference_cost_per_mwh"].tolist() == pytest.approx(expected)
    assert costs.loc["A", "terminal_value"] == pytest.approx(7e7)
    # C saves 4.8 for each 6 that it costs.
    assert costs.loc["C", "break_even_fall_pu"] == pytest.approx(0.2)
    assert np.isnan(costs.loc["A", "break_even_fall_pu"])
    assert tables["firm_margins"][["year", "firm_mw", "required_mw"]].to_numpy().tolist() == [
        [year, 130, 125] for year in (2030, 2031, 2032)
    ]


@pytest.mark.parametrize(
    ("battery", "mwh_a_day"),
    [
        ({}, 36),  # one cycle of 40 MWh, of which 90% is delivered
        ({"max_cycles_per_day": 0.5}, 18),
        ({"max_cycles_per_day": 3}, 36),
        ({"min_storage_mwh": 10, "initial_storage_mwh": 10}, 27),
        ({"charge_capacity_mw": 1}, 36 * 24 / 44),  # a cycle takes 40 h to charge and 4 to discharge
    ],
)
def test_the_levelised_cost_of_a_battery_rests_on_a_daily_cycle(battery, mwh_a_day):
    row = {"name": "D", "node": "A", "capacity_mw": 10, "max_storage_mwh": 40, "discharge_efficiency_pu": 0.9}
    case = case_with(tables={"batteries": rows(row | {"cost_per_mwh": 2} | battery)}, D={"investment_millions": 10})
    candidates = candidates_of(case)
    costs = account_tables(case, candidates, candidates.mandatory_plan(), None)["project_costs"].set_index("project")
    assert costs.loc["D", "capacity_factor_pu"] == pytest.approx(mwh_a_day / 240)
    assert costs.loc["D", "reference_cost_per_mwh"] == pytest.approx(1e6 / (365 * mwh_a_day) + 2)


def test_a_cost_that_falls_as_demand_grows_gives_no_long_run_marginal_cost(tmp_path):
    """A enters in 2031 and saves 28.4 million, while demand adds 12 million of oil each year."""
    growing = {"demand": "year,A\n2030,80\n2031,90\n2032,100"}
    late = {"A": {"earliest_year": 2031}, "B": {"earliest_year": 2040}, "C": {"earliest_year": 2040}}
    store(tmp_path, case_with(rest="long_run_years = 1", tables=growing, **late))
    with connect(tmp_path) as connection:
        found = connection.execute("select marginal_cost_per_mwh from long_run_costs order by year").fetchall()
    assert found == [(None,), (pytest.approx(100),), (None,)]


def test_long_run_costs(tmp_path):
    """A and B are built. Demand grows by 10 MW a year, which is 120 GWh of oil at 100; the first year costs 61.6:

    22 of annuities, and 0.012 · (40 · 20 + 30 · 50 + 10 · 100) of fuel, for 960 GWh.
    """
    growing = {"demand": "year,A\n2030,80\n2031,90\n2032,100"}
    store(tmp_path, case_with(rest="long_run_years = 2", tables=growing, C={"earliest_year": 2040}))
    with connect(tmp_path) as connection:
        found = connection.execute("select * exclude (run_id) from long_run_costs order by year").df()
    costs, demands = 61.6e6 + 12e6 * np.arange(3), 960e3 + 120e3 * np.arange(3)
    assert found["cost"].tolist() == pytest.approx(costs)
    average = [costs[at : at + 2].sum() / demands[at : at + 2].sum() for at in range(3)]
    assert found["average_cost_per_mwh"].tolist() == pytest.approx(average)
    assert found["marginal_cost_per_mwh"].tolist() == pytest.approx([100, 100, np.nan], nan_ok=True)
