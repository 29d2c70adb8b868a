"""The terms in which the schema is declared."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "integer", "boolean", "date"]
ASSETS, EVERYTHING = "<assets>", "<everything>"  # for `mentions`: every table of assets, and every table of names


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = False
    default: float | str | bool | None = None
    default_from: str | None = None  # a blank takes this other column's value
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # exclusive limits
    below: float | None = None
    choices: tuple[str, ...] = ()
    refers_to: str | None = None  # a table whose names (or series) are the valid values
    at_most: str | None = None  # another column that this one may never exceed
    varies_by: Literal["block", "stage"] | None = None  # the finest step at which `changes` may set it
    is_list: bool = False  # items split by `|`, which the cross-table checks look at
    # With `refers_to`, further such tables. Without it, the tables, or `table.column`, whose names it may hold: the
    # reader then matches letter case and spaces, and it is for a cross-table check to refuse what is no name.
    mentions: tuple[str, ...] = ()

    @property
    def limits(self) -> str:
        """The allowed range in words; empty if there is none."""
        bounds = (("at least", self.minimum), ("above", self.above), ("at most", self.maximum), ("below", self.below))
        return " and ".join(f"{words} {limit:g}" for words, limit in bounds if limit is not None)

    @property
    def targets(self) -> tuple[str, ...]:
        """The tables of which a value must be a name."""
        return (self.refers_to, *self.mentions) if self.refers_to else ()

    def admits(self, value: float) -> bool:
        if self.kind == "boolean":
            return value in (0, 1)
        return not (
            (self.minimum is not None and value < self.minimum)
            or (self.maximum is not None and value > self.maximum)
            or (self.above is not None and value <= self.above)
            or (self.below is not None and value >= self.below)
        )


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    series: Column | None = None  # describes every further column, each named by the user
    capacity: tuple[
        str, ...
    ] = ()  # the columns whose product is its size; such a table holds assets, which can be projects
    ratings: tuple[str, ...] = ()  # an asset is gone when `changes` make all these zero; by default, its capacity
    key: tuple[str, ...] = ()  # the columns in which no two rows may agree
    offers: tuple[str, ...] = ()  # those of `schema.quantities` that its rows have; with "generation", they are plants
    draws_power: bool = False  # whether that generation can always be negative

    def find(self, name: str) -> Column | None:
        return next((column for column in self.columns if column.name == name), None)

    @property
    def owner_column(self) -> str:
        """The column that names the asset to which a row belongs, if it belongs to one."""
        return "asset" if self.find("asset") else self.columns[0].name

    @property
    def named(self) -> bool:
        """Whether each row is a thing with a name of its own."""
        first = self.columns[0]
        return first.name == "name" and first.required
