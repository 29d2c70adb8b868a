"""The terms in which result tables are declared."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    name: str
    type: str  # DuckDB's
    meaning: str
    is_cost: bool = False  # all that a stage pays stands in exactly one such field, undiscounted


@dataclass(frozen=True)
class ResultTable:
    name: str
    meaning: str
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class View(ResultTable):
    """`query` selects the fields in their order, and keeps runs apart."""

    query: str


def view(name: str, meaning: str, *fields: Field, query: str) -> View:
    return View(name, meaning, table(name, meaning, *fields).fields, query)


def table(name: str, meaning: str, *fields: Field) -> ResultTable:
    return ResultTable(name, meaning, (text("run_id", "The run"), *fields))


def text(name: str, meaning: str) -> Field:
    return Field(name, "VARCHAR", meaning)


def count(name: str, meaning: str, type: str = "INTEGER") -> Field:
    return Field(name, type, meaning)


def number(name: str, unit: str, meaning: str) -> Field:
    return Field(name, "DOUBLE", f"{meaning} [{unit}]")


def cost(name: str, meaning: str) -> Field:
    return Field(name, "DOUBLE", f"{meaning}, undiscounted [money]", is_cost=True)


PRESENT = "money, present value"
SCENARIO, STAGE = count("scenario", "Simulated scenario, from 1"), count("stage", "Stage, from 1")
BLOCK = text("block", "Load block")
COST = cost("cost", "Cost in the stage")
