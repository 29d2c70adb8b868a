"""Networks on their way in and out: input errors, views and the report's picture."""

import numpy as np
import pytest

from cauce.tasks.report.language import Language
from cauce.tasks.report.network_section import network
from cauce.tasks.report.node_positions import node_positions
from cauce.tasks.report.reported_run import ReportedRun
from cauce.tasks.store.database.stored_run import open_folder
from tests.support.cases import make_case, toml
from tests.support.storing import store
from tests.support.validation import assert_errors, findings_of

# 1000 h. Gas from the field at 6 is 10 at the gate while the pipe, which loses nothing, is full; there the terminal
# buys the rest at 9 and adds 1. The turbine at A burns a unit a MWh, so power costs 10 there and 40 at B. With AC
# full, 2a/3 + b/3 = 40 and a + b = 90: a = 30, and a MWh at C costs 70.
SYSTEM = {
    "nodes": "name,system,area,demand_share\nA,All,West,\nB,All,West,\nC,All,East,1",
    "demand": "All\n90",
    "deficit": "depth_pu,cost_per_mwh\n1,1000",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nTurbine,A,200,0\nOil,B,200,40",
    "circuits": "name,from_node,to_node,reactance_pu,capacity_mw\nAB,A,B,0.1,100\nBC,B,C,0.1,100\nAC,A,C,0.1,40\n"
    "Unbuilt,A,C,0.1,40",
    "fuels": "name,energy_gj_per_unit,price_per_unit\nGas,3.6,9",
    "thermal_fuels": "plant,fuel,heat_rate_gj_per_mwh\nTurbine,Gas,3.6",
    "fuel_nodes": "name,fuel\nWell,Gas\nGate,Gas",
    "fuel_sources": "name,fuel_node,capacity_units_per_hour,cost_per_unit,buys\nField,Well,99,6,\nShips,Gate,99,1,yes",
    "pipelines": "name,from_node,to_node,capacity_units_per_hour,cost_per_unit\nPipe,Well,Gate,20,0.5",
    "fuel_offtakes": "plant,fuel_node\nTurbine,Gate",
    "fuel_demand": "Gate\n5",
    "fuel_deficit": "depth_pu,cost_per_unit\n1,100",
    "projects": "name,investment_millions,life_years,mandatory\nAC,1,9,yes\nPipe,1,9,yes\nShips,1,9,yes\n"
    "Turbine,1,9,yes\nUnbuilt,1,9,no",
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = store(tmp_path_factory.mktemp("networks"), make_case(**SYSTEM), "operate")
    with open_folder(folder, folder.row()) as stored:
        yield stored


def rows(run, query):
    return [pytest.approx(row, abs=1e-6) for row in run.rows(query)]


def test_rents_are_what_demand_pays_beyond_what_plants_earn(run):
    assert rows(run, "select node, mean_per_mwh, payment / 1e3 from nodal_prices order by 1") == [
        ("A", 10, 0),
        ("B", 40, 0),
        ("C", 70, 90 * 70),
    ]
    rents = rows(run, "select line, rent / 1e3 from congestion where rent <> 0 order by 1")
    assert rents == [("AB", -10 * 30), ("AC", 40 * 60), ("BC", 50 * 30)]
    assert rows(run, "select sum(rent) / 1e3 from congestion") == [(90 * 70 - 30 * 10 - 60 * 40,)]
    assert rows(run, "select line, mean_loading_pu from line_loading order by 1") == [
        ("AB", 0.1),
        ("AC", 1),
        ("BC", 0.5),
    ]
    exchanges = rows(run, "select area, import_mwh, export_mwh from area_exchanges order by 1")
    assert exchanges == [("East", 90_000, 0), ("West", 0, 90_000)]


def test_the_fuel_network_s_prices_rents_and_costs(run):
    assert rows(run, "select fuel_node, mean_per_unit from fuel_node_prices order by 1") == [("Gate", 10), ("Well", 6)]
    assert rows(run, "select forward_units, congested_pu, rent from pipeline_congestion") == [(20_000, 1, 80_000)]
    assert rows(run, "select category, present_value / 1e3 from annual_costs order by 1") == [
        ("fuel_production", 20 * 6 + 15 * 1),
        ("fuel_supply", 15 * 9),
        ("generation", 60 * 40),
        ("pipeline_flows", 20 * 0.5),
    ]


def test_what_network_projects_earn_and_pay(run):
    assert rows(run, "select project, revenue / 1e3, variable_cost / 1e3 from project_revenues order by 1") == [
        ("AC", 40 * 60, 0),
        ("Pipe", 20 * 4, 20 * 0.5),
        ("Ships", 15 * 10, 15 * (9 + 1)),
        ("Turbine", 30 * 10, 30 * 10),
    ]


def test_the_picture_distinguishes_full_lines_and_new_ones(run):
    power, congested, fuel, _ = network(ReportedRun(run, Language("en"))).blocks
    free, full, lines, nodes = power.traces
    places = dict(zip(nodes["text"], zip(nodes["x"], nodes["y"], strict=True), strict=True))
    assert (free["name"], free["line"]["dash"], len(free["x"])) == ("Never at its limit", "solid", 2 * 4)
    assert (full["name"], full["line"]["dash"]) == ("50\N{EN DASH}100% of the time", "dash")
    assert [(full["x"][at], full["y"][at]) for at in (0, 2)] == [places["A"], places["C"]]
    assert [text.split(":")[0] for text in lines["hovertext"]] == ["AB", "AC", "BC"]
    assert nodes["marker"]["color"] == pytest.approx([10, 40, 70])
    assert congested.rows == [("AC", "A", "C", 2030, "100.0%", "2,400,000")]
    assert fuel.traces[-1]["text"] == ["Well", "Gate"]


@pytest.mark.parametrize("count", [12, 500])
def test_a_ring_is_laid_out_as_a_ring(count):
    places = node_positions(count, np.column_stack([np.arange(count), np.roll(np.arange(count), 1)]))
    radii = np.linalg.norm(places - places.mean(axis=0), axis=1)
    assert radii.min() > 0.95 * radii.max()


def test_the_system_is_valid():
    assert (
        findings_of(toml(), **SYSTEM | {"limits": "name,quantity,members,per,max\nCap,net_import,East,block,95"}) == ()
    )


def test_errors_in_grids():
    findings = findings_of(
        toml(),
        nodes="name,system,area,demand_share\nA,North,X,\nB,North,,\nC,,,2\nD,X,,",
        demand="North,Nord\n5,5",
        links="name,from_node,to_node,capacity_mw\nTie,A,B,1",
        circuits="name,from_node,to_node,reactance_pu,capacity_mw\nTie,A,B,0.1,1\nLoop,C,C,0.1,1\nNew,A,Z,0.1,1",
        projects="name,investment_millions,life_years,decision,staging_pct\nNew,1,9,continuous,50|50",
        outages="name,rate_pu,units\nLoop,0.1,2",
        limits="name,quantity,members,per,max\nIn,net_import,X,block,1\nOut,net_export,,block,1",
    )
    assert_errors(
        findings,
        {
            ("nodes.csv", 2, "demand_share", None): "none of its nodes has a share",
            ("nodes.csv", 4, "system", None): "no demand for its demand_share",
            ("demand.csv", None, "Nord", None): "did you mean 'North'",
            ("circuits.csv", 2, "name", "Tie"): "a link has this name",
            ("circuits.csv", 3, "to_node", "C"): "two different nodes",
            ("circuits.csv", 4, "to_node", "Z"): "no such name in nodes",
            ("projects.csv", 2, "decision", "continuous"): "expected binary",
            ("projects.csv", 2, "staging_pct", "50|50"): "whole or not at all",
            ("outages.csv", 2, "units", "2"): "out whole",
            ("limits.csv", 2, "members", "X"): "both an area and a system",
            ("limits.csv", 3, "members", None): "name an area or a system",
        },
    )


def test_errors_in_fuel_networks():
    wrong = {
        "fuels": "name,energy_gj_per_unit\nGas,1\nOil,40",
        "fuel_nodes": "name,fuel\nWell,Gas\nGate,Oil",
        "fuel_demand": "period,Gate,Gait\n2,5,5",
    }
    assert_errors(
        findings_of(toml(), **SYSTEM | wrong),
        {
            ("pipelines.csv", 2, "to_node", "Gate"): "a pipeline carries one fuel",
            ("fuel_offtakes.csv", 2, "fuel_node", "Gate"): "which Turbine does not burn",
            ("fuels.csv", 2, "price_per_unit", None): "give it a price",
            ("fuels.csv", 3, "price_per_unit", None): "give it a price",
            ("fuel_demand.csv", None, "Gait", None): "did you mean 'Gate'",
            ("fuel_demand.csv", None, None, None): "no row covers stage 1",
        },
    )
