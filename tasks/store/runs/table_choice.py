"""Which of the large tables a run keeps."""

from collections.abc import Collection, Mapping

import pandas as pd

from ....config.errors import Finding, suggest
from ....config.settings import Settings
from ..schema import RESULT_TABLES

# `violations` is small, and a run's warnings rest on it.
OPTIONAL_TABLES = tuple(
    name
    for name, table in RESULT_TABLES.items()
    if name == "cuts" or ({"scenario", "stage"} <= {field.name for field in table.fields} and name != "violations")
)


def omitted_tables(settings: Settings) -> list[str]:
    kept = settings.results.tables
    omitted = [] if kept is None else [name for name in OPTIONAL_TABLES if name not in kept]
    return omitted + ["cut_slopes"] * ("cuts" in omitted)


def without(omitted: Collection[str], batch: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables to keep, and `omitted_tables` for those of the others that have rows."""
    lost = [name for name in omitted if len(batch.get(name, ()))]
    kept = {name: table for name, table in batch.items() if name not in omitted}
    return kept | {"omitted_tables": pd.DataFrame({"name": lost})}


def check_choice(settings: Settings, file: str) -> list[Finding]:
    """Errors for the names in `results.tables` that are not result tables. A table that is always kept may be named."""
    return [
        Finding(
            file,
            "there is no such result table" + suggest(name, OPTIONAL_TABLES),
            row=None,
            column="results.tables",
            value=name,
        )
        for name in settings.results.tables or ()
        if name not in RESULT_TABLES
    ]
