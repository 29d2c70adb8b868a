"""Files as people save them give the clean file's values, or a clear refusal."""

import datetime as dt
import io
import unicodedata

import openpyxl
import pytest

from cauce.config.faults import InputError
from cauce.tasks.case.files import CaseFiles, File, read_files
from cauce.tasks.case.settings_file import read_settings
from cauce.tasks.case.tables import read_tables
from tests.cases import toml

CLEAN = "name,node,capacity_mw,cost_per_mwh\nAñil,NA,1.5,2\n001,NA,3,4\n"
ROWS = [["Añil", "NA", "1.5", "2"], ["001", "NA", "3", "4"]]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return File("case.xlsx", content.getvalue())


def settings_of(text, *overrides):
    return read_settings(CaseFiles("folder", File("case.toml", text.encode("utf-8-sig")), (), overrides))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", ",,\n", "\n\n,,,\n")),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace("name,node", '"Name",NODE').replace("capacity_mw", "Capacity MW").encode(),
        unicodedata.normalize("NFD", CLEAN).encode(),
    ],
)
def test_spellings_of_one_table(content):
    tables = read_tables([File("Thermal.CSV", content)])
    assert not tables.faults
    assert tables.frames["thermal"].columns.tolist() == ["name", "node", "capacity_mw", "cost_per_mwh"]
    assert tables.frames["thermal"].to_numpy().tolist() == ROWS


def test_windows_1252_is_read_with_a_warning():
    tables = read_tables([File("thermal.csv", CLEAN.encode("cp1252"))])
    assert tables.frames["thermal"].to_numpy().tolist() == ROWS
    assert [(fault.row, fault.warning) for fault in tables.faults] == [(2, True)]


def test_rows_keep_their_numbers_past_blank_lines():
    assert read_tables([File("nodes.csv", b"\nname\nA\n\nB\n")]).frames["nodes"].index.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thermal.csv", CLEAN.replace(",", ";").encode(), "row 1: cells are separated by semicolons"),
        ("thermal.csv", CLEAN.replace("1.5", "1,5").encode(), "row 2, value 'Añil,NA,1,5,2': it has more cells"),
        ("thermal.csv", CLEAN.replace("001", '"001').encode(), "row 3: this row cannot be split"),
        ("thermal.csv", CLEAN.replace("node", "name").encode(), "column name: this column appears twice"),
        ("thermal.csv", CLEAN.encode("utf-16-le"), "not text in a known encoding"),
        ("thermal.csv", b"", "it is empty"),
        ("termal.csv", CLEAN.encode(), "unknown table; did you mean 'thermal'?"),
        ("demand.csv", b"A,,B\n1,2,3", "column 2 has values but no name"),
        ("case.xlsx", b"PK broken", "not a readable Excel workbook"),
    ],
)
def test_refusals(name, content, message):
    (fault,) = read_tables([File(name, content)]).faults
    assert not fault.warning
    assert str(fault).startswith(name)
    assert message in str(fault)


def test_an_unknown_column_is_a_warning_with_the_nearest_name():
    (fault,) = read_tables([File("thermal.csv", b"name,min_mv\nT,1")]).faults
    assert fault.warning
    assert "did you mean 'min_mw'?" in fault.message


def test_a_workbook_has_a_sheet_for_each_table():
    demand = [["date", "A", "B"], [dt.datetime(2030, 1, 1), 1.5, "=1+1"]]
    tables = read_tables([workbook(nodes=[["name"], [], [7]], Demand=demand), File("nodes.csv", b"name\nA")])
    assert tables.frames["nodes"]["name"].to_dict() == {3: "7"}
    # A formula with no stored value is kept, for validation to refuse.
    assert tables.frames["demand"].to_numpy().tolist() == [["2030-01-01", "1.5", "=1+1"]]
    assert [str(fault) for fault in tables.faults] == [
        "nodes.csv: this table is also in case.xlsx, sheet nodes; keep one"
    ]


def test_every_faulty_setting_is_told_with_its_line():
    text = toml(0, rest='[operation]\ngapp = 0.1\nmethod = "hindsight"\nseed = 3\n[expansion]\ngap = "1%"')
    assert sorted(map(str, settings_of(text).faults)) == [
        "case.toml, line 10, operation.method, value 'hindsight': expected 'sddp' or 'foresight'",
        "case.toml, line 11, operation.seed, value '3': this setting belongs above the first [section]",
        "case.toml, line 13, expansion.gap, value '1%': expected a number, without quotes",
        "case.toml, line 6, horizon.stages, value '0': expected greater than or equal to 1",
        "case.toml, line 9, operation.gapp, value '0.1': unknown setting; did you mean 'gap'?",
    ]


@pytest.mark.parametrize(
    ("text", "override", "message"),
    [
        ("stages = ", "seed=1", "case.toml: this is not valid TOML"),
        (toml().replace("format = 1", "format = 2"), "seed=1", "a later format needs a later Cauce"),
        (toml().replace("format = 1", ""), "seed=1", "format: this setting is required"),
        (toml(), "operation.gap=2", "--set, operation.gap, value '2': expected less than 1"),
        (toml(), "operatoin.gap=0.1", "--set, operatoin: unknown setting; did you mean 'operation'?"),
        (toml(), "gap", "--set, value 'gap': expected section.key=value"),
        (toml(), "horizon.start=2030-01-15", "monthly stages start on the first day"),
        (toml(rest='[inflows]\nmodel = "independent"'), "inflows.openings=5", "only the `par` model uses this"),
    ],
)
def test_faulty_settings(text, override, message):
    (fault,) = settings_of(text, override).faults
    assert message in str(fault)


def test_overrides_and_the_default_name():
    read = settings_of(
        toml().replace('name = "test"', ""), "operation.solver=highs", "horizon.stages = 7", "currency=1"
    )
    assert not read.faults
    settings = read.settings
    assert (settings.operation.solver, settings.horizon.stages, settings.currency) == ("highs", 7, "1")
    assert settings.name == "folder"


def test_the_folder(lake):
    (lake / "~$open.xlsx").write_text("")
    (lake / "notes.txt").write_text("")
    assert len(read_files(lake / "case.toml").tables) == 7
    for path, message in (
        (lake / "none", "no such folder"),
        (lake / "nodes.csv", "is a file"),
        (lake.parent, "no case.toml"),
    ):
        with pytest.raises(InputError, match=message):
            read_files(path)
