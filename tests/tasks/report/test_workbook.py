"""The workbook for people. openpyxl reads what XlsxWriter wrote."""

import json
import shutil

import openpyxl
import pytest
from openpyxl.utils.escape import unescape

from tests.support.cases import LAKE_SETTINGS, make_case
from tests.support.report_cases import SMOKY_LAKE, two_years
from tests.support.storing import store, store_tables

NAMES = {"New": "=1+1", "Lake": "<r>&</r>", "Gas": "https://example.org/\x07"}


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """Run 1 is of two years, run 2 the lake under awkward names, and run 3 failed."""
    out, tables = tmp_path_factory.mktemp("workbooks"), SMOKY_LAKE
    store(out, two_years())
    for name, awkward in NAMES.items():
        tables = {table: text.replace(name, awkward) for table, text in tables.items()}
    store(out, make_case('currency = "=A!B1"\n' + LAKE_SETTINGS, **tables))
    store_tables(out, {}, status="failed")
    return out


def exported(cauce, out, run, *words):
    done = cauce("export", run, "--out", out, "--to", "x", "--format", "report", *words)
    assert done.exit_code == 0, done.stderr
    return openpyxl.load_workbook(done.stdout.strip())


def table(sheet, title):
    """The table under a title, as a dict of rows by their first cell. Each row is a dict of cells by heading."""
    rows = list(sheet.iter_rows())
    at = next(at for at, row in enumerate(rows) if str(row[0].value).startswith(title))
    header, found = [cell.value for cell in rows[at + 1]], {}
    for row in rows[at + 2 :]:
        if row[0].value is None:
            break
        found[unescape(row[0].value)] = dict(zip(header, row, strict=True))
    return found


def values(row, *headings):
    return [row[heading].value for heading in headings]


def test_the_plan_comes_first_and_the_years_go_across(cauce, out):
    """See `two_years`."""
    book = exported(cauce, out, "abc001")
    assert book.sheetnames[:3] == ["Plan", "Summary", "Investment"]
    assert not {"Water", "Dry year", "Network", "Hour by hour"} & set(book.sheetnames)
    wind = table(book["Plan"], "What to build")["Wind"]
    assert values(wind, "Entry", "MW", "Capital, million USD", 2030, 2031) == [2031, 80, 120, 0, 80]
    assert values(table(book["Investment"], "Capital by project")["Wind"], "Total", 2030, 2031) == [120, 30, 90]
    plants = table(book["Generation by plant"], "Expected generation")
    assert {name: values(row, 2030, 2031) for name, row in plants.items()} == {
        "Coal": [1200, 0],
        "Wind": [0, 480],
        "Gas": [0, 960],
        "Total": [1200, 1440],
    }
    emitters = table(book["Emissions"], "Expected emissions by plant")
    assert [values(emitters[name], 2030, 2031) for name in ("Coal", "Gas")] == [[1_200_000, 0], [0, 384_000]]
    assert values(table(book["Marginal costs"], "Mean")["A"], 2030, 2031) == [50, 90]

    # A month costs 5 million in 2030 and 7.2 million later, also in the half year that is added.
    operation = sum((5 if month < 12 else 7.2) * 1.1 ** (-month / 12) for month in range(30))
    annuity = 120 * (0.25 * 1.1 + 0.75) * 0.1 / (1 - 1.1**-20)
    total = values(table(book["Costs"], "Expected costs")["Total"], "Present value", 2030, 2031, 2032)
    present = operation + annuity * (1.1**-2 + 0.5 * 1.1**-2.5)
    assert total == pytest.approx([present, 60, 86.4 + annuity, 43.2 + annuity / 2])

    share = table(book["Summary"], "Year by year")["Renewable share"][2031]
    assert (share.value, share.number_format) == (pytest.approx(1 / 3), "0.0%")
    numbers = [cell for sheet in book for row in sheet.iter_rows() for cell in row if isinstance(cell.value, float)]
    assert {cell.number_format for cell in numbers}.isdisjoint({"General"})
    sheet = book["Generation by plant"]
    assert (sheet.auto_filter.ref, sheet.freeze_panes) == ("A5:E8", "B6")  # the total is outside the filter
    (chart,) = book["Generation"]._charts
    cells = [book["Generation"][series.val.numRef.f.partition("!")[2]][0] for series in chart.series]
    assert [[cell.value for cell in row] for row in cells] == [[1200, 0], [0, 480], [0, 960]]


def test_it_is_in_spanish_when_asked_or_when_the_run_was(cauce, out, tmp_path):
    english, spanish = exported(cauce, out, "abc002"), exported(cauce, out, "abc002", "--language", "es")
    texts = [
        {cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)}
        for book in (english, spanish)
    ]
    same = {"Total", "MW", "A", "CO₂", "CO₂, t", "Capital, =A!B1", "4", "100 =A!B1/MWh", *NAMES.values()}
    assert {unescape(text) for text in texts[0] & texts[1]} <= same
    assert set(english.sheetnames) & set(spanish.sheetnames) == {"Plan"}

    copy = shutil.copytree(out, tmp_path / "copy")
    record = next(copy.glob("runs/*abc001/run.json"))
    record.write_text(json.dumps(json.loads(record.read_text(encoding="utf-8")) | {"language": "es"}))
    assert "Resumen" in exported(cauce, copy, "abc001").sheetnames


def test_names_stay_text(cauce, out):
    book = exported(cauce, out, "abc002")
    assert table(book["Generation by plant"], "Expected").keys() == {*NAMES.values(), "Total"}
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert all(cell.quotePrefix for cell in cells if cell.value == "=1+1")
    costs = [row[1:3] for row in book["Dry year"].values if row[0] == "Operating cost, =A!B1" and row[1]]
    assert costs == [("Expected", pytest.approx(1_200_000)), ("Dry year", pytest.approx(1_800_000))]  # see `LAKE`


def test_it_comes_by_default_and_the_raw_files_keep_their_names(cauce, out, tmp_path):
    def written(folder, run, *words):
        assert cauce("export", run, "--out", out, "--to", folder, *words).exit_code == 0
        return sorted(path.name.replace("20300102-000000-abc002", "RUN") for path in (tmp_path / folder).iterdir())

    assert written("a", "abc002") == ["RUN.xlsx", "csv", "parquet", "report-RUN.xlsx"]
    raw = openpyxl.load_workbook(min((tmp_path / "a").glob("*.xlsx")), read_only=True)
    assert raw.sheetnames[:3] == ["contents", "columns", "runs"]
    raw.close()
    assert written("b", "abc002", "--format", "xlsx", "--table", "plan") == ["RUN.xlsx"]
    assert written("c", "abc003", "--format", "xlsx") == ["20300103-000000-abc003.xlsx"]

    for words, message in (
        (["abc003", "--to", "d"], "only a completed run"),
        (["abc002", "--to", "a"], "--overwrite"),
        (["abc002", "--table", "plan"], "fixed sheets"),
    ):
        done = cauce("export", *words, "--out", out, "--format", "report")
        assert (done.exit_code, message in done.stderr) == (2, True)
    assert cauce("report", "abc001", "--out", out, "--to", "plan.xlsx").exit_code == 0
    assert openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames[0] == "Plan"
