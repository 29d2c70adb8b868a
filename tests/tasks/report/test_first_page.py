"""The figures of the report's first page, against arithmetic."""

import re

import pandas as pd
import pytest

from cauce.tasks.report.charts import is_renewable
from cauce.tasks.report.chosen_assumptions import chosen_assumptions
from cauce.tasks.report.dry_years import dry_weights
from cauce.tasks.report.hourly_section import hardest_week, hourly_comparison
from cauce.tasks.report.language import Language
from cauce.tasks.report.names import named
from cauce.tasks.report.page import ChartBlock, FactsBlock, TableBlock, TextBlock
from cauce.tasks.report.reported_run import ReportedRun
from cauce.tasks.report.study_charts import CHARTS
from cauce.tasks.report.workbook.money_sheets import plan_sheet
from cauce.tasks.store.database.stored_run import open_folder
from cauce.tasks.store.runs.case_tables import input_tables
from cauce.tasks.store.schema import RESULT_TABLES
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, toml
from tests.support.pages import blocks, page_of
from tests.support.report_cases import SMOKY_LAKE, two_years
from tests.support.storing import store, store_tables


def facts(page):
    return {label: (value, detail) for label, value, detail in blocks(page, FactsBlock)[0].items}


def table(page, title):
    (found,) = [block for block in blocks(page, TableBlock) if block.title.startswith(title)]
    return [dict(zip(found.header, row, strict=True)) for row in found.rows] if found.header else dict(found.rows)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("first-page")


@pytest.fixture(scope="module")
def planned(out):
    return store(out, two_years())


def test_the_lake_s_figures(out):
    """See `LAKE`. Each stage needs 100 GWh, and the first has 50 of water and 50 of gas.

    If dry, the second has 10 of water, 50 of gas and 40 of the new plant: 1,800,000 in all, and 100,000 · 0.5 +
    40,000 · 0.25 = 60,000 t. If wet it has 90 of water and 10 of gas: 600,000, and 30,000 t. So water gives 60 or 140
    of the 200 GWh. The annuity adds 1,000,000 to each future.
    """
    page = page_of(store(out, make_case(LAKE_SETTINGS, **SMOKY_LAKE)), upper_bound_ci95=4321.0)
    assert "4,321" not in repr(page.sections[0])  # the error of the estimate is no measure of how futures differ
    assert any("within 4,321 USD" in chart.note for chart in blocks(page, ChartBlock))
    shown = facts(page)
    assert shown["Capital to invest"] == ("60,000,000", "USD, undiscounted")
    assert shown["Operating cost"] == ("1,200,000", "USD in the study")
    assert shown["Cost in a dry year"] == ("1,800,000", "USD in the study, with 40% less hydro generation")
    assert shown["Total present cost"] == ("2,200,000", "USD; 1,600,000 to 2,800,000 in the 4 scenarios")
    assert shown["Renewable share"] == ("50%", "in 2030*")
    assert shown["CO₂ emissions"] == ("45,000", "tonnes in 2030*")
    assert shown["Firm margin"][0] == "90%"  # 100 + 50 + 40 MW, against 100
    (dry,) = table(page, "In a dry year")
    assert (dry["CO₂, t"], dry["Hydro generation, GWh"]) == ("60,000 (45,000)", "60.0 (100)")
    assert dry["Energy inflow, GWh"] == "40.0 (80.0)"


