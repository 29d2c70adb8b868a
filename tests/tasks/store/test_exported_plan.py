"""A plan that is exported can be given to `operate`, whatever its projects are called."""

import csv
import io

import pytest

from cauce.config.schema import PLAN, TABLES
from cauce.tasks.case.checks.plan_file import add_plan
from cauce.tasks.case.reading.files import File, read_file
from cauce.tasks.case.reading.references import match_references
from tests.support.spellings import read
from tests.support.storing import store_tables

NAMES = ["=Sol", "+5 MW", "-Norte", "@casa", "'Ana", "NA", "-", "001", "1,5", "1.500", "2030-01-01", "true", "Total"]
NAMES += ["a;b;c;d;e;f;g;h", 'Presa "A" , baja', "#2", "Peña 水", "project", "sep=;"]


@pytest.mark.parametrize("way", ["csv", "xlsx", "sql"])
def test_an_exported_plan_reads_back(tmp_path, cauce, way):
    store_tables(tmp_path / "results", {"plan": {"project": NAMES, "year": 2030, "share": 0.125, "capacity_mw": 1.5}})
    if way == "sql":
        file = File("plan.csv", cauce("sql", "from plan", "--for-spreadsheet").stdout.encode())
    else:
        assert cauce("export", "latest", "--format", way, "--to", "exported").exit_code == 0
        (path,) = (tmp_path / "exported").rglob("plan.csv" if way == "csv" else "*.xlsx")
        file = read_file(path)
    csv.writer(projects := io.StringIO()).writerows([["name", "life_years"], *([name, 20] for name in NAMES)])
    text = read(projects=projects.getvalue())
    text.findings.clear()
    add_plan(text, file)
    match_references(text, TABLES | {"plan": PLAN})
    assert text.findings == []
    plan = text.frames["plan"]
    assert sorted(plan["project"]) == sorted(NAMES)
    assert {*zip(plan["year"], plan["share"], strict=True)} == {("2030", "0.125")}
