"""The rows of `limits` and `reserves`, with their lists taken apart and their blanks filled in."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ...config.case import Case, per_case
from ...config.cells import split_list
from ...config.node_groups import groups_of
from ...config.schema import PLANT_TABLES, TABLES, tables_with
from ...config.schema.quantities import QUANTITIES, SIDES, Quantity, Side


@dataclass(frozen=True)
class Term:
    quantity: str
    member: str
    weight: float


@dataclass(frozen=True)
class Limit:
    row: Any
    position: int  # among the rows of `limits`
    terms: tuple[Term, ...]
    quantity: Quantity  # the first, which gives the unit and the defaults
    sides: tuple[Side, ...]  # that are set in some stage
    hard: tuple[Side, ...]
    only_grows: bool  # whether no stage can lower a running total

    @property
    def owner(self) -> str | None:
        """A limit that names one asset alone, in any number of terms, belongs to it and follows its share."""
        members = {term.member for term in self.terms}
        is_asset = all(any(TABLES[table].capacity for table in tables_with(term.quantity)) for term in self.terms)
        return members.pop() if len(members) == 1 and self.row.members is not None and is_asset else None


@dataclass(frozen=True)
class Reserve:
    row: Any
    members: tuple[str, ...]
    nodes: tuple[str, ...]
    outsiders: tuple[str, ...]  # the other plants at those nodes

    @property
    def covered(self) -> tuple[str, ...]:
        """The assets whose loss it must make up for, one at a time."""
        by_rule = {"outside": self.outsiders, "inside": self.members}.get(self.row.rule, ())
        return tuple(dict.fromkeys([*by_rule, *split_list(self.row.covers)]))


def names_with_quantity(case: Case, quantity: str) -> list[str]:
    """The names of all that has a quantity."""
    if QUANTITIES[quantity].of_groups:
        return list(groups_of(case))
    names = (row.name for table in tables_with(quantity) for row in case.rows(table))
    return list(dict.fromkeys(name for name in names if name is not None))


@per_case
def limits_of(case: Case) -> tuple[Limit, ...]:
    return tuple(read_limit(case, position, row) for position, row in enumerate(case.rows("limits")))


def read_limit(case: Case, position: int, row: Any) -> Limit:
    quantities = split_list(row.quantity)
    members = split_list(row.members) or names_with_quantity(case, quantities[0])
    weights = [float(weight) for weight in split_list(row.weights)] or [1.0] * len(members)
    first, each = QUANTITIES[quantities[0]], quantities * len(members) if len(quantities) == 1 else quantities
    terms = tuple(Term(*parts) for parts in zip(each, members, weights, strict=True) if parts[2])

    def is_set(column: str) -> bool:
        """Also if only after the horizon, so that a shorter study has the same kind of limit."""
        if not np.isnan(case.values("limits", column)[..., position]).all():
            return True
        return any(change.how == "set" and change.name == row.name for change in case.changes_of("limits", column))

    sides: tuple[Side, ...] = tuple(side for side in SIDES if is_set(side))
    if row.kind is None and not is_set("penalty_per_unit"):
        hard: tuple[Side, ...] = tuple(side for side in sides if side not in first.soft)
    else:
        hard = sides if row.kind == "hard" else ()
    only_grows = all(term.weight > 0 and not _is_signed(case, term) for term in terms)
    return Limit(row, position, terms, first, sides, hard, only_grows)


def _is_signed(case: Case, term: Term) -> bool:
    """Batteries, markets and pumps take power as well as give it."""
    if term.quantity != "generation":
        return QUANTITIES[term.quantity].signed
    pumps = case.values("hydro", "max_pump_m3s").any(axis=(0, 1))
    return term.member in (
        *(name for table in PLANT_TABLES if table.draws_power for name in case.names(table.name)),
        *compress(case.names("hydro"), np.ravel(pumps)),
    )


@per_case
def reserves_of(case: Case) -> tuple[Reserve, ...]:
    plants = [plant for table in tables_with("reserve") for plant in case.rows(table)]
    reserves = []
    for row in case.rows("reserves"):
        nodes = split_list(row.nodes) or case.names("nodes")
        there = list(dict.fromkeys(plant.name for plant in plants if plant.node in nodes))
        members = split_list(row.members) or there
        outsiders = tuple(name for name in there if name not in members)
        reserves.append(Reserve(row, tuple(members), tuple(nodes), outsiders))
    return tuple(reserves)


@per_case
def measured_quantities(case: Case) -> frozenset[str]:
    """Those that some limit or reserve needs. The rest are never written."""
    needed = {term.quantity for limit in limits_of(case) for term in limit.terms}
    needed |= {"stored_energy"} if case.rows("final_energy_values") else set()
    return frozenset(needed | ({"generation", "reserve", "units_on"} if case.rows("reserves") else set()))
