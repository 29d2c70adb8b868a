"""Files as people save them give the clean file's values, or a clear refusal."""

import datetime as dt
import unicodedata

import pytest

from cauce.config.cells import parse_table
from cauce.config.errors import InputError, suggest
from cauce.config.schema import TABLES
from cauce.config.settings.reading import Reading
from cauce.tasks.case.reading.conventions import Context
from cauce.tasks.case.reading.files import CaseFiles, File, read_files
from cauce.tasks.case.reading.settings_file import read_settings
from tests.support.cases import toml
from tests.support.spellings import read

CLEAN = "name,node,capacity_mw,cost_per_mwh\nAñil,NA,1.5,2\n001,NA,3,4\n"
ROWS = [["Añil", "NA", "1.5", "2"], ["001", "NA", "3", "4"]]
BRATSK = "Братск"
MONTHLY = Context(step="month", years=range(2027, 2037))


def settings_of(text, *overrides, encoding="utf-8-sig"):
    return read_settings(CaseFiles("folder", File("case.toml", text.encode(encoding)), (), overrides))


def values(text, table, column):
    return parse_table(TABLES[table], text.frames[table])[column].tolist()


def told(text):
    return [str(finding) for finding in text.findings]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32")),
        *(CLEAN.replace("\n", end).encode() for end in ("\r\n", "\r", ",,\n", "\n\n,,,\n")),
        CLEAN.replace(",", " , ").encode(),
        CLEAN.replace(",", ",\t").encode(),
        CLEAN.replace("name,node", '"Name" ,NODE').replace("capacity_mw", "Capacity (MW)").encode(),
        unicodedata.normalize("NFD", CLEAN).encode(),
        ("sep=;\n" + CLEAN.replace(",", ";").replace(".", ",")).encode(),
        ("Plants, with costs, by name\nName:;Ana\n\n" + CLEAN.replace(",", ";")).encode(),
        CLEAN.replace("mwh\n", "mwh\n,,MW,USD/MWh\n").encode(),
    ],
)
def test_spellings_of_one_table(content):
    text = read(File("Thermal.CSV", content))
    assert not text.findings
    assert text.frames["thermal"].columns.tolist() == ["name", "node", "capacity_mw", "cost_per_mwh"]
    assert text.frames["thermal"].to_numpy().tolist() == ROWS


def test_a_code_page_is_assumed_with_a_warning_unless_it_is_set():
    text = read(File("thermal.csv", CLEAN.encode("cp1252")))
    assert text.frames["thermal"].to_numpy().tolist() == ROWS
    assert [(finding.row, finding.warning) for finding in text.findings] == [(2, True)]
    text = read(File("nodes.csv", f"name\n{BRATSK}".encode("cp1251")), context=Context(Reading(encoding="cp1251")))
    assert (values(text, "nodes", "name"), text.findings) == ([BRATSK], [])


def test_rows_keep_their_numbers_past_titles_and_blank_lines():
    assert read(nodes="Nodes of 2027\n\nname\nA\n\nB\n").frames["nodes"].index.tolist() == [4, 6]


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ("year,A\n1,1.234", [1.234]),
        ("A\n1.234", [1.234]),
        ("Demand\nA\n100,5", [100.5]),
        ("Demand\n1,2,A\n80,240,40", [40]),
        ("year;A\n1;1,234\n2;0,5", [1.234, 0.5]),
        ("year;A\n1;1.234\n2;0,5", [1234, 0.5]),
        ("year;A;B\n1;1,234;2.5", [1234]),
        ('year,A\n1,"1,234"\n2,"1,234,567"', [1234, 1234567]),
        ('year,A\n1,1.234\n2,"1.234,5"', [1234, 1234.5]),
        ("year\tA\n1\t1\u202f234,567\n2\t\u22121,5E+03\n3\t1'000", [1234.567, -1500, 1000]),
    ],
)
def test_numbers(demand, expected):
    text = read(demand=demand)
    assert (values(text, "demand", "A"), text.findings) == (expected, [])


@pytest.mark.parametrize(
    ("demand", "point", "comma"),
    [
        ("year;A\n1;1,234", 1234, 1.234),
        ("year;A\n1;1.234", 1.234, 1234),
        ('year,A\n1,"1,234"', 1234, 1.234),
        ("A\n1,234", 1234, 1.234),
    ],
)
def test_an_ambiguous_number_is_refused_with_the_setting_that_settles_it(demand, point, comma):
    (finding,) = read(demand=demand, deficit="depth_pu,cost_per_mwh\n0.5,1").findings
    assert (finding.row, finding.column, finding.value[::2], finding.warning) == (2, "A", "124", False)
    assert "decimals or thousands" in finding.message
    assert "reading.decimal" in finding.message
    for mark, expected in (("point", point), ("comma", comma)):
        assert values(read(demand=demand, context=Context(Reading(decimal=mark))), "demand", "A") == [expected]


