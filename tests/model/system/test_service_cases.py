"""Assets that enter, leave or are never built, and money over time, in cases small enough for arithmetic.

A stage lasts 1000 h, so 1 m³/s is 3.6 hm³ and 1 MW is 1000 MWh. Unless told otherwise the demand is 100 MW and gas
covers it at 10, which is a million a stage; and the study runs from November to February, with an entry in January.
"""

import numpy as np
import pytest

from cauce.model.expansion.accounts import account_tables
from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.costs import project_costs
from cauce.tasks.store.runs.case_tables import planned_tables
from tests.support.cases import make_case, toml
from tests.support.small import Operated, dam, limit, plant, rows
from tests.support.solving import Study, total
from tests.support.whole_tree import assert_brackets

USUAL = {"demand": "A\n100", "thermal": rows(plant("Gas", 100, 10)), "deficit": "depth_pu,cost_per_mwh\n1,1000"}
LATE, EARLY, NEVER = [0, 1], [1, 1], [0, 0]
PEAK_AND_NIGHT = {
    "demand": "block,A\npeak,150\nnight,50",
    "thermal": rows(plant("Gas", 100, 10), plant("Oil", 100, 100)),
}


def project(name, **more):
    return {"name": name, "investment_millions": 0, "life_years": 30} | more


def change(table, name, column, value, **more):
    return {"table": table, "name": name, "column": column, "value": value} | more


def winter(plan=None, **tables):
    return Operated(4, "2030-11-01", plan, **tables)


def case_of(stages, horizon="", rest="", start="2030-01-01", **tables):
    return make_case(toml(stages, start=start, horizon=f"stage_hours = 1000\n{horizon}", rest=rest), **USUAL | tables)


def cost_of(case, plan=None):
    study = Study(case)
    plan = study.candidates.mandatory_plan() if plan is None else np.reshape(plan, study.problem.plan_shape) + 0.0
    return study.whole_tree(plan).cost - study.candidates.investment(plan)


def test_a_dam_that_enters_late_has_its_initial_storage():
    """It brings 72 hm³ above its minimum, or 20 GWh, and then has 2 stages of 30 m³/s."""
    new = dam(size=500, initial=372, min_storage_hm3=300, station="R")
    run = winter(LATE, hydro=rows(new), known_inflows="R\n30", projects=rows(project("Lake")))
    assert (run.cost, run.missed) == (pytest.approx(4e6 - 10 * (20_000 + 60_000)), {})


def test_a_dam_whose_units_arrive_over_months_gets_its_water_with_them():
    """Half of it, with half of 20 GWh, enters in January, when energy is worth 20; the rest in February, at 10."""
    expensive = rows(change("thermal", "Gas", "cost_per_mwh", 20, period=1))
    staged = rows(project("Lake", staging_pct="50|50"))
    run = winter(LATE, hydro=rows(dam(size=500, initial=72)), projects=staged, changes=expensive)
    assert run.cost == pytest.approx(5e6 - 20 * 10_000 - 10 * 10_000)


@pytest.mark.parametrize("plan", [NEVER, LATE])
def test_only_a_dam_that_stands_pays_for_spill(plan):
    """Built, it turbines 10 of 30 m³/s, and pays 100 for each of 72 hm³ a stage."""
    weir = dam(turbine=10, station="R", spill_cost_per_hm3=100)
    run = winter(plan, hydro=rows(weir), known_inflows="R\n30", projects=rows(project("Lake")))
    assert run.cost == pytest.approx(4e6 + plan[1] * 2 * (7200 - 100_000))


@pytest.mark.parametrize("built", [0, 1])
def test_only_a_dam_that_stands_moves_water_to_the_peak(built):
    """Low gives the 20 m³/s as they come, or else 40 in the peak, where they save 100 in place of 10."""
    plants = rows(dam(production=0, station="R", turbine_to="Low"), dam("Low", regulation_pu=1))
    tables = {"blocks": "name,share\npeak,0.5\nnight,0.5", "known_inflows": "R\n20", "projects": rows(project("Lake"))}
    run = Operated(plan=[built], hydro=plants, **tables, **PEAK_AND_NIGHT)
    assert run.cost == pytest.approx(500 * (1000 + 5000 + 500 - (40 * 100 if built else 20 * 110)))


