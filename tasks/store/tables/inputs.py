"""The run's inputs: each table of the case as it was read, and what the views need of them, worked out."""

from ....config.columns import Column, Table
from ....config.schema import TABLES
from .fields import STAGE, Field, ResultTable, count, number, table, text

INPUT = "input_"
_TYPES = {"text": "VARCHAR", "number": "DOUBLE", "integer": "INTEGER", "boolean": "BOOLEAN", "date": "TIMESTAMP"}
_ASSET = text("asset", "A plant or link")


def _field(column: Column, name: str) -> Field:
    return Field(name, _TYPES[column.kind], column.meaning + f" [{column.unit}]" * bool(column.unit))


def _input_table(source: Table) -> ResultTable:
    """A table over time has a row for each of its cells, since its columns differ from case to case."""
    fields = [_field(column, column.name) for column in source.columns]
    if series := source.series:
        fields += [text(series.name, "The column in the file"), _field(series, "value")]
    return table(INPUT + source.name, source.meaning, count("file_row", "Row in the file; the header is 1"), *fields)


INPUT_TABLES = (
    table(
        "assets",
        "Every plant and link of the case, built or not.",
        _ASSET,
        text("kind", "As in `generation`, or link"),
        text("technology", "As the case gives it, or else the kind"),
        text("node", "Where it delivers power; null for a link"),
        number(
            "capacity_mw",
            "MW",
            "Capacity of the whole asset, within any generator's limit. Only a project's follows `changes`",
        ),
        Field("is_project", "BOOLEAN", "Whether it is a candidate to be built"),
    ),
    table(
        "asset_years",
        "Each asset in each year, under the run's plan. Years of tail stages are included.",
        count("year", "Calendar year"),
        _ASSET,
        number("share", "p.u.", "Fraction in service at the year's end"),
        number("capacity_mw", "MW", "That share of its highest capacity in the year, after the `changes` that last"),
        number("annuity", "money", "A project's annuity and fixed cost for the year, undiscounted"),
    ),
    table(
        "storage_limits",
        "Each hydro plant's limits under the run's plan, and what its water can generate.",
        STAGE,
        text("plant", "The plant"),
        number("min_storage_hm3", "hm³", "Lowest storage at the end of the stage"),
        number("max_storage_hm3", "hm³", "Highest storage at the end of the stage"),
        number("mwh_per_hm3", "MWh/hm³", "At reference head, here and at all plants in service downstream"),
    ),
    table(
        "omitted_tables",
        "The tables that would have had rows, had `results.tables` not left them out.",
        text("name", "The table"),
    ),
    table(
        INPUT + "settings",
        "Every setting that bears on the numbers, with defaults and `--set` applied.",
        text("key", "Such as horizon.discount_rate"),
        text("value", "As text; null where it is not set"),
    ),
    *map(_input_table, TABLES.values()),
)
