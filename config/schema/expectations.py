"""The table in which users state expectations of their own. It changes no number, so it is no part of a case's hash."""

from ..columns import Column, Table

EXPECTATIONS = Table(
    "expectations",
    "Your own checks of the other tables, written as expectations of Great Expectations. They "
    "are run at every validation.",
    (
        Column("table", "text", "Table to check", required=True),
        Column(
            "column",
            "text",
            "Column to check. Give a list for a pair or a group of columns, `*` for every series, or "
            "a blank for the whole table",
        ),
        Column("expectation", "text", "Such as `expect_column_values_to_be_between`, or just `between`", required=True),
        Column("min_value", "number", "The expectation's argument of the same name"),
        Column("max_value", "number", "The expectation's argument of the same name"),
        Column("value_set", "text", "The expectation's argument of the same name", "list"),
        Column("arguments", "text", 'Any other arguments, written as in TOML: `mostly = 0.95, regex = "^UHE"`'),
        Column("where", "text", "Check only the rows that meet a list of conditions, such as `node = North`"),
        Column("warning", "boolean", "Whether a case that fails it may still be run", default=False),
        Column("note", "text", "Text to show when the check fails"),
    ),
)
