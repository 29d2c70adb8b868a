"""Settings that have two names, and the descriptions from which the reference is generated."""

import pytest

from cauce.config.plant.schema import SCHEDULE_TABLES
from cauce.config.plant.settings import ScheduleSettings
from cauce.config.schema import TABLES
from cauce.config.schema.expectations import EXPECTATIONS
from cauce.config.settings import Settings
from cauce.config.settings.section import Section
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.case.reading.settings_file import read_settings
from tests.support.cases import make_case, toml
from tests.support.spellings import workbook

both_settings = pytest.mark.parametrize(("documented", "released"), [("replicas", "lanes"), ("cuts_gb", "planes_gb")])


def from_toml(operation, *overrides):
    file = File("case.toml", toml(rest=f"[operation]\n{operation}").encode())
    return read_settings(CaseFiles("case", file, (), overrides))


def from_workbook(*rows):
    required = [["key", "value"], ["format", 1], ["horizon.start", "2030-01-01"], ["horizon.stages", 1]]
    return read_settings(CaseFiles("case", workbook("case.xlsx", settings=[*required, *rows]), (), ()))


@both_settings
def test_either_name_sets_the_released_key(documented, released):
    for name in (documented, released):
        for read in (
            from_toml(f"{name} = 3"),
            from_toml("", f"operation.{name}=3"),
            from_workbook([f"operation.{name}", 3]),
        ):
            stored = read.settings.model_dump(mode="json")["operation"]
            assert (read.findings, stored[released], documented in stored) == ([], 3, False)


@both_settings
def test_the_hash_does_not_depend_on_the_name(documented, released):
    one, other, default = (
        make_case(toml(rest=f"[operation]\n{line}")) for line in (f"{documented} = 3", f"{released} = 3", "")
    )
    assert one.digest() == other.digest() != default.digest()


@both_settings
def test_giving_both_names_is_an_input_error(documented, released):
    for read in (
        from_toml(f"{documented} = 3\n{released} = 3"),
        from_toml("", f"operation.{released}=3", f"operation.{documented}=4"),
        from_workbook([f"operation.{documented}", 3], [f"operation.{released}", 4]),
    ):
        (error,) = read.findings
        assert error.message == f"{documented} and {released} are two names of the same setting; keep one"
        assert (error.warning, error.column) == (False, f"operation.{released}")


@both_settings
def test_an_override_replaces_the_file_under_either_name(documented, released):
    for in_file, in_override in ((documented, released), (released, documented)):
        read = from_toml(f"{in_file} = 3", f"operation.{in_override}=5")
        assert (read.findings, getattr(read.settings.operation, released)) == ([], 5)


def test_errors_use_the_name_that_was_written_and_suggest_the_documented_one():
    assert [from_toml(f"{name} = 0").findings[0].column for name in ("replicas", "lanes")] == [
        "operation.replicas",
        "operation.lanes",
    ]
    assert "did you mean 'replicas'" in from_toml("replica = 2").findings[0].message


def descriptions(section):
    for field in section.model_fields.values():
        is_section = isinstance(field.annotation, type) and issubclass(field.annotation, Section)
        yield from descriptions(field.annotation) if is_section else [field.description]


def test_no_description_breaks_a_markdown_table():
    tables = (*TABLES.values(), *SCHEDULE_TABLES.values(), EXPECTATIONS)
    texts = [column.meaning for table in tables for column in (*table.columns, table.series) if column]
    texts += [*descriptions(Settings), *descriptions(ScheduleSettings)]
    assert [text for text in texts if "|" in text] == []
