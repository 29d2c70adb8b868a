"""A run as a PyPSA network. PyPSA solves it, and reaches the cost that Cauce had in that year and scenario."""

import io

import numpy as np
import pandas as pd
import pytest

from cauce.config.examples import EXAMPLE
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.exporters.pypsa import to_pypsa
from cauce.tasks.exporters.stored_case import stored_case
from cauce.tasks.store.database.stored_run import open_runs
from cauce.tasks.store.runs.case_tables import input_tables
from tests.support import pypsa_networks
from tests.support.cases import blocks_of, make_case, random_case, seeds, toml
from tests.support.full_case import full_case
from tests.support.library_case import library_case
from tests.support.pypsa_networks import imported, optimum, random_network
from tests.support.storing import store, store_tables

pypsa = pypsa_networks.pypsa  # the fixture
DRY_FEBRUARY = {
    "demand": "A\n100",
    "deficit": "depth_pu,cost_per_mwh\n1,1000",
    "thermal": "name,node,capacity_mw,cost_per_mwh\nGas,A,40,30\nOil,A,100,80\nNuclear,A,50,5",
    "hydro": "name,node,station,production_mw_per_m3s,max_turbine_m3s,max_storage_hm3\nLake,A,S,2,60,500",
    "known_inflows": "year,period,S\n2030,12,40\n2031,1,20\n2031,2,0",
    "projects": "name,investment_millions,life_years\nGas,1,20\nNuclear,9000,20",
}


def exported(out, **choice):
    with open_runs(out, "latest") as (run,):
        return to_pypsa(run, **choice)


@pytest.fixture(scope="module")
def dry_february(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    store(out, make_case(toml(3, start="2030-12-01", horizon="discount_rate = 0.1"), **DRY_FEBRUARY))
    return out


def test_the_command_writes_the_planned_system_by_the_hour_with_its_water_values(cauce, pypsa, dry_february, tmp_path):
    """Gas is built and nuclear is not. Water is short, so it displaces oil at 80, and early, because of discounting.

    December has 80 MW of inflow for the 60 MW that gas leaves, so it stores 20 MW for January. With January's 40 MW,
    that is just enough. February burns 60 MW of oil.
    """
    result = cauce("export", "--out", dry_february, "--format", "pypsa", "--year", 2031, "--to", "files")
    assert result.exit_code == 0
    (path,) = (tmp_path / "files").iterdir()
    network, cost = pypsa.Network(path), (744 + 672) * 40 * 30 + 672 * 60 * 80
    assert path.name == "network-2031-scenario-1.nc"
    assert f"{cost:,} USD" in result.output
    assert network.snapshots.equals(pd.date_range("2031-01-01", "2031-02-28 23:00", freq="h"))
    assert network.generators.query("carrier == 'thermal'")["p_nom"].to_dict() == {"Gas": 40, "Oil": 100}
    assert network.links.at["Lake", "p_nom"] == 120
    assert network.stores.at["Lake", "e_initial"] == pytest.approx(20 * 744)
    water_values = network.get_switchable_as_dense("Store", "marginal_cost")["Lake"]
    assert water_values.iloc[-1] == pytest.approx(80)
    assert 80 / 1.1 ** (1 / 12) - 1e-6 <= water_values.iloc[0] <= 80 + 1e-6
    assert optimum(network) == pytest.approx(cost)

    again = cauce("export", "--out", dry_february, "--format", "pypsa", "--to", "files")
    assert again.exit_code == 2
    assert "--overwrite" in again.output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--format", "pypsa", "--year", 2040], "covers 2030 to 2031"),
        (["--format", "pypsa", "--scenario", "wet"], "scenarios 1 to 1"),
        (["--format", "pypsa", "--table", "plan"], "not for --format pypsa"),
        (["--format", "csv", "--year", 2031], "needs --format pypsa"),
    ],
)
def test_a_choice_that_the_run_lacks_is_refused(cauce, dry_february, tmp_path, options, words):
    result = cauce("export", "--out", dry_february, "--to", "files", *options)
    assert result.exit_code == 2
    assert words in " ".join(result.output.split())
    assert not (tmp_path / "files").exists()


