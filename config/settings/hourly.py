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
    from_date: Day | None = Field(
        default=None,
        description="Simulate only the stages that start on or after this day; by default, from the first stage",
    )
    to_date: Day | None = Field(
        default=None,
        description="Simulate only the stages that start on or before this day; by default, to the last stage studied",
    )
    gap: float = Field(
        default=0.005, ge=0, lt=1, description="Relative gap at which the solve of a stage with integer decisions stops"
    )
    time_limit_s: float = Field(
        default=60.0, gt=0, description="Time limit of the solve of each such stage, in seconds"
    )

    @field_validator("to_date")
    @classmethod
    def _comes_later(cls, last: Day | None, info: ValidationInfo) -> Day | None:
        if last and (first := info.data.get("from_date")) and last < first:
            raise ValueError("expected no earlier than from_date")
        return last
