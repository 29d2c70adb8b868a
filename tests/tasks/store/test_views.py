"""The views, against arithmetic."""

import datetime as dt

import pytest

from cauce.tasks.store.database.connection import connect
from cauce.tasks.store.database.reader import Results
from cauce.tasks.store.database.stored_run import open_folder
from cauce.tasks.store.runs.table_choice import without
from cauce.tasks.store.views import VIEWS
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, random_case, toml
from tests.support.full_case import full_case
from tests.support.queries import rows_of
from tests.support.storing import store, store_tables

# December 2030 and January 2031, of 1000 h each. The wind at A can give 100 MW; A takes 10, and B takes 100.
# In 2030 the tie carries 40 MW, so gas gives 60. In 2031 a second tie (20 MW) and sun at B (5 MW) enter: gas gives 35.
# Wind is left over in both, so energy is free at A; at B it costs what gas does, 30.
GRID = {
    "nodes": "name\nA\nB",
    "demand": "A,B\n10,100",
    "deficit": "depth_pu,cost_per_mwh\n1,500",
    "thermal": "name,node,capacity_mw,cost_per_mwh,technology\nGas,B,100,30,gas",
    "renewables": "name,node,capacity_mw,profile,technology\nWind,A,200,half,wind\nSun,B,10,half,",
    "profiles": "half\n0.5",
    "links": "name,from_node,to_node,capacity_mw,reverse_capacity_mw\nTie,A,B,40,70\nTie2,B,A,5,20",
    "projects": "name,investment_millions,life_years,mandatory,earliest_year\nTie2,12,10,yes,2031\nSun,36,10,yes,2031",
    "changes": "table,name,column,value,from_date\nthermal,Gas,capacity_mw,80,2031-01-01",
}
# They need tables that these cases lack: see test_accounts.py and test_networks.py.
TESTED_APART = ("asset_payments", "market_settlements", "area_exchanges", "fuel_node_prices", "pipeline_congestion")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Runs share one file, so a view that mixed them would fail every test."""
    return tmp_path_factory.mktemp("it's [here]")


@pytest.fixture(scope="module")
def grid(out):
    return rows_of(out, store(out, make_case(toml(2, start="2030-12-01"), **GRID), "operate"))


@pytest.fixture(scope="module")
def varied(out):
    """Discounted, with blocks, tolls, spill costs, lags and random sun."""
    settings, tables = random_case(3, "par", stages=4, openings=3, gap=0.02, sun_scenarios=2)
    return store(out, make_case(settings.replace("[operation]", "[operation]\nscenarios = 12"), **tables), gap=0.02)


def test_generation_capacity_and_demand(grid):
    assert grid(
        "select year, technology, energy_mwh / 1e3 from annual_generation where energy_mwh > 0 order by all"
    ) == [
        (2030, "gas", 60),
        (2030, "wind", 50),
        (2031, "gas", 35),
        (2031, "renewable", 5),
        (2031, "wind", 70),
    ]
    assert grid("select year, sum(capacity_mw), sum(new_capacity_mw) from annual_capacity group by 1 order by 1") == [
        (2030, 100 + 200, 0),
        (2031, 80 + 200 + 10, 10),
    ]
    assert grid("select demand_mwh, peak_mw from annual_demand") == [(110_000, 110)] * 2


def test_congestion_and_curtailment(grid):
    columns = "line, year, forward_mwh, reverse_mwh, forward_full_hours, reverse_full_hours, congested_pu, rent"
    assert grid(f"select {columns} from congestion order by all") == [
        ("Tie", 2030, 40_000, 0, 1000, 0, 1, 40_000 * 30),
        ("Tie", 2031, 40_000, 0, 1000, 0, 1, 40_000 * 30),
        ("Tie2", 2030, 0, 0, 0, 0, 0, 0),
        ("Tie2", 2031, 0, 20_000, 0, 1000, 1, 20_000 * 30),
    ]
    assert grid("select plant, year, curtailed_mwh, curtailed_pu from curtailment order by all") == [
        ("Sun", 2031, 0, 0),
        ("Wind", 2030, 50_000, 0.5),
        ("Wind", 2031, 30_000, 0.3),
    ]


def test_revenue_against_annuity(grid):
    """A month of the annuities is 36 and 12 million / 10 years / 12."""
    assert grid("select project, year, revenue, annuity, margin from project_revenues order by all") == [
        ("Sun", 2031, 5_000 * 30, 300_000, -150_000),
        ("Tie2", 2031, 20_000 * 30, 100_000, 500_000),
    ]
    assert grid("select project, recovery_pu from project_returns order by all") == [("Sun", 0.5), ("Tie2", 6)]
    assert grid("select category, item, present_value from cost_breakdown order by all") == [
        ("generation", "gas", 95_000 * 30),
        ("investment", "link", 100_000),
        ("investment", "renewable", 300_000),
    ]


def test_a_project_pays_for_its_part_of_the_fuel_and_for_its_emissions(out):
    """It burns 30 of the 40 units that cost 800, and pays 50 for emissions and 100 to run."""
    at, block = {"scenario": 1, "stage": 1}, {"block": "all"}
    tables = {
        "stages": [{"stage": 1, "date": dt.datetime(2030, 1, 1), "hours": 1, "discount_factor": 0.5, "tail": False}],
        "scenarios": [{"scenario": 1}],
        "plan": [{"project": "New", "year": 2030, "capacity_mw": 1, "investment_cost": 25}],
        "generation": [at | block | {"plant": "New", "node": "A", "energy_mwh": 10, "cost": 100}],
        "balance": [at | block | {"node": "A", "marginal_cost_per_mwh": 90}],
        "fuel_use": [at | {"plant": name, "fuel": "gas", "burnt_units": n} for name, n in (("New", 30), ("Old", 10))],
        "fuel_supply": [at | {"fuel": "gas", "cost": 800}],
        "emissions": [at | {"plant": "New", "pollutant": "co2", "cost": 50}],
    }
    rows = rows_of(out, store_tables(out, tables))
    assert rows("select revenue, variable_cost from project_revenues") == [(900, 600 + 50 + 100)]
    assert rows("select net_revenue, recovery_pu from project_returns") == [(75, 3)]
    unknown = store_tables(out, without(["fuel_use"], tables))
    assert rows_of(out, unknown)("from project_returns") == []


def test_probabilities_and_hours_weigh_every_figure_and_the_tail_is_left_out(out):
    """Three scenarios of 0.7, 0.2 and 0.1; a stage of 100 peak and 300 other hours, then a tail stage."""
    probabilities, levels, blocks = (0.7, 0.2, 0.1), (10, 20, 100), (("peak", 100, 5), ("rest", 300, 1))
    each = [({"scenario": n + 1, "stage": stage}, level) for n, level in enumerate(levels) for stage in (1, 2)]
    tables = {
        "stages": [
            {"stage": n, "date": dt.datetime(2030, n, 1), "block": block, "hours": hours}
            | {"discount_factor": 1 / n, "tail": n == 2}
            for n in (1, 2)
            for block, hours, _ in blocks
        ],
        "scenarios": {"scenario": (1, 2, 3), "probability": probabilities},
        "balance": [
            at
            | {"block": block, "node": "A", "demand_mwh": 500, "deficit_mwh": level - 10}
            | {"marginal_cost_per_mwh": level * factor}
            for at, level in each
            for block, _, factor in blocks
        ],
        "reservoirs": [at | {"plant": "L", "storage_hm3": 110 - x, "water_value_per_hm3": x} for at, x in each],
        "generation": [at | {"plant": "G", "kind": "thermal", "energy_mwh": x, "cost": 2 * x} for at, x in each],
    }
    rows, mean = rows_of(out, store_tables(out, tables)), 7 + 4 + 10
    # A month's price is (100 · 5 + 300) / 400 = 2 times the level. 0.7 + 0.2 reaches 90% exactly.
    prices = "mean_per_mwh, p50_per_mwh, p75_per_mwh, p90_per_mwh, p95_per_mwh"
    assert rows(f"select month, {prices} from marginal_costs") == [(1, 2 * mean, 20, 40, 40, 200)]
    assert rows(f"select stage, {prices} from stage_marginal_costs") == [(1, 2 * mean, 20, 40, 40, 200)]
    assert rows("select mean_hm3, p10_hm3, p25_hm3, p50_hm3 from storage_percentiles") == [(110 - mean, 10, 90, 100)]
    assert rows("select mean_per_hm3, p95_per_hm3 from water_values") == [(mean, 100)]
    risk = "deficit_probability, unserved_mwh, unserved_pu, worst_unserved_mwh"
    for view in ("deficit_risk", "node_deficit_risk"):
        assert rows(f"select {risk} from {view}") == [(0.3, 0.2 * 20 + 0.1 * 180, 22 / 1000, 180)]
    assert rows("select technology, energy_mwh from annual_generation") == [("thermal", mean)]
    assert rows("select peak_mw from annual_demand") == [(5,)]
    assert rows("select present_value from cost_breakdown") == [(2 * mean * (1 + 1 / 2),)]


def test_stored_energy_counts_the_turbines_in_service_downstream(out):
    """Nothing is demanded, so 82 - 10 hm³ stay. They would pass 2 + 1 MW/(m³/s), and 5 more once Dam is built."""
    hydro = """
        name,node,production_mw_per_m3s,max_turbine_m3s,min_storage_hm3,max_storage_hm3,initial_storage_hm3,turbine_to,\
