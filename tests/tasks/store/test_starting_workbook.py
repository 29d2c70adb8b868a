"""The short workbook that `cauce init` writes."""

import datetime as dt
import re

import openpyxl
import pytest

from cauce.model.inputs.capacity import absences
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files


def test_it_has_only_the_usual_sheets_and_every_list_leads_to_one_of_them(cauce, tmp_path):
    assert cauce("init", "study.xlsx").exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    assert " ".join(sheet.title for sheet in book if sheet.sheet_state == "visible") == (
        "_guide settings nodes blocks demand deficit thermal pollutants hydro inflows renewables profiles batteries "
        "links projects changes"
    )
    assert max(sheet.max_column for sheet in book) <= 12
    assert book["settings"].max_row <= 20
    lists = [str(check.formula1) for sheet in book for check in sheet.data_validations.dataValidation]
    targets = {found for formula in lists for found in re.findall(r"^'(\w+)'!\$(\w+)\$(\d)", formula)}
    first_choices = {sheet: book[sheet][column + row].value for sheet, column, row in targets}
    assert first_choices == {"nodes": "Highlands", "blocks": "day", "inflows": "Alto"}


def test_the_everyday_edits_need_no_other_sheet_or_column(cauce, tmp_path):
    cauce("init", "study.xlsx")
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")

    def add(sheet, **cells):
        header = [cell.value for cell in book[sheet][1]]
        book[sheet].append({header.index(name) + 1: value for name, value in cells.items()})

    add("pollutants", name="co2", cost_per_t=30)
    add("batteries", name="B", node="Coast", capacity_mw=100, max_storage_mwh=400, max_cycles_per_day=1)
    add("projects", name="B", investment_millions=90, life_years=15, decision="integer", units=4)
    add("changes", table="demand", value=1.1, how="multiply")
    add("changes", table="thermal", name="Puerto coal", how="retire", from_date=dt.date(2031, 1, 1))
    add("changes", table="thermal", name="Salinas diesel", how="retire", from_date="2029")
    book.save(tmp_path / "study.xlsx")
    case = validate_files(read_files(tmp_path / "study.xlsx")).case
    assert case.series("demand", "Coast")[0, 0, 0] == pytest.approx(963 * 1.1)
    assert {name: gone.argmax() for name, gone in absences(case).items()} == {"Puerto coal": 48, "Salinas diesel": 24}
    assert (case.names("batteries"), case.row("pollutants", "co2").cost_per_t) == (["B"], 30)
