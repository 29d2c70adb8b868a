"""What a short starting workbook offers, beside what its example uses and what is required."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from ....config.columns import Table

_USUAL_COLUMNS = {
    "thermal": "technology min_mw co2_t_per_mwh",
    "pollutants": "",
    "renewables": "technology",
    "batteries": "charge_efficiency_pu discharge_efficiency_pu max_cycles_per_day",
    "projects": "decision units mandatory earliest_year latest_year fixed_om_per_kw_year",
    "changes": "name column value how from_date to_date",
}
USUAL_SETTINGS = frozenset(
    {"currency", "horizon.discount_rate", "expansion.gap", "expansion.time_limit_s", "results.language"}
)


def short_schema(schema: Mapping[str, Table], frames: Mapping[str, pd.DataFrame]) -> dict[str, Table]:
    """The tables and columns that are in `frames`, and the usual ones if this is a study with projects."""
    usual = _USUAL_COLUMNS if "projects" in frames else {}

    def shortened(table: Table) -> Table:
        kept = {*usual.get(table.name, "").split(), *frames.get(table.name, ())}
        columns = tuple(column for column in table.columns if column.required or column.name in kept)
        return replace(table, columns=columns or table.columns)

    return {name: shortened(table) for name, table in schema.items() if name in frames or name in usual}
