"""Validating a case."""

from ...config.errors import Finding, InputError
from ..case.reading.files import CaseFiles
from ..case.validation import Validated, validate_files
from ..plant.kinds import is_schedule_case
from .task import step


@step("validate")
def validate_case(files: CaseFiles) -> Validated:
    if is_schedule_case(files):
        raise InputError([Finding(files.settings.name, "this is a schedule case; run it with `cauce schedule`")])
    return validate_files(files)