def test_capital_stands_apart_from_present_value_and_each_year_has_its_own_figures(planned):
    """See `two_years`."""
    page = page_of(planned)
    (wind,) = table(page, "What to build")
    assert (wind["Entry"], wind["Capital"]) == ("2031", "120.0")
    annuity = 120 * (0.25 * 1.1 + 0.75) * 0.1 / (1 - 1.1**-20)  # a quarter is paid a year ahead, and bears interest
    assert wind["Present value"] == f"{annuity * (1.1**-2 + 0.5 * 1.1**-2.5):.1f}"  # with the half year added
    years = table(page, "Year by year")
    assert [(row["Year"], row["Capital"], row["Operating cost"]) for row in years] == [
        ("2030", "30.0", "60.0"),  # 1,200 GWh of coal at 20 + 30
        ("2031", "90.0", "86.4"),  # 1,440 GWh less 480 of wind, of gas at 70 + 0.4 · 50
    ]
    assert [(row["CO₂, t"], row["Renewable share"]) for row in years] == [("1,200,000", "0.0%"), ("384,000", "33.3%")]
    # Coal, and gas less its outages: 100 + 90 MW against 100. Then gas and wind: 90 + 40 against 120.
    assert [row["Firm margin, estimated"] for row in years] == ["90.0%", "8.3%"]
    assert facts(page)["Operating cost"] == ("73.2", "million USD a year, on average")
    assert "Cost in a dry year" not in facts(page)


def test_what_the_user_set_is_on_the_first_page(planned):
    english, spanish = table(page_of(planned), "What this study"), table(page_of(planned, "es"), "Qué supone")
    assert english["Carbon price"] == "30 USD/t; 50 USD/t from 2031"
    assert (english["Retirements"], english["Mandatory projects"]) == ("Coal from 2031", "Wind")
    assert english["Other changes"] == "A: demand \N{MULTIPLICATION SIGN} 1.2 from 2031"
    assert english["Demand"].endswith("1,440 GWh in 2031, with a peak of 120 MW; +20.0% a year")
    assert spanish["Otros cambios"] == "A: demanda \N{MULTIPLICATION SIGN} 1,2 desde 2031"
    assert spanish["Retiros"] == "Coal desde 2031"


def test_the_plan_says_which_decisions_are_ties_also_in_the_workbook(out):
    plan = {"project": ["New", "Gas"], "year": 2030, "share": 1.0, "capacity_mw": 40.0, "investment_cost": 0.0}
    decisions = {"project": ["Gas", "New"], "year": 2030, "share": 1.0, "verdict": ["firm", "tie"]}
    polished = {"plan": plan, "decisions": decisions, "polish": {"changes": [0], "ending": "settled"}}
    folder = store_tables(out, input_tables(make_case(LAKE_SETTINGS, **LAKE)) | polished, upper_bound=1.0)
    shown = [(row["Proyecto"], row["Decisión"]) for row in table(page_of(folder, "es"), "Qué construir")]
    assert shown == [("Gas", "Firme"), ("New", "Empate"), ("", "")]
    with open_folder(folder, folder.row()) as run:
        sheet = plan_sheet(ReportedRun(run, Language()))
    assert [row.cells[:2] for row in sheet.blocks[1].rows] == [("Gas", "Firm"), ("New", "Tie"), ("Total", "")]


def assumed(out, **tables):
    folder = store_tables(out, input_tables(make_case(toml(24), **LAKE | tables)))
    with open_folder(folder, folder.row()) as run:
        return dict(chosen_assumptions(ReportedRun(run, Language())))


def test_an_outage_or_a_pause_is_no_retirement(out):
    changes = """table,name,column,value,from_date,to_date,period
        thermal,Gas,capacity_mw,0,2030-03-01,2030-03-31,
        thermal,Gas,capacity_mw,0,,,7
        thermal,Gas,capacity_mw,0,2030-06-01,,
        thermal,Gas,capacity_mw,45,2031-01-01,,
        thermal,New,capacity_mw,0,,2030-06-30,
        hydro,Lake,max_turbine_m3s,0,2040-01-01,,""".replace(" ", "")
    found = assumed(out, changes=changes, limits="name,quantity,per,max\nCap,co2,year,3000000")
    assert "Retirements" not in found
    assert found["Entries already decided"] == "New from 2030-07-01"
    assert found["Other changes"] == "Gas: capacity 0 MW from 2030-06-01; Gas: capacity 45 MW from 2031"
    assert found["Outages, seasonal values"].endswith(": 2")
    assert found["Emission limits"] == "Cap: CO₂ ≤ 3,000,000 t a year"


