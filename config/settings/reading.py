"""The `[reading]` section of `case.toml`: what settles a cell that can be read in two ways."""

from typing import Literal

from pydantic import Field, field_validator

from .section import Section

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day_first", "month_first"]


class Reading(Section):
    decimal: DecimalMark | None = Field(
        default=None, description="`point` or `comma`: the decimal mark, where a file has only numbers like `1,234`"
    )
    dates: DateOrder | None = Field(
        default=None, description="`day_first` or `month_first`, where a file has only dates like `03/04/2027`"
    )
    first_year: int | None = Field(
        default=None, ge=1000, le=9900, description="Years of two digits fall in the hundred years from this one"
    )
    encoding: str | None = Field(
        default=None,
        description="Code page of tables that are not Unicode, such as `cp1251`; else `cp1252`",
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