def test_what_else_can_settle_a_number():
    text = read(demand="year;A\n2.027;1,250", deficit="depth_pu;cost_per_mwh\n0,5;1")
    assert (values(text, "demand", "year"), values(text, "demand", "A")) == ([2027], [1.25])
    assert [(finding.warning, "as in deficit.csv" in finding.message) for finding in text.findings] == [(True, True)]
    assert values(read(blocks="name;share\nall;1,000"), "blocks", "share") == [1]
    # The setting is for the files that need it, and leaves those in the plain format alone.
    assert values(read(demand="year,A\n1,1.234", context=Context(Reading(decimal="comma"))), "demand", "A") == [1.234]


def test_percentages_lists_and_booleans():
    text = read(
        links="name;loss_pu\nL;12,3 %",
        projects="name;mandatory;disbursement_pct\nP;SÍ;33,5% | 66,5%\nQ;Não;100",
        limits="name;relative;min;weights\nR;sim;30%;1|0.5",
        changes="table;column;value\nlinks;loss_pu;5%\nthermal;must_run;sí",
    )
    assert not text.findings
    assert values(text, "links", "loss_pu") == [0.123]
    assert values(text, "projects", "mandatory") == [1, 0]
    assert values(text, "projects", "disbursement_pct") == ["33.5|66.5", "100"]
    assert (values(text, "limits", "min"), values(text, "limits", "weights")) == ([0.3], ["1|0.5"])
    assert values(text, "changes", "value") == [0.05, 1]


@pytest.mark.parametrize(
    "written",
    [
        *("2027/3/14", "14/03/2027", "3/14/2027", "14.03.27", "20270314", "14-mar-27", "March 14th, 2027"),
        *("domingo, 14 de marzo de 2027", "14 de março de 2027", "14/03/2027 12:00 a. m.", "2027-03-14T00:00:00.000"),
    ],
)
def test_dates(written):
    text = read(demand=f"date;A\n{written};1", context=MONTHLY)
    assert (values(text, "demand", "date"), text.findings) == ([dt.datetime(2027, 3, 14)], [])


def test_months_and_hours():
    text = read(demand="Fecha;A\nene-27;1\n02/2027;1\nMarço 2027;1\n31/3/2027 1:30 PM;1", context=MONTHLY)
    moments = [*(dt.datetime(2027, month, 1) for month in (1, 2, 3)), dt.datetime(2027, 3, 31, 13, 30)]
    assert (values(text, "demand", "date"), text.findings) == (moments, [])
    text = read(demand="Año,Mes,A\n2027,Enero,1\n2027,DEZ,1\n2027,Sept.,1", context=MONTHLY)
    assert (values(text, "demand", "period"), text.findings) == ([1, 12, 9], [])
    weekly = told(read(demand="month,A\nMay,1", context=Context(step="week")))
    assert ["the stages are weeks" in finding for finding in weekly] == [True, True]


def test_what_settles_the_order_of_day_and_month():
    def months(context=MONTHLY, **tables):
        text = read(context=context, **tables)
        return [date.month for date in values(text, "demand", "date")], [finding.warning for finding in text.findings]

    (finding,) = told(read(demand="date,A\n03/04/2027,1", context=MONTHLY))
    assert finding.startswith("demand.csv, row 2, column date, value '03/04/2027': the day or the month may come first")
    assert "reading.dates" in finding
    assert months(Context(Reading(dates="day_first")), demand="date,A\n03/04/2027,1") == ([4], [])
    assert months(Context(Reading(dates="month_first")), demand="date,A\n03/04/2027,1") == ([3], [])
    assert months(demand="date,A\n03/04/2027,1\n03/13/2027,1") == ([3, 3], [])
    assert months(demand="date,A\n03/04/2027,1", changes="table,to_date\nhydro,31/12/2027") == ([4], [True])
    firsts = "date,A\n01/01/2027,1\n01/02/2027,1\n01/03/2027,1"
    assert months(demand=firsts) == ([1, 2, 3], [])
    assert len(read(demand=firsts, context=Context(step="day")).findings) == 2
    old = read(inflows="date,S\nJan-31,1\nJan-23,1", context=Context(Reading(first_year=1930)))
    assert [date.year for date in values(old, "inflows", "date")] == [1931, 2023]


