"""The table in which users state expectations of their own. It changes no number, so it is no part of a case's hash."""

from ..columns import Column, Table

EXPECTATIONS = Table(
    "expectations",
    "Your own checks of the other tables, as Great Expectations' expectations. They are run with every validation.",
    (
        Column("table", "text", "Table to check", required=True),
        Column("column", "text", "Its column; a list for a pair or a group; `*` for each series; blank for the table"),
        Column("expectation", "text", "Such as `expect_column_values_to_be_between`, or just `between`", required=True),
        Column("min_value", "number", "Its argument of that name"),
        Column("max_value", "number", "Its argument of that name"),
        Column("value_set", "text", "Its argument of that name", "list"),
        Column("arguments", "text", 'Any others, as in TOML: `mostly = 0.95, regex = "^UHE"`'),
        Column("where", "text", "Only the rows with these cells: `node = North | technology = gas`"),
        Column("warning", "boolean", "Whether a case that fails it may still be run", default=False),
        Column("note", "text", "Shown when it fails"),
    ),
)