def test_a_retirement_and_a_change_of_all_demand_may_each_be_one_row(out):
    changes = "table,name,column,value,how,from_date\nthermal,Gas,,,retire,2031-01-01\ndemand,,,1.15,multiply,"
    found = assumed(out, changes=changes)
    assert found["Retirements"] == "Gas from 2031"
    assert found["Other changes"] == "Whole system: demand \N{MULTIPLICATION SIGN} 1.15 throughout"


@pytest.mark.parametrize("rules", [{}, {"project_rules": "name,kind,factor_pu\nPeak,firm_capacity,1.1"}])
def test_stated_firm_capacity_gives_the_margin_over_demand_and_not_over_the_rule(out, rules):
    firm = "name,capacity_mw\nLake,35\nGas,50\nNew,30"
    value, detail = facts(page_of(store(out, make_case(LAKE_SETTINGS, **LAKE, firm=firm, **rules))))["Firm margin"]
    assert (value, "estimated" in detail) == ("15%", False)


def test_the_dry_year_is_the_driest_tenth_of_the_probability(out):
    """The driest has 4%, so the two that tie after it share the other 6%, as 10 to 30. The junction's water counts."""
    case = make_case(toml(1), **LAKE, junctions="name,station,flows_to\nUp,River,Mid\nMid,,Lake")
    keys = {"scenario": [1, 2, 3, 4], "stage": 1}
    tables = input_tables(case) | {
        "scenarios": {"scenario": [1, 2, 3, 4], "probability": [0.56, 0.04, 0.1, 0.3]},
        "reservoirs": keys | {"plant": "Lake", "inflow_hm3": [1.0, 2, 5, 5]},
        "junction_flows": keys | {"junction": "Up", "inflow_hm3": [9.0, 0, 0, 0]},
        "storage_limits": {"stage": [1], "plant": "Lake", "mwh_per_hm3": 100.0},
    }
    folder = store_tables(out, tables)
    with open_folder(folder, folder.row()) as run:
        assert dry_weights(run)["weight"].tolist() == pytest.approx([0, 0.4, 0.15, 0.45])


@pytest.mark.parametrize(
    ("step", "start", "stages", "whole"),
    [
        ("month", "2030-01-01", 23, [2030]),
        ("month", "2030-02-01", 23, [2031]),
        ("week", "2030-01-01", 104, [2030, 2031]),
        ("week", "2030-01-08", 102, []),
        ("day", "2032-01-01", 365, []),
        ("day", "2032-01-01", 366, [2032]),
    ],
)
def test_a_year_is_whole_only_with_its_first_and_last_stages(out, step, start, stages, whole):
    folder = store_tables(out, {"stages": input_tables(make_case(toml(stages, step, start)))["stages"]})
    with open_folder(folder, folder.row()) as run:
        assert ReportedRun(run, Language()).yearly.whole_years == whole


def test_a_cost_that_was_not_kept_is_not_shown_as_nothing(out):
    page = page_of(store(out, make_case(LAKE_SETTINGS + '[results]\ntables = ["balance"]', **SMOKY_LAKE)))
    assert not facts(page).keys() & {"Operating cost", "Renewable share", "CO₂ emissions", "Firm margin"}


def test_which_plants_are_renewable():
    renewable = [("hydro", "hydro"), ("renewable", "not simulated"), ("thermal", "Geotérmica"), ("thermal", "bagasse")]
    other = [("thermal", "thermal"), ("thermal", "hydrogen"), ("renewable", "Nuclear"), ("battery", "solar")]
    other += [("thermal", "non-renewable"), ("thermal", "no renovable"), ("thermal", "ciclo combinado")]
    assert [is_renewable(*plant) for plant in renewable + other] == [True] * 4 + [False] * 7


