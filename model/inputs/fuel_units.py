"""Piped fuels as energy, so that a pipeline's capacity can be stated in MW like any other asset's."""

from typing import Any

from ...config.case import Case

GJ_PER_MWH = 3.6
PIPED_TABLES = ("fuel_sources", "pipelines")


def piped_fuel(case: Case, row: Any) -> str:
    """Of a source or a pipeline."""
    return case.row("fuel_nodes", getattr(row, "fuel_node", None) or row.from_node).fuel


def fuel_mwh(case: Case, fuel: str) -> float:
    """The energy in a unit."""
    return case.row("fuels", fuel).energy_gj_per_unit / GJ_PER_MWH


def mw_per_capacity(case: Case, table: str, row: Any) -> float:
    """The MW in one unit of an asset's capacity. A waterway has none."""
    if table == "waterways":
        return 0.0
    return fuel_mwh(case, piped_fuel(case, row)) if table in PIPED_TABLES else 1.0
