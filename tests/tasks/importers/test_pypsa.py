"""Importing PyPSA networks: their files, their time, and what the report says. The costs come from arithmetic."""

import logging
import sys

import numpy as np
import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.tasks.importers import convert
from tests.support import pypsa_networks
from tests.support.pypsa_networks import cauce_optimum, entries, imported, one_bus, validated

pypsa = pypsa_networks.pypsa  # the fixture
FOLDER = {
    "buses": "name,v_nom\nAñil,220\n2,220",
    "loads": "name,bus,p_set\nTown,2,80",
    "generators": "name,bus,p_nom,marginal_cost\n=Coal|old,Añil,100,20\nGas,2,100,50",
    "lines": "name,bus0,bus1,x,s_nom\nGas,Añil,2,48.4,60",
}


def folder_of(tmp_path, encoding="utf-8", **tables):
    (folder := tmp_path / "network").mkdir()
    for name, text in (FOLDER | tables).items():
        (folder / f"{name}.csv").write_text(text + "\n", encoding=encoding)
    return folder


def mentions(draft, kind, *words):
    return any(all(word in entry for word in words) for entry in entries(draft, kind))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_the_command_imports_a_folder_of_csv_files(cauce, tmp_path, encoding):
    """For the one hour of a network without snapshots, 60 MW come over the line at 20, and 20 MW cost 50."""
    folder = folder_of(tmp_path, encoding, notes="to be checked")
    result = cauce("import", "pypsa", folder, "case")
    assert result.exit_code == 0
    assert "left out: Files" in result.output
    assert "notes.csv" in (tmp_path / "case" / "import-report.md").read_text(encoding="utf-8")
    draft = convert("pypsa", folder)
    case = draft.case()
    assert (case.names("nodes"), case.names("thermal")) == (["Añil", "2"], ["Coal/old", "Gas"])
    assert [(line.name, line.reactance_pu) for line in case.rows("circuits")] == [("Gas (lines)", 48.4 / 220**2 * 100)]
    assert cauce_optimum(draft) == pytest.approx(60 * 20 + 20 * 50)


@pytest.mark.parametrize(("writer", "name"), [("export_to_hdf5", "grid.H5"), ("export_to_excel", "grid.xlsx")])
def test_other_kinds_of_file_are_read(pypsa, tmp_path, writer, name):
    getattr(one_bus(pypsa, range(2), [10, 30]), writer)(tmp_path / name)
    assert cauce_optimum(convert("pypsa", tmp_path / name)) == pytest.approx((10 + 30) * 100)


@pytest.mark.parametrize(
    ("tables", "place", "words"),
    [
        ({"loads": "name;bus;p_set\nTown;2;80,5"}, "loads.csv, line 1", "split by commas"),
        ({"loads": 'name,bus,p_set\nTown,2,"80,5"'}, "loads.csv, line 2", "expected a number"),
        ({"loads": "p_set,name,bus\n80,Town,2"}, "loads.csv, line 1", "first column"),
        ({"loads": "name,bus,P_set\nTown,2,80"}, "loads.csv, line 1", "write p_set"),
        ({"loads": "name,bus,p_set\nTown,2,80\nTown,2,5"}, "loads.csv, line 3", "no earlier row"),
        ({"loads": "name,bus,active\nTown,2,no"}, "loads.csv, line 2", "True or False"),
        ({"loads": "name,bus,p_set\nTown,Nowhere,80"}, "loads, Town, bus", "no such bus"),
        ({"generators": "name,bus,p_nom\nGas,2,-5"}, "generators, Gas, p_nom", "at least 0"),
        ({"snapshots": ",snapshot\n0,a\n1,b", "loads-p_set": ",Town\n0,5\n1,"}, "loads, Town, p_set", "snapshot b"),
    ],
)
def test_what_pypsa_would_misread_is_refused_with_its_place(tmp_path, tables, place, words):
    with pytest.raises(InputError) as caught:
        convert("pypsa", folder_of(tmp_path, **tables))
    (finding,) = caught.value.faults
    assert finding.file == place
    assert words in finding.message