@pytest.mark.parametrize("station", ["R", None])
@pytest.mark.parametrize("plan", [NEVER, LATE, EARLY])
def test_a_replacement_takes_over_the_river_and_the_stored_water(station, plan):
    """Top and the site's station bring 15 m³/s, or 60 m³/s-stages in all, and 20 are stored above the minimum.

    Each gives 1 MW at Old or 2 at New, and then 1 at Low. If New is coming, Old keeps all of them for it.
    """
    site = {"size": 900, "min_storage_hm3": 36, "turbine_to": "Low"}
    plants = rows(
        dam("Top", 0, station="Q", turbine_to="Old"),
        dam("Old", 1, initial=108, station="R", **site),
        dam("New", 2, station=station, **site),
        dam("Low", 1),
    )
    tables = {"known_inflows": "R,Q\n10,5", "demand": "A\n300", "thermal": rows(plant("Gas", 300, 10))}
    run = winter(plan, hydro=plants, projects=rows(project("New", replaces="Old")), **tables)
    assert (run.cost, run.missed) == (pytest.approx(12e6 - 10 * 80_000 * (2 + plan[1])), {})


def test_a_replacement_sends_the_river_by_its_own_route():
    """Old sent the river to Low, at 5 MW for each m³/s. New sends it to the sea, and none may pass it."""
    plants = rows(dam("Old", station="R", turbine_to="Low"), dam("New", 2, station="R"), dam("Low", 5))
    run = winter(LATE, hydro=plants, known_inflows="R\n10", projects=rows(project("New", replaces="Old")))
    assert run.cost == pytest.approx(4e6 - 10 * 1000 * (2 * 60 + 2 * 20))


def test_two_designs_for_one_site_share_its_river():
    designs = [dam(name, production, station="R", turbine_to="Low") for name, production in (("Tall", 3), ("Short", 2))]
    tables = {"known_inflows": "R\n10", "project_rules": "name,kind,projects\none,exclusive,Tall|Short"}
    case = case_of(1, hydro=rows(*designs, dam("Low")), projects=rows(project("Tall"), project("Short")), **tables)
    assert [cost_of(case, plan) for plan in ([0, 0], [1, 0], [0, 1])] == pytest.approx([9e5, 6e5, 7e5])


def test_a_dam_that_retires_takes_its_dead_storage_with_it():
    """Its 20 GWh of useful water give 2 MW for each m³/s before it goes. The 100 m³/s-stages below never reach Low."""
    plants = rows(dam(size=900, initial=432, min_storage_hm3=360, turbine_to="Low"), dam("Low"))
    run = winter(LATE, hydro=plants, projects=rows(project("Lake", action="retire")))
    assert (run.cost, run.missed) == (pytest.approx(4e6 - 10 * 40_000), {})


def test_a_battery_leaves_with_its_minimum_charge():
    battery = "name,node,capacity_mw,min_storage_mwh,max_storage_mwh,initial_storage_mwh\nCell,A,50,40,200,100"
    run = winter(EARLY, batteries=battery, projects=rows(project("Cell", life_years=1 / 6, retires=True)))
    assert (run.cost, run.missed) == (pytest.approx(4e6 - 10 * 60), {})


@pytest.mark.parametrize("seed", range(3))
def test_benders_matches_the_whole_tree_with_stores_that_come_and_go(seed):
    rng = np.random.default_rng(seed)
    site = {"station": "R", "turbine_to": "Low", "min_storage_hm3": 30, "spill_cost_per_hm3": 200}
    plants = rows(
        dam("Top", 0.5, size=300, initial=150, min_storage_hm3=100, station="Q", turbine_to="Old"),
        dam("Old", 0.6, 30, size=150, initial=90, **site),
        dam("New", 1.0, 60, size=400, initial=120, **site),
        dam("Low", 0.3, regulation_pu=1),
    )
    projects = rows(
        project("Top", investment_millions=rng.uniform(100, 600)),
        project("New", investment_millions=rng.uniform(100, 900), replaces="Old"),
        project("Cell", investment_millions=0.02, life_years=1 / 6, retires=True, decision="continuous"),
    )
    history = [(year, month, *rng.uniform(0, 50, 2)) for year in (2000, 2001) for month in (1, 2, 11, 12)]
    tables = PEAK_AND_NIGHT | {
        "blocks": "name,share\npeak,0.5\nnight,0.5",
        "inflows": rows(*(dict(zip(("year", "period", "R", "Q"), row, strict=True)) for row in history)),
        "batteries": "name,node,capacity_mw,min_storage_mwh,max_storage_mwh,initial_storage_mwh\nCell,A,1,40,200,90",
    }
    rest = '[inflows]\nmodel = "independent"\n[expansion]\ngap = 1e-6\nmethod = "benders"\nstep = "month"'
    study = Study(case_of(4, rest=rest, start="2030-11-01", hydro=plants, projects=projects, **tables), gap=1e-6)
    assert_brackets(study.plan(), study.whole_tree().cost)


