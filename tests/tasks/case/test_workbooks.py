"""A case in Excel: reading it, and the template."""

import datetime as dt
import io
import re
import zipfile

import openpyxl
import pytest

from cauce.config.errors import InputError
from cauce.config.examples import EXAMPLE
from cauce.config.schema import TABLES
from cauce.tasks.case.reading.files import CaseFiles, File, read_files
from cauce.tasks.case.validation import validate_files
from cauce.tasks.plant.kinds import is_schedule_case
from cauce.tasks.plant.schedule_input import validate_schedule
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.spellings import read, workbook

SETTINGS = [["key", "value"], ["format", 1], ["horizon.start", dt.date(2030, 1, 1)], ["horizon.stages", 2]]


def cells(text, table):
    return text.frames[table].fillna("").to_numpy().tolist()


def rewritten(file, old, new):
    """As another program would have saved it."""
    with zipfile.ZipFile(io.BytesIO(file.content)) as source, zipfile.ZipFile(content := io.BytesIO(), "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(old, new, source.read(name)))
    return File(file.name, content.getvalue())


def test_cells_are_read_as_the_sheet_shows_them():
    def edit(book):
        book["links"]["B3"].number_format, book["links"]["C3"].number_format = "000", "0.0%"
        book["links"]["D3"].number_format = '0" %"'
        book["links"].merge_cells("B1:D1")
        book["Demand"].merge_cells("A2:A3")

    links = [
        [None, "Links"],
        [None, "name", "loss_pu", "capacity_mw"],
        [None, 1, 0.035, 1.234],
        [None, 2.0, "0,5", "1.234"],
    ]
    demand = [["year", "date", "A"], [2030, dt.datetime(2030, 1, 1, 0, 59, 59, 900_000), 1], [None, "feb 2030", 2]]
    text = read(workbook(links=links, Demand=demand, _sums=[[1]], Léame=[["Hola"]], hydro=[["name"]], edit=edit))
    assert not text.findings
    assert cells(text, "links") == [["001", "3.5e-2", "1.234"], ["2", "0.5", "1234"]]
    assert cells(text, "demand") == [["2030", "2030-01-01 01:00:00", "1"], ["2030", "2030-02-01", "2"]]
    assert list(text.frames) == ["links", "demand"]
    assert cells(read(workbook("Nodes.xlsx", Hoja1=[["name"], ["A"]])), "nodes") == [["A"]]


def test_a_formula_counts_only_once_it_has_been_calculated():
    file = workbook(demand=[["A"], ["=1+1"]])
    for never_calculated in (file, rewritten(file, rb"<v ?/>|<v></v>", b"<v>0</v>")):
        (finding,) = read(never_calculated).findings
        assert "sheet demand, cell A2, column A, value '=1+1': this formula has no stored value" in str(finding)
    assert cells(read(rewritten(file, rb"<v ?/>|<v></v>", b"<v>2</v>")), "demand") == [["2"]]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"demand": [["A"], ["1.234"]]}, "cell A2, column A, value '1.234': the mark may separate"),
        ({"demand": [["A"], ["#DIV/0!"]]}, "a spreadsheet's error"),
        ({"demand": [["date", "A"], [dt.date(2030, 3, 4), 1], ["13/04/2030", 1]]}, "may have swapped the day"),
        ({"Costs": [["a"], [1]]}, "A sheet whose name begins with _ is not read"),
        ({"settings": SETTINGS}, "the settings are also in case.toml"),
        ({"nodes": [["name"], ["B"]]}, "nodes.csv: this table is also in case.xlsx, sheet nodes"),
    ],
)
def test_refusals(sheets, message):
    (finding,) = read(workbook(**sheets), nodes="name\nA").findings
    assert not finding.warning
    assert message in str(finding)


def test_errors_name_the_sheet_and_the_cell():
    settings = [*SETTINGS, ["Horizon.Discount Rate", "12,5%"], ["operation.gap", "small"], ["seed", None]]
    thermal = [["Plants"], [], [None, "Name", "Node", "capacity_mw", "cost_per_mwh"], [None, "T", "B", -1, None]]
    with pytest.raises(InputError) as caught:
        validate_files(CaseFiles("x", workbook(settings=settings, nodes=[["name"], ["A"]], thermal=thermal), ()))
    assert [line.partition(":")[0] for line in str(caught.value).splitlines()] == [
        "case.xlsx, sheet settings, cell B6, operation.gap, value 'small'",
        "case.xlsx, sheet thermal, cell C4, column node, value 'B'",
        "case.xlsx, sheet thermal, cell D4, column capacity_mw, value '-1'",
        "case.xlsx, sheet thermal, cell E4, column cost_per_mwh",
    ]


@pytest.mark.parametrize("example", ["serrania", "laguna"])
def test_a_template_is_the_same_case_as_its_example(cauce, tmp_path, example):
    assert cauce("init", "study.xlsx", "--example", example).exit_code == 0
    files = read_files(tmp_path / "study.xlsx")
    validate = validate_schedule if is_schedule_case(files) else validate_files
    valid, plain = validate(files), validate(read_files(EXAMPLE.with_name(example)))
    assert (valid.case.digest(), valid.rows, valid.warnings) == (plain.case.digest(), plain.rows, ())
    assert read_files(tmp_path).settings == files.settings
    assert RunFolder.create(tmp_path / "results", "run", files, Request("plan", "study.xlsx")).files() == files
    assert cauce("init", "study.xlsx").exit_code == 2


def test_the_template_has_units_notes_and_lists(cauce, tmp_path):
    assert cauce("init", "--excel", "--all-sheets", "study").exit_code == 0
    files = read_files(tmp_path / "study" / "case.xlsx")
    assert [file.name for file in (files.settings, *files.tables)] == ["case.toml", "case.xlsx"]
    book = openpyxl.load_workbook(tmp_path / "study" / "case.xlsx")

    def choices(table, column):
        cell = next(cell for cell in book[table][1] if cell.value == column).offset(row=5).coordinate
        return next(check.formula1 for check in book[table].data_validations.dataValidation if cell in check.sqref)

    for table in TABLES.values():
        for cell, column in zip(book[table.name][1], table.columns, strict=False):
            assert cell.value == column.name
            assert column.meaning.replace("`", "").partition("[")[0] in cell.comment.text
            assert (f"Unit: {column.unit}\n" in cell.comment.text + "\n") == bool(column.unit)
    assert choices("projects", "decision") == '"binary,continuous,integer"'
    assert choices("projects", "mandatory") == '"true,false"'
    assert choices("thermal", "node").startswith("'nodes'!$A$2:")
    assert book["inflows"][re.search(r"\$(\w+)\$1:", choices("hydro", "station"))[1] + "1"].value == "Alto"
    assert "invented" in book["_guide"]["A1"].value


def test_a_formula_typed_as_text_needs_a_stored_value_too():
    as_text = rewritten(workbook(demand=[["A"], ["=1+1"]]), rb"<c r=\"A2\"[^>]*>", b'<c r="A2" t="str">')
    (finding,) = read(rewritten(as_text, rb"<v ?/>|<v></v>", b"")).findings
    assert "this formula has no stored value" in finding.message
