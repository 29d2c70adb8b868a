"""Functions for checking values that `changes` may have set by stage and block."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import TABLES
from ..reading.text_tables import TextTables
from .time import describe_stages


def where_wrong(
    case: Case, text: TextTables, table: str, wrong: np.ndarray, column: str, message: str, warning: bool = False
) -> Iterator[Finding]:
    """One finding for each row in which `wrong` is true.

    `wrong` is shaped (stage, block, row). The message names the stages, unless it is all of them.
    """
    for position in np.flatnonzero(wrong.any(axis=(0, 1))).tolist():
        stages = wrong[..., position].any(axis=1)
        when = "" if stages.all() else f" (in {describe_stages(case, np.flatnonzero(stages))})"
        yield text.finding(table, message + when, case.rows(table)[position].Index, column, warning)


def ever(case: Case, table: str, column: str) -> np.ndarray:
    """For each row, whether the column is neither blank nor 0 in some stage."""
    return np.asarray(np.nan_to_num(case.values(table, column)).any(axis=(0, 1)))


def only_by_stage(
    case: Case, text: TextTables, table: str, rows: np.ndarray, columns: Sequence[str], why: str
) -> Iterator[Finding]:
    """Refuse `changes` that name a block. `rows` is a mask of the rows to which this applies."""
    for column in columns:
        for change in case.changes_of(table, column):
            if change.block is not None and (case.targets(change) & rows).any():
                yield text.finding("changes", f"{why}; leave the block blank", change.Index, "block")


def check_keys(case: Case, text: TextTables) -> Iterator[Finding]:
    for table in TABLES.values():
        seen: dict[tuple[object, ...], int] = {}
        for row in case.rows(table.name) if table.key else ():
            key = tuple(getattr(row, column) for column in table.key)
            if None not in key and (first := seen.setdefault(key, row.Index)) != row.Index:
                message = f"row {first} has the same {' and '.join(table.key)}; keep one"
                yield text.finding(table.name, message, row.Index, table.key[-1])