def test_references_take_the_spelling_of_what_they_name():
    text = read(
        nodes="name\nSão Paulo\nNA\nab\nAB",
        thermal="name,node,technology\nGas II,SÃO  PAULO,gas ii\nU,na,n/a\nV,AB,-\nW,Ab,",
        demand="são paulo,na\n1,2",
        inflows="year,period,Alto\n2001,1,1",
        known_inflows="ALTO\n1",
        hydro="name,station,turbine_to\nH,alto,NA",
        projects="name,decision\ngas ii,BINARY",
        project_rules="name,kind,projects\nr,Min Capacity,GAS II | other",
        changes="table,name,column,value\nThermal,GAS II,Capacity MW,1\nDEMAND,-,SÃO PAULO,1",
    )
    cells = {name: frame.fillna("").to_numpy().tolist() for name, frame in text.frames.items()}
    assert not text.findings
    # Ab could be either of two nodes, so it is left for validation to refuse.
    assert cells["thermal"] == [["Gas II", "São Paulo", "gas ii"], ["U", "NA", ""], ["V", "AB", ""], ["W", "Ab", ""]]
    assert (list(text.frames["demand"]), list(text.frames["known_inflows"])) == (["São Paulo", "NA"], ["Alto"])
    assert cells["hydro"] == [["H", "Alto", ""]]
    assert (cells["projects"], cells["project_rules"]) == (
        [["Gas II", "binary"]],
        [["r", "min_capacity", "Gas II|other"]],
    )
    assert cells["changes"] == [["thermal", "Gas II", "capacity_mw", "1"], ["demand", "", "São Paulo", "1"]]
    assert text.finding("thermal", "", 2, "node").value == "SÃO  PAULO"


def test_the_nearest_of_very_many_names():
    names = [f"{river} {number}" for river in ("Alto", "Claro", "Negro") for number in range(500)]
    assert [suggest(name, names) for name in ("Klaro 317", "Claro 317x")] == ["; did you mean 'Claro 317'?"] * 2


def test_a_label_has_one_spelling():
    text = read(nodes="name,system\nA,Norte\nB,NORTE\nC,Sur", profiles="scenario,w\ndry,1\nDry ,1")
    assert values(text, "nodes", "system") == ["Norte", "Norte", "Sur"]
    assert values(text, "profiles", "scenario") == ["dry", "dry"]


def test_a_plant_named_na_is_a_plant():
    text = read(hydro="name,turbine_to,area_km2\nNA,,\nH,NA,")
    assert (values(text, "hydro", "turbine_to")[1], text.findings) == ("NA", [])
    (finding,) = read(hydro="name,turbine_to,area_km2\nNA,,NA\nH,NA,").findings
    assert (finding.row, finding.column, finding.warning) == (3, "turbine_to", True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("thermal.csv", CLEAN.replace(",", "|"), "cells are separated by bars"),
        ("thermal.csv", CLEAN.replace("1.5", "1,5"), "row 2, value 'Añil,NA,1,5,2': it has more cells"),
        ("thermal.csv", CLEAN.replace("001", '"001'), "row 3: this row cannot be split"),
        ("thermal.csv", CLEAN.replace("node", "name"), "column name: this column appears twice"),
        ("thermal.csv", "T,A,1,2\n" + CLEAN, "row 1: this looks like a row of the table"),
        ("thermal.csv", CLEAN.replace("001", "#REF!"), "row 3, column name, value '#REF!': this is a spreadsheet's"),
        (
            "thermal.csv",
            CLEAN.replace("1.5", "50%"),
            "a percentage has no meaning here; expected a plain number, in MW",
        ),
        ("thermal.csv", CLEAN.replace("001", "0\0"), "row 3: it holds the control character 0x00"),
        ("thermal.csv", CLEAN.encode() + b"\xf1,A,1,1", "row 4: this is not text in one known encoding"),
        ("thermal.csv", "", "it is empty"),
        ("thermal.xls", "", "save it as .xlsx or .csv"),
        ("termal.csv", CLEAN, "unknown table; did you mean 'thermal'?"),
        ("demand.csv", "A,,B\n1,2,3", "column 2 has values but no name"),
        ("demand.csv", "A;B;C\n1,5;2,5;3.5", "value '3.5': other numbers here have a decimal comma, such as 1,5"),
        ("demand.csv", 'A,B\n1.125,"2,5"', "value '1.125': the mark may separate decimals or thousands"),
        ("demand.csv", "date,A\n13/1/2027,1\n14/1/2027,1\n1/15/2027,1", "row 4, column date, value '1/15/2027': other"),
        ("demand.csv", "date,A\n31/01/55,1", "reading.first_year"),
        ("demand.csv", "date,A\n46388,1", "a spreadsheet's count of days"),
        ("demand.csv", "date,A\n2027-01-01T03:00Z,1", "without a time zone"),
        ("changes.csv", "table,column,value\nthermal,capacity_mw,50%", "a percentage has no meaning here"),
        ("limits.csv", "name,min\nL,30%", "a percentage has no meaning here"),
        ("limits.csv", "name;weights;min\nL;1.125|2;0,5", "1.125 can be read in two ways"),
        ("case.xlsx", "PK broken", "not a readable Excel workbook"),
    ],
)
def test_refusals(name, content, message):
    (finding,) = read(File(name, content.encode() if isinstance(content, str) else content), context=MONTHLY).findings
    assert not finding.warning
    assert str(finding).startswith(name)
    assert message in str(finding)


