"""Distinguishes a schedule case from a planning case, by the sections of its settings."""

from ...config.errors import InputError
from ..case.reading.files import CaseFiles
from ..case.reading.settings_sheet import read_settings_sheet
from ..case.reading.toml_file import read_toml


def is_schedule_case(files: CaseFiles) -> bool:
    return _sections(files) == {"schedule"}


def is_planning_case(files: CaseFiles) -> bool:
    return _sections(files) == {"horizon"}


def _sections(files: CaseFiles) -> set[str]:
    read = read_settings_sheet if files.settings.is_workbook else read_toml
    try:
        return read(files.settings)[0].keys() & {"schedule", "horizon"}
    except InputError:
        return set()
