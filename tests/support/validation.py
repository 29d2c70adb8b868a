"""Validating a case that a test writes, and checking its errors and warnings."""

from cauce.config.errors import InputError
from cauce.tasks.case.reading.files import CaseFiles, File, read_files
from cauce.tasks.case.validation import validate_files
from tests.support.acting import USUAL
from tests.support.cases import LAKE, LAKE_SETTINGS, text_of, toml, write_case


def findings_of(settings, plan=None, **tables):
    files = tuple(
        File(f"{name}.csv", text_of(table).encode()) for name, table in ({"nodes": "name\nA"} | tables).items()
    )
    given = CaseFiles("case", File("case.toml", settings.encode()), files, (), plan and File("my.csv", plan.encode()))
    try:
        return validate_files(given).warnings
    except InputError as error:
        return error.faults


def is_about_the_water_left(finding):
    """`LAKE` is warned of that whenever it is valid."""
    return finding.warning and finding.column == "horizon.tail_stages"


def assert_errors(findings, expected):
    """`expected` maps (file, row, column, value) to some words of the message."""
    errors = {
        (finding.file, finding.row, finding.column, finding.value): finding.message
        for finding in findings
        if not finding.warning
    }
    assert errors.keys() == expected.keys()
    assert len(errors) == sum(not finding.warning for finding in findings)
    assert {place: errors[place] for place, words in expected.items() if words not in errors[place]} == {}


def messages_by_cell(tmp_path, settings=LAKE_SETTINGS, overrides=(), plan=None, **tables):
    folder = write_case(
        tmp_path / "case", settings, **{k: v for k, v in (LAKE | tables).items() if v is not None and len(v)}
    )
    if plan:
        (tmp_path / "plan.csv").write_text(plan)
    try:
        found = validate_files(read_files(folder, overrides, plan and tmp_path / "plan.csv")).warnings
    except InputError as error:
        found = error.faults
    found = [finding for finding in found if not is_about_the_water_left(finding)]
    return {(finding.file, finding.row, finding.column): finding.message for finding in found}


def assert_reported(found, expected):
    assert found.keys() == expected.keys()
    for place, words in expected.items():
        assert words in found[place]


def assert_findings(expected, settings=None, **tables):
    """`expected` maps "table row column" to some words of the message; a warning's start with `warning`."""
    given = {name: table for name, table in (USUAL | tables).items() if table is not None}
    found = {
        f"{finding.file.removesuffix('.csv')} {finding.row} {finding.column}": "warning " * finding.warning
        + finding.message
        for finding in findings_of(settings or toml(), **given)
    }
    assert found.keys() == expected.keys()
    assert {place: found[place] for place, words in expected.items() if words not in found[place]} == {}
