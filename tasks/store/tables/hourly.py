"""The tables of the simulation hour by hour. Their costs are no part of the run's own."""

from dataclasses import replace

from .fields import PRESENT, SCENARIO, Field, ResultTable, number, table
from .system import SYSTEM_TABLES, by_stage
from .trade import TRADE_TABLES

_TIME = Field("time", "TIMESTAMP", "Start of the hour; null for what holds for the whole stage")
_BY_HOUR = (
    "generation",
    "balance",
    "flows",
    "renewable_energy",
    "commitment",
    "block_storage",
    "reservoirs",
    "violations",
)


def _by_hour(source: ResultTable) -> ResultTable:
    fields = tuple(_TIME if field.name == "block" else replace(field, is_cost=False) for field in source.fields)
    meaning = f"As `{source.name}`, in the simulation hour by hour."
    return ResultTable(f"hourly_{source.name.removeprefix('block_')}", meaning, fields)


HOURLY_TABLES = (
    table(
        "hourly_costs",
        "The cost of each scenario that is simulated hour by hour. Stages outside its dates go by blocks.",
        SCENARIO,
        number("operation_cost", PRESENT, "To compare with that in `scenarios`"),
    ),
    by_stage(
        "hourly_stages",
        "The cost of each stage that is simulated hour by hour.",
        number("operation_cost", "money", "With integers enforced, undiscounted"),
        number("relaxed_cost", "money", "From the same start with integers relaxed, undiscounted"),
    ),
    *(_by_hour(source) for source in (*SYSTEM_TABLES, *TRADE_TABLES) if source.name in _BY_HOUR),
)