def test_a_yearly_limit_follows_the_part_of_the_year_in_service():
    """Bio costs 20 more than gas. Entering in July it owes half of 120 GWh; leaving then, it may still give 60."""
    tables = {"thermal": rows(plant("Gas", 100, 10), plant("Bio", 50, 30)), "projects": rows(project("Bio"))}
    quota = rows(limit("generation", "Bio", "year", min=120_000, kind="hard"))
    semesters = '[expansion]\nstep = "semester"'
    assert cost_of(case_of(12, rest=semesters, limits=quota, **tables), LATE) == pytest.approx(12e6 + 20 * 60_000)
    tables = {
        "thermal": rows(plant("Gas", 100, 10), plant("Bio", 50)),
        "projects": rows(project("Bio", action="retire")),
    }
    cap = rows(limit("generation", "Bio", "year", max=60_000, kind="hard"))
    assert cost_of(case_of(12, rest=semesters, limits=cap, **tables), LATE) == pytest.approx(12e6 - 10 * 60_000)


def test_a_limit_ends_when_changes_have_retired_all_its_members():
    units = rows(plant("Gas", 100, 10), plant("One", 20, 30), plant("Two", 20, 30))
    closed = rows(*(change("thermal", name, "capacity_mw", 0, from_date="2031-01-01") for name in ("One", "Two")))
    run = winter(thermal=units, changes=closed, limits=rows(limit("generation", "One|Two", "block", min=30)))
    assert (run.cost, run.missed) == (pytest.approx(4e6 + 2 * 20 * 30_000), {})


def firm_margins(*changes):
    rule = {"project_rules": "name,kind,factor_pu\nmargin,firm_capacity,0", "firm": "name,capacity_mw\nGas,90"}
    case = case_of(24, changes=rows(*changes), **rule)
    return account_tables(case, candidates_of(case), np.zeros((2, 0)), None)["firm_margins"]["firm_mw"].tolist()


def test_firm_capacity_follows_what_lasts():
    def gas(value, **dates):
        return change("thermal", "Gas", "capacity_mw", value, **dates)

    assert firm_margins(gas(0, from_date="2031-07-01")) == [90, 0]
    assert firm_margins(gas(0, to_date="2030-03-31")) == [0, 90]
    assert firm_margins(gas(50, from_date="2031-01-01")) == [90, 45]
    restated = change("firm", "Gas", "capacity_mw", 48, from_date="2031-01-01")
    assert firm_margins(gas(50, from_date="2031-01-01"), restated) == [90, 48]
    assert firm_margins(gas(0, from_date="2031-02-01", to_date="2031-02-28"), gas(0, period=12)) == [90, 90]


def test_a_project_has_one_capacity_everywhere():
    """The turbines could give 150 MW, and the generator 100. Its fixed cost is 40 a kW."""
    tables = {
        "hydro": rows(dam(turbine=150, max_output_mw=100)),
        "project_rules": "name,kind,capacity_mw\nr,min_capacity,1",
    }
    case, plan = case_of(12, projects=rows(project("Lake", fixed_om_per_kw_year=40)), **tables), np.ones((1, 1))
    candidates = candidates_of(case)
    assert candidates.table(plan)[["capacity_mw", "investment_cost"]].to_numpy().tolist() == [[100, 4e6]]
    assert candidates.rules[0].values(plan) == [100]
    assert planned_tables(case, plan)["asset_years"].query("asset == 'Lake'")["capacity_mw"].tolist() == [100]