@pytest.mark.parametrize(
    ("name", "words"),
    [("absent.nc", "no such file"), ("text.nc", "cannot read"), ("text.txt", "not a PyPSA"), (".", "no buses.csv")],
)
def test_what_is_not_a_network_is_refused_and_nothing_is_written(cauce, tmp_path, name, words):
    for text in ("text.nc", "text.txt"):
        (tmp_path / text).write_text("not a network")
    result = cauce("import", "pypsa", name, "case")
    assert result.exit_code == 2
    assert words in " ".join(result.output.split())
    assert not (tmp_path / "case").exists()


def test_without_pypsa_the_command_says_how_to_install_it(cauce, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    result = cauce("import", "pypsa", folder_of(tmp_path), "case")
    assert result.exit_code == 2
    assert "pip install 'cauce[pypsa]'" in " ".join(result.output.split())


def test_the_import_asks_nothing_of_the_network_and_leaves_logging_alone(tmp_path, monkeypatch):
    """PyPSA looks for a newer version of itself whenever it reads a file."""
    asked = []
    monkeypatch.setattr("urllib.request.urlopen", lambda *request, **_: asked.append(request))
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    convert("pypsa", folder_of(tmp_path))
    assert (asked, logging.getLogger().handlers) == ([], [])


def test_everything_that_the_case_lacks_is_reported(tmp_path):
    tables = {
        "generators": "name,bus,p_nom,ramp_limit_up,active,start_up_cost,owner\nGas,2,9,0.1,True,5,x\nOld,2,9,,False,,",
        "storage_units": "name,bus,p_nom,standing_loss,cyclic_state_of_charge\nCell,2,10,0.01,True",
        "transformers": "name,bus0,bus1,x,s_nom,phase_shift\nShifter,Añil,2,0.1,50,5",
        "links": "name,bus0,bus1,p_nom,committable,efficiency,p_min_pu\nTie,Añil,2,5,True,0.9,-1",
        "carriers": "name,max_growth\nsolar,100",
        "global_constraints": "name,type,sense,constant\nVolume,transmission_volume_expansion_limit,<=,5",
    }
    draft = convert("pypsa", folder_of(tmp_path, **tables))
    assert sorted(entries(draft, "left out")) == [
        "carriers: The attribute max_growth: solar",
        "generators: Columns that are not PyPSA's own: owner",
        "generators: The attribute ramp_limit_up: Gas",
        "global_constraints: Constraints of the type transmission_volume_expansion_limit: Volume",
        "links: The attribute committable: Tie",
        "storage_units: The attribute standing_loss: Cell",
        "transformers: The attribute phase_shift: Shifter",
    ]
    assert mentions(draft, "approximated", "cyclic battery starts empty", "Cell")
    assert mentions(draft, "approximated", "reverse flow", "Tie")
    assert mentions(draft, "not needed", "Not active", "Old")
    assert mentions(draft, "not needed", "start_up_cost")


@pytest.mark.parametrize(
    ("times", "step", "leap_days"),
    [
        (pd.date_range("2013-01-01", "2013-12-31 21:00", freq="3h"), 3, True),
        (
            pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h").drop(
                pd.date_range("2020-02-29", periods=24, freq="h")
            ),
            1,
            False,
        ),
    ],
)
def test_a_year_of_hours_becomes_months_of_representative_days(pypsa, tmp_path, times, step, leap_days):
    load = 100.0 + times.month.to_numpy() + 10 * (times.hour >= 18)
    network = one_bus(pypsa, times, load, weighting=step)
    water = {"inflow": pd.Series(times.month * 1.0 + (times.hour >= 12), times), "cyclic_state_of_charge": True}
    network.add("StorageUnit", "Dam", bus="A", p_nom=50, max_hours=1000, efficiency_dispatch=0.9, p_min_pu=0, **water)
    network.add("Generator", "Sun", bus="A", p_nom=20, p_max_pu=pd.Series(1.0 * (times.hour // 6 == 2), times))
    draft = imported(network, tmp_path)
    case = validated(draft, tmp_path).case
    horizon, dam = case.settings.horizon, case.row("hydro", "Dam")
    assert (horizon.step, horizon.stages, horizon.blocks, horizon.leap_days) == ("month", 12, "days", leap_days)
    assert case.tables["known_inflows"]["Dam"].tolist() == [month + 0.5 for month in range(1, 13)]
    assert (dam.max_storage_hm3, dam.initial_storage_hm3) == pytest.approx((50_000 * 0.0036, 25_000 * 0.0036))
    assert mentions(draft, "approximated", "representative days")
    # The dam ends where it began, so diesel gives all that the inflow and six hours of sun a day do not.
    diesel = step * (load.sum() - 0.9 * water["inflow"].sum()) - 20 * 6 * 365
    assert cauce_optimum(draft) == pytest.approx(100 * diesel, rel=1e-6)


def test_every_snapshot_keeps_the_hours_in_their_order(pypsa, tmp_path):
    """On each of 59 days, the battery takes 20 MWh at 10 in the first hour, and saves diesel at 100 in the others."""
    times = pd.date_range("2031-01-01", periods=59 * 24, freq="h")
    network = one_bus(pypsa, times, 50)
    network.add(
        "Generator", "Night", bus="A", p_nom=90, marginal_cost=10, p_max_pu=pd.Series(1.0 * (times.hour == 0), times)
    )
    network.add("StorageUnit", "Cell", bus="A", p_nom=20)
    draft = imported(network, tmp_path, every_snapshot=True)
    assert (draft.settings["horizon"]["step"], len(draft.rows("blocks"))) == ("day", 24)
    assert entries(draft, "approximated") == []
    assert cauce_optimum(draft) == pytest.approx(59 * (70 * 10 + (23 * 50 - 20) * 100))


def test_typical_days_repeat_and_a_battery_keeps_its_size(pypsa, tmp_path):
    """Two days of four snapshots stand for 181 and 184 days. Each morning the battery stores 60 MWh of spare sun."""
    network = one_bus(pypsa, range(8), [40] * 4 + [70] * 4, weighting=6.0 * np.repeat([181, 184], 4))
    network.snapshot_weightings["stores"] = 6.0
    network.add("Generator", "Sun", bus="A", p_nom=100, p_max_pu=pd.Series([1.0, 0, 0, 0] * 2, network.snapshots))
    network.add("StorageUnit", "Cell", bus="A", p_nom=20, max_hours=3, cyclic_state_of_charge=True)
    draft = imported(network, tmp_path)
    assert validated(draft, tmp_path).case.row("batteries", "Cell").max_storage_mwh == 60
    assert cauce_optimum(draft) == pytest.approx(100 * (181 * (18 * 40 - 60) + 184 * (18 * 70 - 60)))


@pytest.mark.parametrize("later", [1.5 * np.tile([100, 200], 730), np.tile([300, 150], 730)])
def test_each_year_of_a_period_has_that_period_s_hours(pypsa, tmp_path, later):
    """The second period's load is a multiple of the first's, or has another shape. 2028 is a leap year."""
    times = pd.date_range("2013-01-01", periods=1460, freq="6h")
    load = np.concatenate([np.tile([100, 200], 730), later])
    network = one_bus(pypsa, pd.MultiIndex.from_product([[2027, 2029], times]), load, weighting=6.0)
    network.investment_periods = [2027, 2029]
    draft = imported(network, tmp_path)
    case = validated(draft, tmp_path).case
    demand = case.series("demand", "A")[0]
    assert (demand * case.block_hours).reshape(4, -1).sum(axis=1) == pytest.approx(
        8760 * np.array([150, 150, 225, 225])
    )
    assert demand.reshape(4, -1).max(axis=1).tolist() == pytest.approx([200, 200, 300, 300])
    assert mentions(draft, "approximated", "objective weightings are replaced")


def test_a_quadratic_cost_is_exact_at_the_ends_of_its_segments(tmp_path):
    generators = "name,bus,p_nom,marginal_cost,marginal_cost_quadratic\nGas,2,100,10,0.5"
    assert cauce_optimum(convert("pypsa", folder_of(tmp_path, generators=generators))) == pytest.approx(
        800 + 0.5 * 80**2
    )
