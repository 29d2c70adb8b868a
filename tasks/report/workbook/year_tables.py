"""The tables with the years across, and their charts, that most sheets are made of."""

from collections.abc import Sequence

import pandas as pd

from ..charts import INK
from ..indicators import Indicator
from ..reported_run import ReportedRun
from .sheets import PERCENT, Column, Row, Series, SheetChart, SheetTable, number_format


def across(frame: pd.DataFrame, keys: Sequence[str], value: str, years: Sequence[int]) -> pd.DataFrame:
    """The sums of a frame that has a `year`: a row for each key, in their order, and a column for each year."""
    if frame.empty:
        return pd.DataFrame(columns=list(years), dtype=float)
    order = frame[list(keys)].drop_duplicates().set_index(list(keys)).index
    sums = frame.pivot_table(index=list(keys), columns="year", values=value, aggfunc="sum")
    return sums.reindex(index=order, columns=list(years)).fillna(0.0)


def rows_of(values: pd.DataFrame) -> list[Row]:
    """From a frame of `across`, whose keys are the rows' first cells."""
    keys = (key if isinstance(key, tuple) else (key,) for key in values.index)
    return [Row(key, by_year) for key, by_year in zip(keys, values.to_numpy().tolist(), strict=True)]


def format_of(values: pd.DataFrame | pd.Series, usual: int = 0) -> str:
    return number_format(values.to_numpy(float).ravel().tolist(), usual)


def total_row(reported: ReportedRun, values: pd.DataFrame, *cells: object) -> Row:
    """`cells` follow the word for it."""
    return Row((reported.say("Total", "Total"), *cells), values.to_numpy(float).sum(axis=0).tolist(), is_total=True)


def indicator_format(indicator: Indicator) -> str:
    if indicator.style == "percent":
        return PERCENT
    is_small_money = indicator.style == "money" and indicator.values.abs().max() < 1e5
    return number_format([], max(indicator.decimals, is_small_money), dash=False)


def indicator_row(indicator: Indicator, years: Sequence[int], *cells: object) -> Row:
    """`cells` default to its heading."""
    return Row(cells or (indicator.heading,), indicator.values.reindex(years).tolist(), indicator_format(indicator))


def by_technology(
    reported: ReportedRun, title: str, values: pd.DataFrame, *, line: Row | None = None, below: Sequence[Row] = ()
) -> tuple[SheetTable, SheetChart]:
    """A table with a total, and its stacked chart. `values` has a row for each technology; `line` is drawn too."""
    kinds = reported.technologies
    names = [name for name in kinds.order if name in values.index and values.loc[name].abs().max() > 1e-9]
    rows = [Row((kinds.label[name],), values.loc[name].tolist()) for name in names]
    rows += [total_row(reported, values), *([line] if line else []), *below]
    table = SheetTable(
        title=title,
        columns=[Column(reported.say("Technology", "Tecnología"))],
        rows=rows,
        years=values.columns.tolist(),
        year_format=format_of(values),
    )
    series = [Series(at, kinds.colour[name]) for at, name in enumerate(names)]
    return table, SheetChart(table, series + [Series(len(names) + 1, INK, is_line=True)] * bool(line))
