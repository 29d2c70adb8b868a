"""A row of `changes` that retires an asset, as the rows that set each of its ratings to zero."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from .columns import Table
from .schema import TABLES

RETIRE = "retire"


def ratings_of(table: Table) -> list[str]:
    """The columns that must all be zero for an asset to be gone, such as both directions of a link."""
    following = [column.name for column in table.columns if column.default_from in table.capacity]
    return [*(table.ratings or table.capacity), *following]


def with_retirements_spelled_out(changes: Sequence[Any], tables: Mapping[str, pd.DataFrame]) -> list[Any]:
    """Retirements come last, so that no other row, such as one for yearly maintenance, brings the asset back."""
    ordinary = [change for change in changes if change.how != RETIRE]
    changed = {(change.table, change.name, change.column) for change in ordinary}
    zeros = [
        change._replace(column=column, value=0.0, how="set")
        for change in changes
        if change.how == RETIRE and change.table in TABLES
        for column in _columns_to_zero(change, tables[change.table], changed)
    ]
    return [*ordinary, *zeros]


def _columns_to_zero(change: Any, assets: pd.DataFrame, changed: set[tuple[str, str, str]]) -> Iterator[str]:
    """The ratings, and the lower limits that may not exceed them. Those that the asset never has are left alone."""
    table = TABLES[change.table]
    if not table.capacity:
        return
    main, *others = ratings = ratings_of(table)
    others += [column.name for column in table.columns if column.at_most in ratings and column.varies_by]
    row = assets.loc[assets["name"] == change.name]
    yield main
    for column in others:
        if row[column].fillna(0).any() or (change.table, change.name, column) in changed:
            yield column
