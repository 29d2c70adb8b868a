"""The `[limits]` section of `case.toml`."""

from typing import Literal

from pydantic import Field

from .section import Section


class LimitSettings(Section):
    part_year: Literal["whole", "proportional"] = Field(
        default="whole",
        description="What a [yearly limit](model.md#limits) gives a year that the study covers in part: the `whole` "
        "amount, or one `proportional` to the hours covered",
    )
