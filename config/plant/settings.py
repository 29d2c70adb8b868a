"""The contents of a schedule case's `case.toml`."""

import datetime as dt
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from ..settings import SolverChoice
from ..settings.reading import Reading
from ..settings.section import Section

SCHEDULE_FORMAT = 1
_DAYS_AHEAD = {"today": 0, "tomorrow": 1}


class DayAheadSettings(Section):
    start: dt.date | Literal["today", "tomorrow"] = Field(
        default="tomorrow",
        description="The first day, from 00:00: a date, or `today` or `tomorrow` when the run starts",
    )
    timezone: str | None = Field(
        default=None,
        description="Time zone that defines `today`, such as `America/Asuncion`; by default that of the computer",
    )
    hours: int = Field(default=24, ge=1, le=336, description="Number of hours to schedule")
    gap: float = Field(default=1e-5, ge=0, lt=1, description="Relative gap in profit at which the search stops")
    time_limit_s: float = Field(
        default=60.0, gt=0, description="Time limit in seconds, after which the best schedule found is kept"
    )
    solver: SolverChoice = Field(default="auto", description="The solver; `auto` is HiGHS")

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_day(cls, start: Any) -> Any:
        if isinstance(start, str) and start in _DAYS_AHEAD:
            return start
        try:
            day = dt.date.fromisoformat(str(start))
        except ValueError:
            raise ValueError('expected a date such as 2027-01-01, "today" or "tomorrow"') from None
        if day.year > 9990:
            raise ValueError("expected a date before the year 9990")
        return day

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("expected a time zone such as America/Asuncion") from None
        return name

    def first_day(self, now: dt.datetime) -> dt.date:
        """`now` must know its zone."""
        if isinstance(self.start, dt.date):
            return self.start
        today = now.astimezone(ZoneInfo(self.timezone) if self.timezone else None).date()
        return today + dt.timedelta(days=_DAYS_AHEAD[self.start])


class ReportSettings(Section):
    language: Literal["en", "es"] = Field(default="en", description="Language of the report")


class ScheduleSettings(Section):
    format: int = Field(description=f"Version of the schedule case format: {SCHEDULE_FORMAT}")
    name: str = Field(min_length=1, description="Name of the study in the results; by default the name of its folder")
    currency: str = Field(default="USD", description="Name of the currency, used only as a label")
    schedule: DayAheadSettings
    reading: Reading = Field(default=Reading(), exclude=True)  # the hash is of the values, however they were spelled
    results: ReportSettings = Field(default=ReportSettings(), exclude=True)  # not in the hash: it changes no number

    @field_validator("format")
    @classmethod
    def _is_readable(cls, version: int) -> int:
        if version != SCHEDULE_FORMAT:
            raise ValueError(f"this Cauce reads schedule format {SCHEDULE_FORMAT}; a later one needs a later Cauce")
        return version