def test_a_project_s_capacity_and_fixed_cost_follow_changes():
    """40 MW in the first year and 80 in the second, at 10 a kW."""
    tables = {"thermal": rows(plant("New", 40)), "projects": rows(project("New", fixed_om_per_kw_year=10))}
    case = case_of(24, changes=rows(change("thermal", "New", "capacity_mw", 80, from_date="2031-01-01")), **tables)
    assert candidates_of(case).entry_cost[:, 0] == pytest.approx([4e5 + 8e5, 8e5])
    assert candidates_of(case).capacity_mw[:, 0].tolist() == [80, 80]


def costs_of(years, horizon="", **more):
    return project_costs(case_of(12 * years, horizon, projects=rows(project("Gas", investment_millions=60, **more))))


def test_a_plant_that_stays_past_its_life_is_bought_again():
    """Over 5 years it pays 30 million of annuity and 1 of fixed cost each year, and is bought in years 1, 3 and 5."""
    costs = costs_of(5, life_years=2, fixed_om_per_kw_year=10)
    assert (costs.present[0, 0], costs.terminal[0, 0]) == pytest.approx((5 * 31e6, 31e6))
    assert costs.instalments[0, 0].tolist() == [6e7, 0, 6e7, 0, 6e7]


def test_a_plant_that_retires_pays_for_all_the_time_that_it_serves():
    """Its life of 1.5 years costs 40 million a year. It leaves with the next entry period, or never in the last."""
    costs = costs_of(3, "tail_stages = 24", life_years=1.5, retires=True)
    assert costs.present[:, 0] == pytest.approx([2 * 4e7, 4 * 4e7, 3 * 4e7])


def test_a_closing_cost_is_paid_once_and_the_fixed_cost_is_saved_for_good():
    """At 10%, five annuities are worth the 60 million; 1 million a year for ever is worth 10."""
    closing = {"life_years": 5, "action": "retire", "fixed_om_per_kw_year": 10}
    assert costs_of(2, "discount_rate = 0.1\nrepeat_last_year = true", **closing).present[0, 0] == pytest.approx(5e7)
    assert costs_of(8, **closing).present[0, 0] == pytest.approx(6e7 - 8e6)


def contract_case(stages, horizon="", rest="", projects=None, **terms):
    """New burns a unit for each MWh and saves 10 on it. A term gives up to `max_units`, at 4 each."""
    contract = {"name": "Deal", "fuel": "F", "take_or_pay_units": 0, "price_per_unit": 4} | terms
    tables = {
        "thermal": rows(plant("Gas", 100, 10), plant("New", 100)),
        "fuels": "name,energy_gj_per_unit\nF,1",
        "thermal_fuels": "plant,fuel,heat_rate_gj_per_mwh\nNew,F,1",
        "fuel_contracts": rows(contract),
    }
    return case_of(stages, horizon, rest, **tables | ({} if projects is None else {"projects": rows(projects)}))


@pytest.mark.parametrize(("term", "renewals", "terms_bought"), [(12, 1, 3), (24, 0, 1.5), (6, 2, 3)])
def test_a_contract_in_force_at_the_end_goes_on_in_the_additional_year(term, renewals, terms_bought):
    """Half a term of 24 stages gives half its amount. The contract of 18 stages is over before the end."""
    case = contract_case(24, "tail_stages = 12", take_or_pay_units=60_000, term_stages=term, renewals=renewals)
    assert cost_of(case) == pytest.approx(36e6 - 6 * 60_000 * terms_bought)


@pytest.mark.parametrize("term", [12, 36])
def test_a_contract_goes_on_in_a_year_that_repeats(term):
    """60,000 units a year, bought as they are burnt in the first stage of each year, save 6 each."""
    horizon = "discount_rate = 0.25\nrepeat_last_year = true"
    study = Study(contract_case(12, horizon, max_units=5000 * term, term_stages=term), gap=1e-4)
    gas = 1e6 / (1 - 1.25 ** (-1 / 12))
    assert total(study.operate()) == pytest.approx(gas - 6 * 60_000 / (1 - 1 / 1.25), rel=2e-4)


