"""Checks of `reserves`."""

from collections.abc import Iterator

from ...config.case import Case
from ...config.cells import split_list
from ...config.faults import Fault
from ...config.limits import holders, reserves_of
from ...config.schema import tables_with
from .limit_checks import _repeated, _unknown
from .tables import TextTables
from .value_checks import ever


def check_reserves(case: Case, text: TextTables) -> Iterator[Fault]:
    tables, parts = tables_with("reserve"), ever(case, "reserves", "demand_pu")
    nodes = [name for name in case.names("nodes") if isinstance(name, str)]
    for reserve, part, extra in zip(reserves_of(case), parts, ever(case, "reserves", "extra_mw"), strict=True):
        row, problems = reserve.row, []
        for column, valid, where in (
            ("members", holders(case, "reserve"), " or ".join(tables)),
            ("nodes", nodes, "nodes"),
        ):
            items = split_list(getattr(row, column))
            if message := _unknown(items, valid, where) or (_repeated(items) and "a name is listed twice"):
                problems.append((column, message))
        if not problems and len(reserve.members) < (2 if row.rule == "inside" else 1):
            problems.append(
                ("members", f"this rule needs at least {'two plants' if row.rule == 'inside' else 'one plant'}")
            )
        if not problems and row.rule == "outside" and not reserve.outsiders:
            problems.append(("members", "every plant at its nodes is a member, so none is left to cover"))
        if row.rule == "demand" and not part and not extra:
            problems.append(("demand_pu", "this or extra_mw must be above 0"))
        if row.rule in ("inside", "outside") and part:
            problems.append(("demand_pu", "only the rule `demand` uses this; leave it blank"))
        yield from (text.fault("reserves", message, row.Index, column) for column, message in problems)
