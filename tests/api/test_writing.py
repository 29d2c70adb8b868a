"""Writing a case: it reads back equal, and no file is lost by surprise."""

import datetime as dt

import pandas as pd
import pytest
from openpyxl import load_workbook

import cauce
from cauce.config.examples import EXAMPLE, EXAMPLES
from cauce.tasks.case.frames import writing
from cauce.tasks.case.outcome import check_case
from cauce.tasks.case.reading.files import read_files
from tests.support.api_cases import lake_case
from tests.support.cases import SHARED_CASES

BOTH = pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
NAMES = [
    *("=1+1", "+57", "-A", "@home", "NA", "null", "007", "1.50", "1e3", "true", "2030-01-01"),
    *("Peña Añil", "São João", "水", 'the "old" one', "a,b", "a;b", "_x0041_", "'quoted"),
]
_LARGE = {"chile", "chile-expansion", "new-zealand"}
FOLDERS = [
    *(EXAMPLE.with_name(name) for name in EXAMPLES),
    *(
        pytest.param(path.parent, marks=[pytest.mark.slow] * (path.parent.name in _LARGE))
        for path in sorted(SHARED_CASES.glob("*/case.toml"))
    ),
]


def assert_same_frames(case, other):
    assert case.tables.keys() == other.tables.keys()
    for name, frame in case.tables.items():
        pd.testing.assert_frame_equal(other.tables[name], frame, check_exact=True)


def contents(folder):
    return {path.relative_to(folder): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_case_reads_back_with_the_same_frames_and_settings(folder, tmp_path):
    case = cauce.read_case(folder)
    for name in ("copy", "copy.xlsx"):
        copy = cauce.read_case(case.write(tmp_path / name))
        assert copy.settings == case.settings
        assert_same_frames(case, copy)


@pytest.mark.parametrize("example", ["serrania", "laguna"])
def test_a_copy_has_the_hash_of_the_original_and_its_note_of_origin(example, tmp_path):
    case, original = cauce.example(example), check_case(read_files(EXAMPLE.with_name(example)))
    assert check_case(read_files(case.write(tmp_path / "copy.xlsx"))).case_hash == original.case_hash
    case.settings["currency"] = "COP"
    text = (case.write(tmp_path / "copy") / "case.toml").read_text(encoding="utf-8")
    assert "invented" in text
    assert 'currency = "COP"' in text


@BOTH
def test_awkward_names_and_numbers_read_back_as_they_are(name, tmp_path):
    numbers = [0.1 + 0.2, 1.234, 1 / 3, 1e-300, 123456789012345678.0, *range(len(NAMES) - 5)]
    case = cauce.Case(
        {"name": '=Añil "2"', "currency": "1", "seed": 2**62 + 1, "horizon": {"start": "2030-01-01", "stages": 1}},
        nodes={"name": NAMES},
        thermal={"name": NAMES, "node": NAMES[::-1], "capacity_mw": numbers, "cost_per_mwh": 1.0},
        demand=pd.DataFrame([numbers], columns=NAMES),
        hourly={"date": [dt.datetime(1850, 1, 1), dt.datetime(2030, 1, 1, 23)], "wind": [0.5, None]},
    )
    case.settings["results.tables"] = ["plan", "balance"]
    copy = cauce.read_case(case.write(tmp_path / name))
    assert copy == case
    assert (copy.settings["name"], copy.settings["currency"], copy.settings["seed"]) == ('=Añil "2"', "1", 2**62 + 1)
    for table, frame in case.tables.items():
        pd.testing.assert_frame_equal(copy.tables[table], frame, check_exact=True, check_dtype=False)
    copy.tables["thermal"].loc[0, "capacity_mw"] = 0.3
    assert copy != case


def test_a_spreadsheet_takes_no_name_for_a_formula(tmp_path):
    case = cauce.Case(nodes={"name": ["=1+1", "@A"]})
    cells = load_workbook(case.write(tmp_path / "case.xlsx"))["nodes"]["A"]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [("=1+1", "s"), ("@A", "s")]
    assert (case.write(tmp_path / "case") / "nodes.csv").read_text(encoding="utf-8") == 'name\n" =1+1"\n" @A"\n'


@BOTH
def test_an_invalid_case_is_written_with_its_mistakes(name, tmp_path):
    case = cauce.Case({"expansion.gap": "small"}, thermal={"name": ["Gas"], "capacity_mw": ["many"], "why": ["guess"]})
    copy = cauce.read_case(case.write(tmp_path / name))
    assert copy.settings["expansion.gap"] == "small"
    assert copy.tables["thermal"].to_dict("records") == [{"name": "Gas", "capacity_mw": "many", "why": "guess"}]


def test_a_number_keeps_its_value_beside_text_with_a_decimal_comma(tmp_path):
    case = cauce.Case(thermal={"name": ["A", "B"], "capacity_mw": [1.234, "1.000,5"]})
    with pytest.raises(cauce.InputError, match="write them all alike"):  # and 1.234 is not read as 1234
        case.write(tmp_path / "case")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"nodes": {"name": ["***", "A"]}}, "only 1 of its 2 rows"),
        ({"nodes": {"name": ["A\x01"]}}, "control character"),
    ],
)
def test_what_would_not_read_back_is_not_written(tables, message, tmp_path):
    with pytest.raises(cauce.InputError, match=message):
        cauce.Case(**tables).write(tmp_path / "case")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("path", "overwrite", "message"),
    [
        ("lake", False, "give overwrite=True"),
        ("old.xlsx", False, "give overwrite=True"),
        ("data", True, "neither empty nor a case's folder"),
        ("data/demand.csv", True, "expected a folder"),
        ("lake/case.xlsx", True, "would read it as more tables"),
        ("mixed", True, "workings.xlsx: it would be read with the new tables"),
    ],
)
def test_nothing_of_the_user_s_is_replaced_by_surprise(path, overwrite, message, lake, tmp_path):
    for name in ("old.xlsx", "data/demand.csv", "mixed/case.toml", "mixed/workings.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(b"mine")
    before = contents(tmp_path)
    with pytest.raises(cauce.InputError, match=message):
        lake_case().write(tmp_path / path, overwrite=overwrite)
    assert contents(tmp_path) == before


def test_overwriting_replaces_the_tables_and_keeps_the_other_files(lake):
    (lake / "notes.md").write_text("mine", encoding="utf-8")
    case = cauce.read_case(lake)
    del case.tables["projects"]
    assert cauce.read_case(case.write(lake, overwrite=True)) == case
    assert {path.name for path in lake.iterdir()} == {"case.toml", "notes.md", *(f"{name}.csv" for name in case.tables)}


def test_a_failure_midway_leaves_the_earlier_case(lake, monkeypatch):
    before, rename, failures = contents(lake), writing.rename, [OSError(28, "No space left on device")]

    def fail_once(source, target):
        if target == lake / "hydro.csv" and failures:
            raise failures.pop()
        rename(source, target)

    monkeypatch.setattr(writing, "rename", fail_once)
    with pytest.raises(cauce.InputError, match="No space left"):
        cauce.example().write(lake, overwrite=True)
    assert contents(lake) == before
