"""The `[reading]` section of `case.toml`: how to read a cell that could be read in two ways."""

from typing import Literal

from pydantic import Field, field_validator

from .section import Section

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first"]


class Reading(Section):
    decimal: DecimalMark | None = Field(
        default=None, description="The decimal mark, for a file in which all numbers are ambiguous, such as `1,234`"
    )
    dates: DateOrder | None = Field(
        default=None,
        description="The order of day and month, for a file in which all dates are ambiguous, such as `03/04/2027`",
    )
    first_year: int | None = Field(
        default=None,
        ge=1000,
        le=9900,
        description="A year of two digits is read as a year in the century that starts with this one",
    )
    encoding: str | None = Field(
        default=None,
        description="Code page of tables that are not in Unicode, such as `cp1251`; `cp1252` by default",
    )

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str) -> str:
        try:
            is_known = b"a,1\n".decode(name) == "a,1\n"
        except (LookupError, ValueError):
            is_known = False
        if not is_known:
            raise ValueError("expected a code page, such as cp1252, cp1251 or gbk")
        return name