@pytest.mark.parametrize("seed", seeds(quick=[1], slow=[2, 3]))
def test_a_scenario_of_a_stochastic_case_has_cauce_s_cost_by_block(pypsa, tmp_path, seed):
    """A cascade with pumps and a canal, projects, fuels, limits, a market, and random weather, demand and prices."""
    settings, tables = random_case(seed, stages=3, sun_scenarios=2, gap=1e-3)
    hydro = pd.read_csv(io.StringIO(tables["hydro"]), skipinitialspace=True)
    tables |= {
        "hydro": hydro.assign(
            max_pump_m3s=[15, 0, 0], pump_mw_per_m3s=[1.2, None, None], pump_from=["Low", None, None]
        ),
        "waterways": "name,takes_from,flows_to,max_m3s,loss_pu,cost_per_hm3\nCanal,Top,Fork,10,0.1,20",
        "junctions": "name,flows_to\nFork,Low",
        "fuels": "name,energy_gj_per_unit,price_per_unit,co2_t_per_unit\nGas,1,3,0.05\nDiesel,1,9,0.07",
        "thermal_fuels": "plant,fuel,heat_rate_gj_per_mwh,capacity_mw\nCoal,Gas,8,25\nCoal,Diesel,9,",
        "thermal_segments": "plant,depth_pu,cost_per_mwh\nOil,0.5,0\nOil,0.5,15",
        "pollutants": "name,cost_per_t\nco2,12",
        "limits": "name,quantity,members,per,max\nPipe,fuel,Gas,stage,90000\nTie line,flow,Old,block,4",
        "markets": "name,node,capacity_mw,price_per_mwh,import_spread_per_mwh\nAbroad,B,10,120,5",
        "elastic_demand": "name,node,capacity_mw,price_per_mwh\nSmelter,A,10,150",
        "outages": "name,rate_pu\nOil,0.1\nRoofs,0.2",
        "noise": "table,name,column,std_pu\ndemand,,B,0.05\nmarkets,Abroad,price_per_mwh,0.3",
    }
    settings = settings.replace(
        "[operation]", "[uncertainty]\nopenings = 2\nprice_outcomes = 2\n[operation]\nscenarios = 3"
    )
    store(tmp_path, make_case(settings, **tables), gap=0.05)
    for year, scenario in ((2030, "2"), (2031, "3")):
        found = exported(tmp_path, year=year, scenario=scenario, by_block=True)
        assert [names for _, names in found.notes] == [["Pipe"]]
        assert optimum(found.network) == pytest.approx(found.operation_cost, rel=1e-6)


def test_load_blocks_are_dealt_to_every_day_and_keep_their_energy(tmp_path):
    tables = {"blocks": "name,share\nlow,0.75\npeak,0.25", "demand": "block,A\nlow,60\npeak,100"}
    store(tmp_path, make_case(toml(1, horizon=""), thermal=DRY_FEBRUARY["thermal"], **tables), flow="operate")
    found = exported(tmp_path)
    days = found.network.loads_t.p_set["A"].to_numpy().reshape(31, 24)
    assert days == pytest.approx(np.tile(np.where((np.arange(24) >= 16) & (np.arange(24) <= 21), 100, 60), (31, 1)))
    assert "invented" in found.network.meta["cauce"]["notes"][0]


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.slow
def test_an_imported_network_comes_back_with_its_lines_extended_and_the_same_cost(pypsa, tmp_path, seed):
    """It has circuits, batteries and a cap on CO₂. The reservoir is held to Cauce's levels, as the guide shows."""
    store(tmp_path, imported(random_network(pypsa, seed), tmp_path).case(), gap=1e-7)
    found = exported(tmp_path, by_block=seed > 1)
    assert found.notes == []
    assert not found.network.buses.index.str.contains("expansion").any()
    found.network.stores_t.e_set = found.network.stores_t.e_cauce
    assert optimum(found.network) == pytest.approx(found.operation_cost, rel=1e-6)


def test_committed_units_keep_their_costs_and_minimum_times(pypsa, tmp_path):
    """One of two units of 50 MW must be off for the hours of 30 MW, and starts again: 20 h at 80 MW, 4 h at 30 MW."""
    thermal = """
        name,node,capacity_mw,min_mw,cost_per_mwh,commitment,units,startup_cost,no_load_cost_per_hour,initial_units
        Gas,A,100,50,10,block,2,700,40,2"""
    tables = {
        "day_curves": pd.DataFrame({"hour": range(24), "A": [80] * 10 + [30] * 4 + [80] * 10}),
        "thermal": thermal,
    }
    store(tmp_path, make_case(toml(1, "day", horizon='blocks = "days"'), **tables), flow="operate")
    found, cost = exported(tmp_path), 10 * (20 * 80 + 4 * 30) + 20 * (2 * 20 + 4) + 700
    assert (optimum(found.network), found.operation_cost) == pytest.approx((cost, cost))


@pytest.mark.slow
@pytest.mark.parametrize("make", [full_case, library_case])
def test_a_case_with_every_feature_solves_and_names_what_is_left_out(pypsa, tmp_path, make):
    settings, tables = make(2, stages=3, gap=0.02)
    store(tmp_path, make_case(settings, **tables), gap=0.02)
    found = exported(tmp_path, by_block=True)
    assert np.isfinite(optimum(found.network, linearized_unit_commitment=True))
    left_out = dict(found.notes)["These tables are left out"]
    assert set(left_out) == tables.keys() & {
        "reserves",
        "hydro_turbinable",
        "hydro_rules",
        "shiftable_demand",
        "link_conditions",
    }


def test_the_stored_inputs_give_the_case_back(tmp_path):
    case = validate_files(read_files(EXAMPLE)).case
    store_tables(tmp_path, input_tables(case))
    with open_runs(tmp_path, "latest") as (run,):
        assert stored_case(run).digest() == case.digest()


@pytest.mark.slow
def test_the_guide_s_example_runs(cauce, pypsa, tmp_path):
    """By the hour, each block gets a whole number of hours, so the cost is near Cauce's and not equal to it."""
    settings, tables = random_case(1, gap=1e-3)
    store(tmp_path / "results", make_case(settings, **tables), gap=1e-3)
    (command,) = blocks_of("guides/pypsa.md", "sh")
    assert cauce(*command.split()[1:], "--to", ".").exit_code == 0
    exec("\n".join(blocks_of("guides/pypsa.md", "python")), names := {})
    assert names["network"].objective == pytest.approx(names["network"].meta["cauce"]["operation_cost"], rel=2e-3)