def test_the_hours_are_set_beside_the_blocks_of_the_same_stages(out):
    """The first of two days is simulated again in one scenario of two. Its last hour lacks 30 of 130 MW."""
    case = make_case(toml(2, "day", horizon=""), thermal="name,node,capacity_mw,cost_per_mwh\nGas,A,100,10")
    hours = {"scenario": 1, "stage": 1, "node": "A", "time": pd.date_range("2030-01-01", periods=24, freq="h")}
    by_blocks = {"scenario": [1, 1, 2, 2], "stage": [1, 2, 1, 2], "block": case.blocks[0], "node": "A"}
    tables = input_tables(case) | {
        "scenarios": {"scenario": [1, 2], "operation_cost": [1000.0, 9000.0]},
        "balance": by_blocks | {"demand_mwh": 1968.0, "deficit_mwh": [0.0, 7, 7, 7], "marginal_cost_per_mwh": 10.0},
        "hourly_costs": {"scenario": [1], "operation_cost": 1250.0},
        "hourly_stages": {"scenario": [1], "stage": 1},
        "hourly_generation": hours | {"plant": "Gas", "kind": "thermal", "energy_mwh": [80.0] * 23 + [100]},
        "hourly_balance": hours
        | {
            "demand_mwh": [80.0] * 23 + [130],
            "deficit_mwh": [0.0] * 23 + [30],
            "marginal_cost_per_mwh": [10.0] * 23 + [500],
        },
    }
    folder = store_tables(out, tables, upper_bound=5000.0)
    with open_folder(folder, folder.row()) as run:
        reported = ReportedRun(run, Language())
        figures = {figure.name: figure.values.tolist() for figure in hourly_comparison(reported)}
        assert hardest_week(reported)[2].sum().to_dict() == {"thermal": 23 * 80 + 100}
        assert [trace["name"] for trace in CHARTS["hourly"](reported).traces] == ["Thermal", "Deficit", "Demand"]
    assert (figures["Unserved energy"], figures["Time with a deficit"]) == ([0, 30], [0, 1])
    assert figures["Peak demand"] == [82, 130]
    assert figures["Mean marginal cost"] == pytest.approx([10, (1840 * 10 + 130 * 500) / 1970])
    verdict = [block.text for block in page_of(folder).sections[0].blocks if isinstance(block, TextBlock)]
    assert any("1,250 USD in present value, against 1,000 by load blocks (+25.0%)" in text for text in verdict)


def test_every_node_has_its_prices_in_a_table_however_many_the_menu_leaves_out(out):
    nodes = [f"N{n}" for n in range(30)]
    case = make_case(toml(12 * 14), nodes="name\n" + "\n".join(nodes))
    rows = pd.MultiIndex.from_product([range(1, 169), range(30)], names=["stage", "number"]).to_frame(index=False)
    balance = rows.assign(scenario=1, block=case.blocks[0], demand_mwh=1.0, deficit_mwh=0.0)
    balance = balance.assign(node=[nodes[n] for n in rows["number"]], marginal_cost_per_mwh=10.0 + rows["number"])
    tables = input_tables(case) | {"scenarios": {"scenario": [1]}, "balance": balance.drop(columns="number")}
    page = page_of(store_tables(out, tables, upper_bound=1.0))
    early, late = (table(page, f"Mean marginal cost of every node, USD/MWh, {year}") for year in (2030, 2037))
    assert {row["Node"]: row["2043"] for row in late} == {name: f"{10 + n}.0" for n, name in enumerate(nodes)}
    assert len(early) == 30


def test_every_cost_has_a_spanish_name():
    paid = [(table.name, field.name) for table in RESULT_TABLES.values() for field in table.fields if field.is_cost]
    assert [name for pair in paid for name in pair if named(Language("es"), name) == name] == []


def test_the_spanish_page_has_no_english(planned):
    page = page_of(planned, "es")
    text = re.sub(r"<(script|style)\b.*?</\1>|<[^>]*>", " ", page.html(), flags=re.DOTALL)
    text += repr([(chart.traces, chart.choices) for chart in blocks(page, ChartBlock)])
    assert re.findall(r"(?<![\w.])(?:the|and|of|from|with|is|in|million|Total cost)(?![\w.])", text) == []
