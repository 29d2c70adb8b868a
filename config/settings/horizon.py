"""The `[horizon]` section of `case.toml`."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from .section import Section

Step = Literal["month", "week", "day", "hour"]
STAGES_A_YEAR: dict[str, int] = {"month": 12, "week": 52, "day": 365, "hour": 8760}
Detail = Literal["table", "ordered", "net_load", "days"]
BUILT = ("net_load", "days")


def _max_block_count(step: Step, blocks: Detail) -> int:
    days = {"month": 28, "week": 7, "day": 1, "hour": 0}[step]
    return days if blocks == "days" else 24 * days


def _date_from_text(value: Any) -> Any:
    try:
        return dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("expected a date such as 2027-01-01") from None


Day = Annotated[dt.date, BeforeValidator(_date_from_text)]


class Horizon(Section):
    step: Step = Field(default="month", description="Length of a stage")
    start: Day = Field(description="First day of the first stage")
    stages: int = Field(ge=1, le=100_000, description="Number of stages studied")
    stage_hours: float | None = Field(
        default=None, gt=0, description="Number of hours in every stage; by default, the hours of the calendar"
    )
    leap_days: bool = Field(
        default=True, description="Whether 29 February counts in the hours of a monthly or weekly stage"
    )
    discount_rate: float = Field(
        default=0.0,
        ge=0,
        le=1,
        description="Yearly discount rate, as a fraction. The cost of stage t, counted from 0, is multiplied "
        "by (1 + rate)^-(t / stages in a year)",
    )
    tail_stages: int = Field(
        default=0,
        ge=0,
        le=100_000,
        description="Number of additional stages, which [continue the last "
        "year](../guides/time.md#after-the-study) so that the reservoirs are not emptied at the "
        "end of the study",
    )
    repeat_last_year: bool = Field(
        default=False,
        description="Whether the last year repeats for ever, with discounting (an infinite horizon). The "
        "results show one repetition, as an additional year",
    )
    weigh_changes: bool = Field(
        default=False,
        description="Whether a row of `changes` counts [for the days that it "
        "covers](../guides/time.md#changes-over-time), and "
        "not for the whole of each stage that starts within its dates",
    )
    blocks: Detail = Field(
        default="table",
        description="[Time within a stage](../guides/time.md): the table `blocks`; the same, "
        "`ordered` in time; or blocks built "
        "from hourly series, by `net_load` or as representative `days`",
    )
    block_count: int | None = Field(
        default=None,
        ge=1,
        le=200,
        description="Number of blocks built by `net_load` (5 by default), or number of representative `days` "
        "(3 by default)",
    )
    day_blocks: Literal[1, 2, 3, 4, 6, 8, 12, 24] | None = Field(
        default=None, description="Number of blocks in each representative day; 24 by default"
    )
    day_hours: Literal["ranked", "clock"] | None = Field(
        default=None,
        description="How hours are assigned to the blocks of a representative day: `ranked` by net load (the "
        "default), or by the hour of the `clock`",
    )

    _set_aside: tuple[str, ...] = PrivateAttr(default=())

    @model_validator(mode="wrap")
    @classmethod
    def _has_a_year_to_repeat(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """A study that is cut to less than a year stays valid, and goes without its additional years."""
        horizon = validate(given)
        asked = tuple(key for key in ("tail_stages", "repeat_last_year") if getattr(horizon, key))
        if not asked or horizon.stages >= STAGES_A_YEAR[horizon.step]:
            return horizon
        vars(horizon).update(tail_stages=0, repeat_last_year=False)
        horizon._set_aside = asked
        return horizon

    @property
    def set_aside(self) -> tuple[str, ...]:
        """The settings that were given, but need a last year that this study is too short to have."""
        return self._set_aside

    @property
    def built_count(self) -> int:
        """The number of blocks built by net load, or of representative days."""
        usual = min(3 if self.blocks == "days" else 5, _max_block_count(self.step, self.blocks))
        return self.block_count or usual

    @field_validator("blocks")
    @classmethod
    def _has_hours_to_build_from(cls, blocks: Detail, info: ValidationInfo) -> Detail:
        if blocks in BUILT and info.data.get("step") == "hour":
            raise ValueError("a stage of one hour has nothing to build blocks from; leave this out")
        return blocks

    @field_validator("block_count", "day_blocks", "day_hours")
    @classmethod
    def _fits_the_blocks(cls, count: Any, info: ValidationInfo) -> Any:
        if count is None or "blocks" not in info.data or "step" not in info.data:
            return count
        blocks, step = info.data["blocks"], info.data["step"]
        if info.field_name != "block_count" and blocks != "days":
            raise ValueError('this needs blocks = "days"')
        if blocks not in BUILT:
            raise ValueError('this needs blocks = "net_load" or "days"')
        if info.field_name == "block_count" and count > (most := _max_block_count(step, blocks)):
            raise ValueError(f"expected at most {most}: the {'days' if blocks == 'days' else 'hours'} of a {step}")
        return count

    @field_validator("leap_days")
    @classmethod
    def _can_drop_a_day(cls, counts: bool, info: ValidationInfo) -> bool:
        if not counts and (info.data.get("step") in ("day", "hour") or info.data.get("stage_hours")):
            raise ValueError("this is only for monthly or weekly stages without stage_hours")
        return counts

    @property
    def additional_stages(self) -> int:
        """The number of additional stages, after those studied. If a year repeats for ever, it is the last of these."""
        return max(self.tail_stages, STAGES_A_YEAR[self.step] * self.repeat_last_year)

    @field_validator("repeat_last_year")
    @classmethod
    def _has_a_finite_cost(cls, repeats: bool, info: ValidationInfo) -> bool:
        year = STAGES_A_YEAR[info.data.get("step", "month")]
        if repeats and info.data.get("discount_rate", 1) < 0.01:
            raise ValueError("a year that repeats for ever needs a discount_rate of at least 0.01")
        if repeats and info.data.get("tail_stages", 0) % year:
            raise ValueError(f"tail_stages must then be whole years, of {year} stages")
        return repeats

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
