"""The HTML report."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from cauce.tasks.report.charts import Technologies, line
from cauce.tasks.report.language import Language
from cauce.tasks.report.page import ChartBlock, Page, PageSection, TableBlock, TextBlock
from cauce.tasks.store.runs.case_tables import input_tables, planned_tables
from tests.support.browser import drawn, needs_chromium
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case, persistent_history, toml
from tests.support.pages import blocks, page_of
from tests.support.storing import store, store_tables

MARKUP = "</script><img src=x onerror=alert(1)>"
LINK = "<a href='x'>$1$ & %{y}</a>"


def warnings(page):
    return {text.heading: text.text for text in blocks(page, TextBlock) if text.style in ("warning", "alarm")}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module")
def marked(out):
    """The lake, with markup for names, inflows to draw and too little plant."""
    tables = {name: text.replace("New", LINK).replace("Lake", MARKUP) for name, text in LAKE.items()}
    tables["thermal"] = f"name,node,capacity_mw,cost_per_mwh,technology\nGas,A,20,10,gas\n{LINK},A,20,20,{MARKUP}"
    tables["inflows"] = persistent_history(np.random.default_rng(1), 30, ["River"])
    rest = "[inflows]\nopenings = 3\n[operation]\nscenarios = 10\n[expansion]\ngap = 0.01"
    settings = f'currency = "{LINK}"\n' + toml(3, rest=rest).replace('"test"', f'"{MARKUP}"')
    return store(out, make_case(settings, **tables), gap=0.01)


def test_it_opens_with_the_answer_in_either_language(out):
    run = store(out, make_case(LAKE_SETTINGS, **LAKE))
    english, spanish = page_of(run), page_of(run, "es")
    assert english.sections[0].blocks[0].text == (
        "Build 1 project, to enter service in 2030. That takes 60,000,000 USD of capital. "
        "Investment and operation over 2030 are expected to cost 2,200,000 USD in present value."
    )
    assert "2.200.000 USD" in spanish.sections[0].blocks[0].text
    (built,) = blocks(english, TableBlock)[0].rows
    assert built == ("2030", "New", "Thermal", "A", "100%", "40", "60,000,000", "1,000,000")
    assert list(warnings(english)) == ["Reservoirs emptied at the end."]
    titles = [{block.title for block in blocks(page, ChartBlock | TableBlock)} - {""} for page in (english, spanish)]
    assert len(titles[0]) == len(titles[1]) > 10
    assert not titles[0] & titles[1]

    assert "12.50%" in warnings(page_of(run, converged=False, gap=0.125))["Not converged."]
    assert "300,000" in warnings(page_of(run, simulated_cost=1_500_000))["The total may be optimistic."]
    unbounded = dict.fromkeys(("converged", "gap", "lower_bound", "upper_bound", "upper_bound_ci95", "operation_cost"))
    assert "2,200,000" in page_of(run, flow="operate", **unbounded).sections[0].blocks[0].text


def test_warnings_of_deficit_and_of_limits(out):
    """Without the project, the dry half of the scenarios lacks 40 of 200 GWh."""
    risky = warnings(page_of(store(out, make_case(LAKE_SETTINGS, **LAKE), "operate")))
    assert "above 5% in 2030. Expected unserved energy reaches 10.0%" in risky["Deficit risk."]

    unkept = store(out, make_case(LAKE_SETTINGS + "[results]\ntables = []", **LAKE), "operate")
    assert "Deficit, at A, in 50.0% of scenarios" in warnings(page_of(unkept))["Limit missed."]
    assert any("did not keep the table balance" in text.text for text in blocks(page_of(unkept), TextBlock))

    forced = {"demand": "A\n10", "thermal": "name,node,capacity_mw,min_mw,cost_per_mwh\nCoal,A,50,30,10"}
    (surplus,) = warnings(page_of(store(out, make_case(**forced, deficit=LAKE["deficit"]), "operate"))).values()
    assert "Surplus that must be generated, at A, in 100.0% of scenarios" in surplus


def test_a_technology_keeps_its_colour_and_every_axis_has_a_unit(marked):
    charts = blocks(page_of(marked), ChartBlock)
    colours = {(t["name"], t["marker"]["color"]) for chart in charts[:3] for t in chart.traces if t["type"] == "bar"}
    assert len(colours) == len(dict(colours)) == len({colour for _, colour in colours}) == 3
    assert dict(colours)["Hydro"] == Technologies(["Hidráulica", "wind"], Language()).colour["Hidráulica"]
    assert all(chart.layout["yaxis"]["title"]["text"] for chart in charts[1:])


@needs_chromium
def test_chromium_draws_every_chart_and_names_stay_text(marked, tmp_path):
    page = page_of(marked, "es")
    document, console = drawn(page.write(tmp_path / "report.html"))
    body = re.sub(r"<(script|style)\b.*?</\1>", "", document, flags=re.DOTALL)
    assert console == []
    assert 'data-drawn="all"' in body
    figures = re.findall(r"<figure>.*?</figure>", body, flags=re.DOTALL)
    assert len(figures) == len(blocks(page, ChartBlock)) >= 15
    assert all(re.search(r'class="(js-line|point)"', figure) for figure in figures)
    tags = re.findall(r"""<(\w+)((?:[^>"]|"[^"]*")*)>""", body)
    assert not [tag for tag, attributes in tags if tag == "img" or (tag == "a" and "#section" not in attributes)]
    timeline = [html.unescape(text) for text in re.findall(r">([^<]+)</text>", figures[0])]
    assert {MARKUP, LINK} <= set(timeline)
    assert "ene" in figures[-1]


@needs_chromium
def test_a_single_stage_is_drawn_as_points(out, tmp_path):
    case = make_case(toml(1, rest='[inflows]\nmodel = "independent"'), **LAKE)
    document, console = drawn(page_of(store(out, case, "operate")).write(tmp_path / "report.html"))
    figures = re.findall(r"<figure>.*?</figure>", document, flags=re.DOTALL)
    assert (console, bool(figures)) == ([], True)
    assert all('class="point"' in figure for figure in figures)


@needs_chromium
def test_paper_has_every_choice_of_a_menu(tmp_path):
    choices = [
        (node, [line([1, 2], [3, 4], LINK, "#000"), line([1, 2], [4, 3], "B", "#000")], {})
        for node in ("North", MARKUP)
    ]
    charts = [ChartBlock("Prices", choices=choices), ChartBlock("Years", choices=choices, prints_all=False)]
    page = Page("Title", "", [PageSection("Section", charts)], Language())
    printing = '<script>dispatchEvent(new Event("beforeprint"))</script></body>'
    (path := tmp_path / "page.html").write_text(printing.join(page.html().rsplit("</body>", 1)), encoding="utf-8")
    document, console = drawn(path)
    every, chosen = (
        figure.partition('class="on-paper"')[2] for figure in re.findall(r"<figure.*?</figure>", document, re.DOTALL)
    )
    assert (console, every.count('class="trace scatter'), chosen.count('class="trace scatter')) == ([], 4, 2)
    assert [html.unescape(name) for name in re.findall("<strong>(.*?)</strong>", every)] == ["North", MARKUP]
    assert html.unescape(re.findall("</i>(.*?)</span>", every)[0]) == LINK  # in the legend, which is text too


@pytest.mark.slow
def test_150_reservoirs_stay_small_and_readable(tmp_path):
    """Ten years of months, with random figures, which are the longest to write."""
    names, rng = [f"Reservoir {n}" for n in range(150)], np.random.default_rng(0)
    hydro = {
        "name": names,
        "node": "A",
        "production_mw_per_m3s": 1,
        "max_turbine_m3s": 9,
        "max_storage_hm3": range(1, 151),
    }
    case = make_case(toml(120), hydro=pd.DataFrame(hydro))
    rows = pd.MultiIndex.from_product([range(1, 6), range(1, 121), names], names=["scenario", "stage", "plant"])
    tables = input_tables(case) | planned_tables(case, np.zeros((10, 0))) | {"scenarios": {"scenario": range(1, 6)}}
    tables["reservoirs"] = rows.to_frame().assign(storage_hm3=rng.random(len(rows)), water_value_per_hm3=1.0)
    page = page_of(store_tables(tmp_path, tables, upper_bound=1.0))
    (menu,) = [chart for chart in blocks(page, ChartBlock) if chart.choices]
    assert [name for name, _, _ in menu.choices] == names[:-25:-1]
    assert max(len(traces) for _, traces, _ in menu.choices) == 6
    assert [len(table.rows) for table in blocks(page, TableBlock) if table.title == "Every reservoir"] == [150]
    text = page.html()
    assert len(text.encode()) < 6e6
    assert all(map(json.loads, re.findall(r'<script type="application/json">(.*?)</script>', text)))


def test_a_failed_run_and_a_bad_path_are_refused(cauce, out, marked):
    failed = store_tables(out, {}, status="failed")
    for words, message in (
        ([failed.run_id], "its status is failed"),
        ([marked.run_id, "--to", out], "cannot be written"),
    ):
        done = cauce("report", *words, "--out", out)
        assert (done.exit_code, message in done.stderr) == (2, True)