spill_cost_per_hm3
        Top,A,2,10,10,100,82,Dam,1
        Dam,A,5,10,0,0,0,Low,1
        Low,A,1,10,0,0,0,,1"""
    projects = "name,investment_millions,life_years,mandatory,earliest_year\nDam,1,1,yes,2031"
    case = make_case(toml(2, start="2030-12-01"), hydro=hydro, projects=projects, deficit=GRID["deficit"])
    assert rows_of(out, store(out, case, "operate"))("select mean_mwh, full_mwh from stored_energy order by stage") == [
        (72 * 3 / 0.0036, 90 * 3 / 0.0036),
        (72 * 8 / 0.0036, 90 * 8 / 0.0036),
    ]


@pytest.mark.parametrize("kept", ["", '[results]\ntables = ["balance"]'])
def test_the_lake_s_costs_reconcile_whatever_is_kept(out, kept):
    """See tests/support/cases.py: 1000 of annuity, and 1200 of gas and the new plant."""
    rows = rows_of(out, store(out, make_case(LAKE_SETTINGS + kept, **LAKE)))
    assert rows("select category, sum(present_value) / 1e3 from cost_breakdown group by all order by 2") == [
        ("investment", 1000),
        ("omitted" if kept else "generation", 1200),
    ]
    assert rows("select count(*) from generation") == [(0 if kept else 4 * 2 * 3,)]  # scenarios, stages, plants


def test_costs_reconcile_in_sql(out, varied):
    with connect(out) as connection:
        ((parts, difference),) = connection.execute(
            """select count(distinct category), sum(present_value) / any_value(investment_cost + simulated_cost) - 1
               from cost_breakdown join runs using (run_id) where run_id = ?""",
            [varied.run_id],
        ).fetchall()
    assert parts >= 3
    assert abs(difference) < 1e-9
    # Annuities are paid at each year's end: after 2 months, and after 4.
    annuities = "select sum(annuity * 1.1 ** (-(year - 2029) * 2 / 12)) from asset_years"
    assert rows_of(out, varied)(annuities) == [(varied.row()["investment_cost"],)]
    assert varied.row()["investment_cost"] > 0


def test_costs_reconcile_with_fuels_emissions_starts_and_penalties(out):
    settings, tables = full_case(1, integers=True, stages=3)
    rows = rows_of(out, store(out, make_case(settings, **tables), "operate", iterations=2))
    unexplained = (
        "select sum(present_value) / (select investment_cost + simulated_cost from runs) - 1 from cost_breakdown"
    )
    assert rows(f"select 1e5 * ({unexplained})") == [(0,)]
    for category in ("fuel_supply", "emissions", "commitment", "violations"):
        assert rows(f"from cost_breakdown where category = '{category}' and present_value <> 0"), category


def test_the_lake_s_cut(out):
    """Without the project 36 hm³, or 10 GWh, are kept: the second stage costs (4500 + 100) / 2 thousand. One GWh more
    saves 100 if dry, and if wet 10."""
    rows = rows_of(out, store(out, make_case(LAKE_SETTINGS, **LAKE), "operate"))
    assert rows("select stage, name, value, intercept + slope * value, slope from cuts natural join cut_slopes") == [
        (1, "Lake", 36, 2_300_000, -55_000 / 3.6)
    ]


def test_stored_cuts_give_the_lower_bound(out):
    """The first stage is certain, so its cost plus its highest cut, at its storages and inflows, is the lower bound."""
    settings, tables = random_case(3, "par", stages=4, openings=3)
    tables["known_inflows"] = "year,period,Up,Side\n2030,9,30,70\n2030,10,35,60\n2030,11,40,55"
    tables["projects"] = "name,investment_millions,life_years,mandatory,earliest_year\nGas,1,1,yes,2031"
    run = store(out, make_case(settings.replace("[operation]", "[operation]\nscenarios = 2"), **tables), "operate")
    rows = rows_of(out, run)
    paid = " + ".join(
        f"(select coalesce(sum({cost}), 0) from {table} where scenario = 1 and stage = 1)"
        for table, cost in (
            ("generation", "cost"),
            ("flows", "cost"),
            ("violations", "cost"),
            ("reservoirs", "spill_cost"),
        )
    )
    bound = f"""
        with point as (
            select 'storage' as kind, plant as name, null as lag, storage_hm3 as x
            from reservoirs where scenario = 1 and stage = 1
            union all select 'inflow', station, 11 - period, value from input_known_inflows
        )
        select round(1e3 * ({paid} + max(height)) / (select lower_bound - investment_cost from runs), 3) from (
            select intercept + sum(slope * x) as height
            from cuts join cut_slopes as s using (run_id, stage, cut)
            join point on (s.kind, s.name) = (point.kind, point.name) and s.lag is not distinct from point.lag
            where stage = 1 group by cut, intercept
        )"""
    assert rows("select max(lag) >= 1 from cut_slopes where stage = 1") == [(True,)]
    assert rows(bound) == [(1000,)]


def test_benders_cuts_lie_under_the_lake_s_two_plans(out):
    rows = rows_of(out, store(out, make_case(LAKE_SETTINGS, **LAKE)))
    heights = "select max(operation_cost + slope * ({} - share)) / 1e3 from benders_cuts natural join benders_slopes"
    assert rows(heights.format(1)) == [(1200,)]
    assert rows(f"select ({heights.format(0)}) between 2200 and 2800.001") == [(True,)]


def test_inputs_are_tables(grid):
    assert grid("select node, value, file_row from input_demand order by all") == [("A", 10, 2), ("B", 100, 2)]
    assert grid("select name, mandatory, earliest_year, decision from input_projects") == [
        ("Tie2", True, 2031, "binary"),
        ("Sun", True, 2031, "binary"),
    ]
    assert grid("select value from input_settings where key = 'horizon.start'") == [("2030-12-01",)]


def test_the_folder_the_latest_schema_and_the_reader_agree(out, grid, varied):
    newest = store_tables(
        out, {name: varied.read(name) for name in (path.name for path in varied.path.glob("tables/*"))}
    )
    store_tables(out, {}, status="failed")
    assert Results(out).run_id == newest.run_id
    with open_folder(newest, newest.row()) as kept, connect(out) as connection:
        for name in VIEWS:
            query = f"select * exclude (run_id) from {name} order by all"
            expected = [pytest.approx(row, abs=1e-4) for row in map(_plain, kept.rows(query))]
            found = connection.execute(query.replace("from ", "from latest.")).fetchall()
            assert expected or name in TESTED_APART, name
            assert [_plain(row) for row in found] == expected, name


def _plain(row):
    return [str(cell) if isinstance(cell, dt.datetime) else cell for cell in row]
