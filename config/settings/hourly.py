"""The `[hourly]` section of `case.toml`."""

from pydantic import Field, ValidationInfo, field_validator

from .horizon import Day
from .section import Section


class Hourly(Section):
    scenarios: int = Field(
        default=0,
        ge=0,
        le=10_000,
        description="How many of the first scenarios are also simulated [hour by hour](../guides/time.md)",
    )
    from_date: Day | None = Field(default=None, description="Only the stages that start from this day; all by default")
    to_date: Day | None = Field(default=None, description="And up to this day; the study's last by default")
    gap: float = Field(
        default=0.005, ge=0, lt=1, description="Of a stage with integer decisions, as a part of its cost"
    )
    time_limit_s: float = Field(default=60.0, gt=0, description="Most seconds of search in each such stage")

    @field_validator("to_date")
    @classmethod
    def _comes_later(cls, last: Day | None, info: ValidationInfo) -> Day | None:
        if last and (first := info.data.get("from_date")) and last < first:
            raise ValueError("expected no earlier than from_date")
        return last
