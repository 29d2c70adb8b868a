"""The `[results]` section of `case.toml`."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .section import Section


def _names_from_text(value: Any) -> Any:
    """So that `--set results.tables=balance,reservoirs` needs no quotes."""
    names = re.findall(r"[^\s,|\[\]]+", value) if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError('expected a list of names, such as ["balance", "reservoirs"]')
    return tuple(names)


class ResultSettings(Section):
    tables: Annotated[tuple[str, ...] | None, BeforeValidator(_names_from_text)] = Field(
        default=None, description="Which of the [large result tables](results.md#space) to keep; all by default"
    )
    language: Literal["en", "es"] = Field(default="en", description="Language of the report", repr=False)