@pytest.mark.parametrize(
    ("thermal", "message"),
    [
        ("name,min_mv\nT,1", "did you mean 'min_mw'?"),
        ("name,capacity_mw,min_mw\nT,10,5,", "if 10,5 is one number"),
        ("name;min_mw;\nT;1;see the report", "column 3 has values but no name"),
    ],
)
def test_warnings(thermal, message):
    (finding,) = read(thermal=thermal).findings
    assert finding.warning
    assert message in finding.message


def test_remarks_beside_a_series_and_units_that_are_not_the_column_s():
    text = read(demand="year,A,Observaciones\n-,kW,\n2027,5,revisado")
    assert text.frames["demand"].fillna("").to_numpy().tolist() == [["", "kW"], ["2027", "5"]]
    assert [(finding.column, finding.warning) for finding in text.findings] == [("Observaciones", True)]


def test_settings_as_notepad_and_word_save_them():
    text = toml(rest="[results]\nlanguage = \u201ces\u201d").replace("test", "Añil")
    for encoding, end in (("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n"), ("utf-8", "\r")):
        found = settings_of(text.replace("\n", end).replace("format ", "format\u00a0"), encoding=encoding)
        assert (found.settings.name, found.settings.results.language) == ("Añil", "es")
        assert [finding.warning for finding in found.findings] == [True] * (encoding == "cp1252")


def test_every_invalid_setting_is_reported_with_its_line():
    text = toml(0, rest='[operation]\ngapp = 0.1\nmethod = "hindsight"\nseed = 3\n[expansion]\ngap = "1%"')
    assert sorted(map(str, settings_of(text).findings)) == [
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
        (toml(horizon="discount_rate = 0,12"), "seed=1", "write numbers with a decimal point"),
        (toml(), "reading.encoding=rot13", "expected a code page"),
        (toml(), "gap", "--set, value 'gap': expected section.key=value"),
        (toml(), "horizon.start=2030-01-15", "monthly stages start on the first day"),
        (
            toml(rest='[inflows]\nmodel = "independent"'),
            "inflows.openings=5",
            "only the `shared` or `par` model uses this",
        ),
    ],
)
def test_invalid_settings(text, override, message):
    (finding,) = settings_of(text, override).findings
    assert message in str(finding)


def test_overrides_and_the_default_name():
    found = settings_of(
        toml().replace('name = "test"', ""), "operation.solver=highs", "horizon.stages = 7", "currency=1"
    )
    assert not found.findings
    settings = found.settings
    assert (settings.operation.solver, settings.horizon.stages, settings.currency) == ("highs", 7, "1")
    assert settings.name == "folder"


def test_the_folder(lake):
    (lake / "~$open.xlsx").write_text("")
    (lake / "notes.txt").write_text("")
    assert len(read_files(lake / "case.toml").tables) == 7
    (lake / "case.toml").rename(lake / "Case.toml.txt")
    (lake / "nodes.xls").write_text("")
    (lake / "Links.TXT").write_text("")
    (lake / "blocks.ods").write_text("")
    assert {file.name for file in read_files(lake).tables if ".csv" not in file.name} == {"Links.TXT", "blocks.ods"}
    for path, message in (
        (lake / "none", "no such folder"),
        (lake / "nodes.csv", "is a file"),
        (lake.parent, "no case.toml"),
    ):
        with pytest.raises(InputError, match=message):
            read_files(path)
