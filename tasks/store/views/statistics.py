"""Fields and pieces of SQL that several views share."""

from ..tables.fields import Field, count, number, text

YEAR, DATE = count("year", "Calendar year"), Field("date", "TIMESTAMP", "Start of the stage")
NODE, PLANT = text("node", "The node"), text("plant", "The plant")
TECHNOLOGY = text("technology", "As in `assets`")
_PERCENTILES = (5, 10, 25, 50, 75, 90, 95)

# A row for each end of each flow, with what the link gives to that node. At the node's price, they sum to its rent.
LINK_ENDS = """
    select *, unnest([from_node, to_node]) as node, unnest([-leaving_mwh, arriving_mwh]) as given_mwh from flows"""


def weighted(table: str) -> str:
    """A table by scenario, with each row's probability and calendar, without the tail stages."""
    return f"""{table} join scenarios using (run_id, scenario)
               join (from calendar where not tail) as calendar using (run_id, stage)"""


def spread_fields(suffix: str, unit: str) -> tuple[Field, ...]:
    levels = (number(f"p{level:02}_{suffix}", unit, f"{level}th percentile") for level in _PERCENTILES)
    return number(f"mean_{suffix}", unit, "Expected value"), *levels


def spread(keys: str, rows: str, more: str = "") -> str:
    """The keys, `more` and the `spread_fields`, of rows that have a `value` and a `probability`.

    A percentile is the least value that is not exceeded with that probability.
    """
    levels = ", ".join(f"min(value) filter (where reached >= {level / 100} - 1e-9)" for level in _PERCENTILES)
    return f"""
        select {keys}, {more} sum(probability * value) / sum(probability), {levels}
        from (
            select *, sum(probability) over (partition by {keys} order by value rows unbounded preceding)
                      / sum(probability) over (partition by {keys}) as reached
            from ({rows})
        )
        group by {keys}"""