@pytest.mark.parametrize(
    ("plan", "terms", "terms_bought"),
    [
        ([0, 0, 0], {}, 0),
        ([0, 1, 1], {}, 1),  # its term of 18 stages begins when the plant enters
        ([0, 0, 1], {}, 12 / 18),  # and is cut by the study's end
        ([0, 1, 1], {"start": "2030-01-01"}, 6 / 18),
        ([0.5, 1, 1], {"renewals": 1}, 0.5 * 2 + 0.5 * 24 / 18),
    ],
)
def test_a_contract_belongs_to_a_candidate(plan, terms, terms_bought):
    owned = {"asset": "New", "take_or_pay_units": 90_000, "term_stages": 18} | terms
    case = contract_case(36, projects=project("New", decision="continuous"), **owned)
    assert cost_of(case, plan) == pytest.approx(36e6 - 6 * 90_000 * terms_bought)


@pytest.mark.parametrize(("size", "moved_mw"), [(0, 0), (0.432, 10), (0.864, 20), (900, 20)])
@pytest.mark.parametrize("turbine", [40, 400])
def test_more_storage_never_costs_more_in_ordered_blocks(size, moved_mw, turbine):
    """30 days of 12 hours of night and 12 of peak. Holding 10 m³/s for a night takes 0.432 hm³."""
    blocks = "name,share,day\nnight,0.5,d\npeak,0.5,d"
    hydro = rows(dam(turbine=turbine, size=size, station="R"))
    tables = USUAL | PEAK_AND_NIGHT | {"blocks": blocks, "hydro": hydro, "known_inflows": "R\n20"}
    case = make_case(toml(1, start="2030-04-01", horizon=""), **tables)
    assert cost_of(case) == pytest.approx(360 * (1000 + 5000 + 500 - 20 * 110 - 90 * moved_mw))


LOSING = dam(size=800, initial=500, min_storage_hm3=500, station="R", seepage_m3s=10)


def test_losses_take_a_reservoir_under_its_minimum_and_the_river_refills_it():
    """Two dry stages lose 72 hm³. The two wet ones net 40 m³/s each, of which 20 refill it and 60 generate."""
    run = winter(hydro=rows(LOSING), known_inflows="period,R\n,50\n11,0\n12,0")
    assert (run.cost, run.trained, run.missed) == (pytest.approx(3.4e6), pytest.approx(3.4e6), {})
    assert run.tables["reservoirs"]["storage_hm3"].tolist()[:2] == pytest.approx([464, 428])


def test_the_turbines_never_take_a_reservoir_under_its_minimum():
    """The wet scenario turbines its net 40 m³/s, and not the 10 more that the dry one loses."""
    run = Operated(hydro=rows(LOSING), inflows="year,period,R\n2000,1,0\n2001,1,50")
    assert sorted(run.tables["reservoirs"]["storage_hm3"]) == pytest.approx([464, 500])
    assert (run.cost, run.missed) == (pytest.approx((1e6 + 6e5) / 2), {})


@pytest.mark.parametrize("weights", ["1|1", "1|0.1", "1|20"])
def test_a_default_penalty_does_not_depend_on_the_weights(weights):
    """Gas gives half of the demand, and the other half takes 50 GWh from under the curve, at 1.1 times 10."""
    curve = limit("stored_energy", "Lake|Small", "stage", weights=weights, min=100_000, kind="alert")
    plants = rows(dam(size=360, initial=360), dam("Small", size=1))
    run = Operated(hydro=plants, thermal=rows(plant("Gas", 50, 10)), limits=rows(curve))
    assert run.cost == pytest.approx(50_000 * 10 + 50_000 * 11)


@pytest.mark.parametrize("dated", [True, False])
def test_a_reservoir_has_no_stored_energy_while_it_fills(dated):
    """It fills in November and December. Then it has all the 30 GWh a stage, less 10 of dead storage."""
    start = {"filling_start": "2030-11-01"} if dated else {}
    hydro = rows(dam(size=900, min_storage_hm3=36, station="R", filling_stages=2, **start), dam("Empty", size=1))
    tables = {} if dated else {"projects": rows(project("Lake"))}
    wanted = rows(limit("stored_energy", "Lake|Empty", "stage", min=1e6, penalty_per_unit=50))
    run = winter(None if dated else LATE, hydro=hydro, known_inflows="R\n30", limits=wanted, **tables)
    assert run.column("limit_sums", "amount") == [0, 0, 80_000, 110_000]
