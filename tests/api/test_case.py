"""A case in memory: its frames, its settings and its input errors."""

import datetime as dt
import pickle
import sys

import numpy as np
import pandas as pd
import pytest

import cauce
from cauce.tasks.case.outcome import check_case
from cauce.tasks.case.reading.files import read_files
from tests.support.api_cases import lake_case
from tests.support.cases import LAKE, LAKE_SETTINGS, write_case


def test_importing_the_package_imports_nothing_else(run_process):
    script = "import sys; before = set(sys.modules); import cauce; print(*set(sys.modules) - before)"
    loaded = run_process(sys.executable, "-c", script).stdout.split()
    assert [name for name in loaded if name.partition(".")[0] not in sys.stdlib_module_names] == ["cauce"]


def test_every_public_name_is_there_and_no_other():
    assert [getattr(cauce, name).__name__ for name in cauce.__all__] == cauce.__all__
    assert set(cauce.__all__) < set(dir(cauce))
    assert not hasattr(cauce, "plann")
    assert (cauce.InputError, cauce.Results) == (cauce.flows.InputError, cauce.flows.Results)


def test_a_case_from_frames_is_the_case_of_the_same_files(lake):
    assert lake_case() == cauce.read_case(lake)
    assert lake_case().validate().case_hash == check_case(read_files(lake)).case_hash


def test_cells_get_their_types_however_they_are_spelled(tmp_path):
    folder = write_case(
        tmp_path / "case",
        LAKE_SETTINGS + '[reading]\ndecimal = "comma"',
        thermal="Name;node;Capacity (MW);must_run;units;source\n007;A;1.040,5;sí;2;survey\nNA;A;1,250;;;",
        changes="table,name,column,value,from_date\nthermal,NA,capacity_mw,0,31/01/2030",
        inflows_River="year,jan,feb\n2001,40,0",
    )
    case = cauce.read_case(folder)
    assert case.tables["thermal"].to_dict("list") == {
        "name": ["007", "NA"],
        "node": ["A", "A"],
        "capacity_mw": [1040.5, 1.25],
        "must_run": [True, None],
        "units": [2, None],
        "source": ["survey", np.nan],
    }
    assert case.tables["changes"]["from_date"].tolist() == [pd.Timestamp("2030-01-31")]
    assert case.tables["inflows"].to_dict("list") == {"year": [2001, 2001], "period": [1, 2], "River": [40, 0]}
    assert "reading" not in case.settings


def test_a_cell_that_could_be_read_in_two_ways_is_refused(tmp_path):
    folder = write_case(tmp_path / "case", LAKE_SETTINGS, thermal="name;capacity_mw\nGas;1,250")
    with pytest.raises(cauce.InputError, match=r"thermal.csv, row 2, column capacity_mw.*decimals or thousands"):
        cauce.read_case(folder)


def test_an_invalid_case_has_the_errors_of_its_files_and_can_be_corrected(tmp_path):
    thermal = "Plants\n\nname,node,capacity_mw,cost_per_mwh\nGas,B,50,10\nNew,A,forty,20"
    case = cauce.read_case(write_case(tmp_path / "case", LAKE_SETTINGS, **LAKE | {"thermal": thermal}))

    def errors():
        with pytest.raises(cauce.InputError) as caught:
            case.validate()
        return [(at.file, at.row, at.column, at.value) for at in caught.value.faults if not at.warning]

    assert errors() == [("thermal.csv", 4, "node", "B"), ("thermal.csv", 5, "capacity_mw", "forty")]
    case.tables["thermal"].loc[0, "node"] = "A"
    assert errors() == [("thermal.csv", 3, "capacity_mw", "forty")]  # the frame's second row
    case.tables["thermal"].loc[1, "capacity_mw"] = 40
    assert case == lake_case()


def test_findings_give_the_labels_of_the_frames():
    case = lake_case()
    case.tables["thermal"].loc["New", "capacity_mw"] = -1
    case.settings["expansion"]["gap"] = 2
    errors = case.findings().query("not warning")
    assert errors[["table", "index", "column", "value"]].to_numpy().tolist() == [
        ["settings", None, "expansion.gap", "2"],
        ["thermal", "New", "capacity_mw", "-1"],
    ]


def test_a_copy_and_the_given_frames_are_independent():
    nodes = pd.DataFrame({"name": ["A"]})
    case = cauce.Case(nodes=nodes)
    for other in (case.copy(), pickle.loads(pickle.dumps(case))):
        assert other == case
        other.tables["nodes"].loc[0, "name"] = "B"
        other.settings["schedule.hours"] = 2
        assert "release_to" in other.tables["plants"]  # the copy alone has become a schedule case
    case.tables["nodes"].loc[0, "name"] = "C"
    assert (nodes.loc[0, "name"], case.settings.keys()) == ("A", {"format", "name"})


def test_a_table_that_the_case_lacks_starts_empty():
    case = lake_case()
    assert case.tables["batteries"].empty
    assert case == lake_case()
    case.tables["markets"].loc[0, ["name", "node"]] = ["Abroad", "A"]
    assert case != lake_case()
    with pytest.raises(KeyError, match="did you mean 'thermal'"):
        case.tables["thermals"]
    with pytest.raises(cauce.InputError, match="did you mean 'thermal'"):
        cauce.Case(thermals=pd.DataFrame())


def test_settings_take_dotted_keys_and_the_values_of_numpy_and_pandas():
    case = lake_case()
    case.settings["horizon.stages"] = np.int64(2)
    case.settings["horizon"]["start"] = pd.Timestamp("2030-01-01")
    case.settings.update({"horizon.stage_hours": np.float32(1000), "seed": None})
    assert case == lake_case()
    assert case.settings["inflows.model"] == case.settings["inflows"]["model"] == "independent"
    case.settings["risk"]["cvar_weight"] = 0.5
    assert case != lake_case()
    case.settings["seed"] = {1}
    with pytest.raises(cauce.InputError, match=r"seed.*expected text, a number"):
        case.validate()


def test_an_index_of_keys_is_part_of_the_table(tmp_path):
    months = pd.period_range("2030-01", periods=2, freq="M", name="snapshot")
    keys = pd.MultiIndex.from_product([[2001], [1, 2]], names=["year", "period"])
    case = cauce.Case(
        demand=pd.DataFrame({"A": np.float32([0.1, 2])}, index=months),
        inflows=pd.DataFrame({7: [3, 4]}, index=keys),
        limits=pd.DataFrame({"name": [1.0], "members": [["Gas", "New"]]}, index=[17]),
        growth=pd.DataFrame({"series": ["A"]}, index=pd.Index([2031], name="Year")),
    )
    tables = cauce.read_case(case.write(tmp_path / "case")).tables
    assert tables["demand"].to_dict("list") == {"date": [dt.datetime(2030, n, 1) for n in (1, 2)], "A": [0.1, 2]}
    assert tables["inflows"].to_dict("list") == {"year": [2001, 2001], "period": [1, 2], "7": [3, 4]}
    assert tables["limits"].to_dict("list") == {"name": ["1"], "members": ["Gas|New"]}
    assert tables["growth"].to_dict("list") == {"year": [2031], "series": ["A"]}


def test_a_notebook_shows_names_as_text():
    case = cauce.Case({"name": "<b>North</b>"}, demand={"<script>": [1]})
    page = case._repr_html_()
    assert "&lt;b&gt;North" in page
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert repr(case) == "<Case '<b>North</b>': demand (1)>"
