"""Columns that many tables share."""

from dataclasses import replace
from typing import Any

from ..columns import Column


def name(meaning: str) -> Column:
    return Column("name", "text", meaning, required=True)


def owner(column: str, table: str, meaning: str) -> Column:
    """A reference that every row must make."""
    return Column(column, "text", meaning, required=True, refers_to=table)


def node(column: str = "node", meaning: str = "Node where it delivers power") -> Column:
    return owner(column, "nodes", meaning)


def water_point(column: str, meaning: str, **details: Any) -> Column:
    """A reference to a hydro plant or a junction."""
    return Column(column, "text", meaning, refers_to="hydro", mentions=("junctions",), **details)


def number(column: str, unit: str, meaning: str, **details: Any) -> Column:
    """A number that `changes` may set by block; required unless it has a default, which may be None."""
    required = "default" not in details and "default_from" not in details
    return Column(column, "number", meaning, unit, required, **{"varies_by": "block", **details})


def amount(column: str, unit: str, meaning: str, **details: Any) -> Column:
    """A number that is never negative, and 0 if blank."""
    return number(column, unit, meaning, **{"minimum": 0, "default": 0.0, **details})


def fixed(column: str, unit: str, meaning: str, **details: Any) -> Column:
    """A number that holds for the whole study."""
    return number(column, unit, meaning, varies_by=None, **details)


def storage(suffix: str, unit: str, **highest: Any) -> tuple[Column, ...]:
    """The limits and the start of anything that is carried from stage to stage."""
    top = f"max_storage_{suffix}"
    return (
        amount(f"min_storage_{suffix}", unit, "Minimum storage at the end of a stage", at_most=top, varies_by="stage"),
        number(top, unit, "Maximum storage at the end of a stage", minimum=0, varies_by="stage", **highest),
        amount(
            f"initial_storage_{suffix}",
            unit,
            "Storage at the start of the study, or when the asset enters service",
            varies_by=None,
        ),
    )


YEAR = Column("year", "integer", "Calendar year", minimum=1, maximum=9999)
SEASON = Column("period", "integer", "Week of the year for weekly stages, otherwise the month", minimum=1, maximum=52)
PERIOD = replace(SEASON, maximum=53)  # in a table over time, where week 53 joins week 52
DATE = Column("date", "date", "Any date within the stage, in place of `year` and `period`")
TECHNOLOGY = Column(
    "technology", "text", "A label that groups plants in the results, such as gas or wind; if blank, the kind of plant"
)
BLOCK = Column("block", "text", "Load block", refers_to="blocks")
