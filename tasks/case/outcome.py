"""What checking a case of either kind finds. It needs neither Prefect nor Dask."""

import html
from dataclasses import dataclass

from ...config.errors import Finding, without_repeats
from ..plant.kinds import is_schedule_case
from ..plant.schedule_input import ValidSchedule, validate_schedule
from .reading.files import CaseFiles
from .validation import Validated, validate_files
from .warnings.ignored_settings import ignored_settings


@dataclass(frozen=True)
class Validation:
    """What validation returns for a case with no input errors.

    Attributes:
        case_name: The name of the study.
        case_hash: Identifies the settings and the values. It is the `case_hash` of the case's runs.
        stages: The number of stages. For a schedule case, its hours.
        rows: The number of rows of each table.
        expectations: The number of expectations that were run and met.
        warnings: What is valid, but may not be what you meant.
    """

    case_name: str
    case_hash: str
    stages: int
    rows: dict[str, int]
    expectations: int
    warnings: tuple[Finding, ...]

    def _repr_html_(self) -> str:
        summary = f"{self.case_name} is valid: {self.stages} stages, {self.expectations} expectations met."
        lines = [summary, *(f"Warning: {warning}" for warning in without_repeats(self.warnings))]
        return "".join(f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(line)}</p>' for line in lines)


def check_case(files: CaseFiles) -> Validation:
    """Check a case in this process. Raises InputError, which lists every input error, if there is any."""
    return validation_of(validate_schedule(files) if is_schedule_case(files) else validate_files(files), files)


def validation_of(valid: Validated | ValidSchedule, files: CaseFiles) -> Validation:
    """Its warnings are those of `valid`, followed by those of settings that no command would use."""
    if isinstance(valid, ValidSchedule):
        stages, ignored = len(valid.case.times), []
    else:
        stages, ignored = len(valid.case.axis), ignored_settings("validate", valid.case, files)
    return Validation(
        case_name=valid.case.settings.name,
        case_hash=valid.case.digest(),
        stages=stages,
        rows=valid.rows,
        expectations=valid.expectations,
        warnings=(*valid.warnings, *ignored),
    )
