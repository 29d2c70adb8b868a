"""The `[horizon]` section of `case.toml`."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from .section import Section

Step = Literal["month", "week", "day", "hour"]
STAGES_A_YEAR: dict[str, int] = {"month": 12, "week": 52, "day": 365, "hour": 8760}


def _date_from_text(value: Any) -> Any:
    try:
        return dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("expected a date such as 2027-01-01") from None


class Horizon(Section):
    step: Step = Field(default="month", description="Length of a stage")
    start: Annotated[dt.date, BeforeValidator(_date_from_text)] = Field(description="First day of the first stage")
    stages: int = Field(ge=1, le=100_000, description="Number of stages studied")
    stage_hours: float | None = Field(default=None, gt=0, description="Hours in every stage; the calendar's by default")
    discount_rate: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="Yearly, as a fraction: stage t, from 0, weighs (1 + rate)^-(t / stages a year)",
    )
    tail_stages: int = Field(
        default=0,
        ge=0,
        le=100_000,
        description="Extra stages that repeat the last year, so reservoirs do not end empty",
    )

    @field_validator("start")
    @classmethod
    def _starts_a_stage(cls, start: dt.date, info: ValidationInfo) -> dt.date:
        if info.data.get("step") == "month" and start.day != 1:
            raise ValueError("monthly stages start on the first day of a month")
        return start

    @field_validator("stages", "tail_stages")
    @classmethod
    def _ends_within_the_calendar(cls, count: int, info: ValidationInfo) -> int:
        if "start" in info.data and "step" in info.data:
            years = (count + info.data.get("stages", 0)) / STAGES_A_YEAR[info.data["step"]]
            if info.data["start"].year + years > 9990:
                raise ValueError("the horizon must end before the year 9990")
        return count

    @field_validator("tail_stages")
    @classmethod
    def _has_a_year_to_repeat(cls, tail: int, info: ValidationInfo) -> int:
        year = STAGES_A_YEAR[info.data.get("step", "month")]
        if tail and info.data.get("stages", year) < year:
            raise ValueError(f"tail stages repeat the last year, so the horizon needs at least {year} stages")
        return tail
