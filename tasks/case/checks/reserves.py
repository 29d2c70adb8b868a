"""Checks of `reserves`."""

from collections.abc import Iterator

from ....config.case import Case
from ....config.cells import split_list
from ....config.errors import Finding
from ....config.schema import tables_with
from ....model.inputs.limits import Reserve, names_with_quantity, reserves_of
from ....model.inputs.markov_chains import plant_units
from ..reading.text_tables import TextTables
from .limits import Problem, _repeated, _unknown
from .values import ever


def check_reserves(case: Case, text: TextTables) -> Iterator[Finding]:
    parts, extras = ever(case, "reserves", "demand_pu"), ever(case, "reserves", "extra_mw")
    for reserve, part, extra in zip(reserves_of(case), parts, extras, strict=True):
        row = reserve.row
        problems = [*_list_problems(case, reserve)] or [*_group_problems(case, reserve)]
        if row.rule == "demand" and not (part or extra or row.covers):
            problems.append(("demand_pu", "this or extra_mw must be above 0"))
        if row.rule in ("inside", "outside") and part:
            problems.append(("demand_pu", "only the rule `demand` uses this; leave it blank"))
        yield from (text.finding("reserves", message, row.Index, column) for column, message in problems)


def _list_problems(case: Case, reserve: Reserve) -> Iterator[Problem]:
    nodes = [name for name in case.names("nodes") if isinstance(name, str)]
    lists = (
        ("members", names_with_quantity(case, "reserve"), tables_with("reserve")),
        ("nodes", nodes, ("nodes",)),
        (
            "covers",
            names_with_quantity(case, "generation") + names_with_quantity(case, "flow"),
            (*tables_with("generation"), *tables_with("flow")),
        ),
    )
    for column, valid, tables in lists:
        items = split_list(getattr(reserve.row, column))
        if message := _unknown(items, valid, " or ".join(tables)):
            yield column, message
        elif _repeated(items):
            yield column, "a name is listed twice"


def _group_problems(case: Case, reserve: Reserve) -> Iterator[Problem]:
    """A reserve's lists may name only what the case has."""
    members = reserve.members
    if not members:
        yield "members", "this rule needs at least one plant"
    elif len(members) == 1 and members[0] in reserve.covered and not _has_several_units(case, members[0]):
        yield "members", "this rule needs at least two plants, or a plant with several units"
    elif reserve.row.rule == "outside" and not reserve.covered:
        yield "members", "every plant at its nodes is a member, so none is left to cover"
    for line in (line for table in tables_with("flow") for line in case.rows(table)):
        if line.name in reserve.covered and not {line.from_node, line.to_node} & set(reserve.nodes):
            yield "covers", f"neither end of {line.name!r} is among its nodes, so they lose nothing if it fails"


def _has_several_units(case: Case, plant: str) -> bool:
    failing_apart = (outage.units or 1 for outage in case.rows("outages") if outage.name == plant)
    return max([plant_units(case).get(plant, 1), *failing_apart]) > 1
