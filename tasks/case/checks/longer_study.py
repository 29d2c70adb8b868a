"""The same case over a longer horizon.

It shows whether a problem is an input error, or only lies beyond a shortened study.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd

from ....config.case import Case
from ....config.errors import Finding
from ..reading.text_tables import TextTables
from .fuel_network import check_fuel_demand
from .history import check_history_length
from .series import check_series_values
from .time import check_coverage

Frames = Mapping[str, pd.DataFrame]
Check = Callable[[Case, TextTables], Iterable[Finding]]

_MAX_STAGES, _LAST_YEAR = 100_000, 9985


def with_stages(case: Case, frames: Frames, stages: int) -> Case:
    """The case with this number of stages, and no additional years."""
    horizon = case.settings.horizon.model_copy(update={"stages": stages, "tail_stages": 0, "repeat_last_year": False})
    return Case(case.settings.model_copy(update={"horizon": horizon}), frames)


def until_year(case: Case, frames: Frames, year: int) -> Case:
    """The case extended to the end of a year or a little later, and by at least one year."""
    axis = case.axis
    years = max(min(year, _LAST_YEAR) - axis.years[-1], 0) + 1
    return with_stages(case, frames, axis.studied + min(years * axis.stages_a_year, _MAX_STAGES))


def while_demand_is_given(longer: Case, frames: Frames) -> Case:
    """A longer study, cut where its demand ends: the case cannot have been shortened from more than that."""
    if longer.names("demand") and (gaps := (longer.match("demand").row < 0).any(axis=(0, 2))).any():
        return with_stages(longer, frames, int(gaps.argmax()))
    return longer


def covers_its_stages(longer: Case, text: TextTables) -> bool:
    """Whether the tables over time give a longer study all that its stages need."""
    checks = (check_coverage, check_fuel_demand, check_series_values, check_history_length)
    return all(finding.warning for check in checks for finding in check(longer, text))


def over_all_changes(case: Case, frames: Frames) -> Case:
    """The case extended until every row of `changes` has started, and those in force at its end have stopped."""
    dates = case.tables["changes"][["from_date", "to_date"]].stack().dropna()
    years = [date.year for date in dates if date.year < case.axis.years[-1] + 200]
    return until_year(case, frames, max(years, default=0) + 1)


def without_errors_fixed_later(
    case: Case, text: TextTables, frames: Frames, findings: list[Finding], checks: Sequence[Check]
) -> list[Finding]:
    """Drop the errors that `changes` correct after the horizon, such as a limit with no bound until then."""
    if all(finding.warning for finding in findings) or not case.rows("changes"):
        return findings

    def errors(study: Case) -> list[Finding]:
        return [finding for check in checks for finding in check(study, text) if not finding.warning]

    def place(finding: Finding) -> tuple[str, int | None, str | None]:
        return finding.file, finding.row, finding.column

    places = {place(finding) for finding in findings if not finding.warning}
    studied = with_stages(case, frames, case.axis.studied)
    if not (suspects := [finding for finding in errors(studied) if place(finding) in places]):
        return findings
    lasting = {place(finding) for finding in errors(over_all_changes(case, frames))}
    mended = [finding for finding in suspects if place(finding) not in lasting]
    return [
        finding
        for finding in findings
        if not any(place(finding) == place(other) and finding.message.startswith(other.message) for other in mended)
    ]
