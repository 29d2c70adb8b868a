"""Warnings about the dates of `changes`: rows that the stages misstate, and what comes after the study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import TABLES
from ....config.time.changes.spans import DAY, span_of
from ....config.time.changes.values import is_weighed
from ..reading.text_tables import TextTables

_NEGLIGIBLE_FRACTION = 0.05  # of a row's time within the study
_MAX_REPORTED = 5
_CURE = "set horizon.weigh_changes = true to weigh changes by their days"


def check_change_dates(case: Case, text: TextTables) -> Iterator[Finding]:
    later, misstated = [], []
    periods = set(case.axis.period[: case.axis.studied].tolist())
    is_under_a_year = case.axis.studied < case.axis.stages_a_year
    for change in case.rows("changes"):
        is_out_of_season = is_under_a_year and change.period is not None and change.period not in periods
        asked, counted = _days(case, change)
        if span_of(case.axis, change).start >= case.axis.end or is_out_of_season:
            later.append(change)
        elif abs(counted - asked) > _NEGLIGIBLE_FRACTION * asked and _weighing_helps(case, change):
            misstated.append((abs(counted - asked), change, asked, counted))
        elif not case.reach(change)[0].any() and not _starts_after_the_study(case, change):
            message = "no stage starts within these dates and this period, so the row changes nothing"
            yield text.finding("changes", message, change.Index, warning=True)
    if later:
        subject = f"this row and {len(later) - 1:,} more come" if later[1:] else "this row comes"
        message = f"{subject} after the study's end, and {'change' if later[1:] else 'changes'} nothing"
        message += ", not even in the additional years" * (len(case.axis) > case.axis.studied)
        yield text.finding("changes", message, later[0].Index, warning=True)
    misstated.sort(key=lambda found: -found[0])
    for _, change, asked, counted in misstated[:_MAX_REPORTED]:
        outcome = f"it counts for {_duration(counted)}" if counted else "it changes nothing"
        cause = "it acts on each whole stage that starts within its dates" if counted else "no stage starts within them"
        message = f"the row's dates cover {_duration(asked)} of the study, but {outcome}, since {cause}; {_CURE}"
        yield text.finding("changes", message, change.Index, warning=True)
    if more := len(misstated[_MAX_REPORTED:]):
        yield text.finding("changes", f"the dates of {more:,} more rows do not fit the stages; {_CURE}", warning=True)


def _days(case: Case, change: Any) -> tuple[float, float]:
    """Within the study and the row's period: the days between its dates, and those of the stages that start then."""
    axis, span = case.axis, span_of(case.axis, change)
    edges = axis.edges[: axis.studied + 1]
    in_season = True if change.period is None else axis.period[: axis.studied] == change.period
    asked = np.diff(edges.clip(span.start, span.end)) / DAY
    counted = np.diff(edges) / DAY * ((edges[:-1] >= span.start) & (edges[:-1] < span.end))
    return float((asked * in_season).sum()), float((counted * in_season).sum())


def _weighing_helps(case: Case, change: Any) -> bool:
    column = TABLES[change.table].find(change.column) if change.table in TABLES else None
    has_a_mean = column is None or column.kind == "number"
    return has_a_mean and change.table != "projects" and not is_weighed(case, change.table)


def _starts_after_the_study(case: Case, change: Any) -> bool:
    """Whether its first stage is one of the additional years."""
    return len(case.axis) > case.axis.studied and change.to_date is None


def _duration(days: float) -> str:
    count, unit = (round(days, 1), "day") if days >= 1 else (round(24 * days, 1), "hour")
    return f"{count:g} {unit}{'s' * (count != 1)}"


def check_filling_dates(case: Case, text: TextTables) -> Iterator[Finding]:
    for plant in (plant for plant in case.rows("hydro") if plant.filling_start and plant.filling_stages):
        if case.axis.first_stage_from(plant.filling_start) >= case.axis.studied:
            message = "no stage of the study starts on or after this date, so the dam never enters service"
            yield text.finding("hydro", message, plant.Index, "filling_start", warning=True)
