"""Telling a schedule case from a planning case, by the sections of its settings."""

import tomllib

from ...config.faults import InputError
from ..case.files import CaseFiles


def is_schedule_case(files: CaseFiles) -> bool:
    return _sections(files) == {"schedule"}


def is_planning_case(files: CaseFiles) -> bool:
    return _sections(files) == {"horizon"}


def _sections(files: CaseFiles) -> set[str]:
    try:
        return tomllib.loads(files.settings.text()).keys() & {"schedule", "horizon"}
    except (InputError, tomllib.TOMLDecodeError):
        return set()
