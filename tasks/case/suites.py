"""Great Expectations suites, generated from the schema. They check all that can be said of one cell or one row."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from ...config.cells import EXPECTED, LARGEST, PATTERNS, parse_cells, series_names
from ...config.columns import Column, Table
from ...config.faults import Fault, suggest
from .tables import TextTables

gxe: Any = gx.expectations  # it declares no exports
Names = Mapping[str, Sequence[str]]  # what a reference to each table may say; a table left out is not checked


@dataclass(frozen=True)
class Rule:
    """An expectation, the user's column that it speaks of, and what to say of a cell that fails it."""

    expectation: Any
    column: str
    message: Callable[[str], str]


def _says(message: str) -> Callable[[str], str]:
    return lambda value: message


def rules_of(table: Table, columns: Sequence[Column], present: Sequence[str], names: Names) -> Iterator[Rule]:
    """They apply to a frame with each column as text, and as `<name>:value` where it has a type."""
    for column in columns:
        name, value = column.name, f"{column.name}:value"
        if name not in present:
            if column.required:
                yield Rule(gxe.ExpectColumnToExist(column=name), name, _says("this column is required"))
            continue
        if column.required:
            message = f"blank; expected {EXPECTED[column.kind]}"
            yield Rule(gxe.ExpectColumnValuesToNotBeNull(column=name), name, _says(message))
        if column.kind != "text":
            expected = _says(f"expected {EXPECTED[column.kind]}")
            pattern = rf"(?i)^(?:{PATTERNS[column.kind]})\Z"
            yield Rule(gxe.ExpectColumnValuesToMatchRegex(column=name, regex=pattern), name, expected)
            if column.kind == "date":
                yield Rule(gxe.ExpectColumnValuesToBeInSet(column=f"{name}:exists", value_set=[True]), name, expected)
        if column.kind in ("number", "integer"):
            limits = column.limits or f"a size below {LARGEST:g}"
            yield Rule(_between(value, column), name, _says(f"expected {limits}"))
        if column.choices and not column.is_list:
            expectation = gxe.ExpectColumnValuesToBeInSet(column=value, value_set=list(column.choices))
            yield Rule(expectation, name, _says(f"expected {' or '.join(column.choices)}"))
        if column.kind == "text" and column.refers_to and column.refers_to in names:
            yield _reference(name, column.refers_to, names[column.refers_to])
        if column.at_most and f"{column.at_most}:value" in present:
            expectation = gxe.ExpectColumnPairValuesAToBeGreaterThanB(
                column_A=f"{column.at_most}:value",
                column_B=value,
                or_equal=True,
                ignore_row_if="either_value_is_missing",
            )
            yield Rule(expectation, name, _says(f"expected no more than {column.at_most}"))
    if table.named and "name" in present:
        message = "this name is used by more than one row"
        yield Rule(gxe.ExpectColumnValuesToBeUnique(column="name"), "name", _says(message))


def _between(name: str, column: Column) -> Any:
    lowest, highest = (
        next(limit for limit in limits if limit is not None)
        for limits in ((column.minimum, column.above, -LARGEST), (column.maximum, column.below, LARGEST))
    )
    return gxe.ExpectColumnValuesToBeBetween(
        column=name,
        min_value=lowest,
        max_value=highest,
        strict_min=column.minimum is None,
        strict_max=column.maximum is None,
    )


def _reference(name: str, target: str, valid: Sequence[str]) -> Rule:
    expectation = gxe.ExpectColumnValuesToBeInSet(column=name, value_set=[*valid, ""])  # no cell is "": it is missing
    return Rule(expectation, name, lambda value: f"no such name in {target}{suggest(value, valid)}")


def _batch_frame(text: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    frame: dict[str, Any] = {}
    compared = {column.at_most for column in columns if column.name in text}
    for column in (column for column in columns if column.name in text or column.name in compared):
        cells = text.loc[:, column.name] if column.name in text else pd.Series(index=text.index, dtype="str")
        if column.name in text:
            frame[column.name] = cells.astype(object).where(cells.notna(), None)
        typed = parse_cells(cells, column, largest=None)
        if column.kind == "date":
            frame[f"{column.name}:exists"] = typed.notna() | cells.isna()
        if column.kind == "text":
            typed = typed.astype(object).where(typed.notna(), None)
        elif isinstance(column.default, float):
            typed = typed.where(cells.notna(), column.default)
        frame[f"{column.name}:value"] = typed
    return pd.DataFrame(frame, index=text.index).reset_index(drop=True)


class Suites:
    """Runs suites in a context that lives in memory."""

    def __init__(self, tables: TextTables, names: Names) -> None:
        self._tables, self._names = tables, names
        self._context: Any = gx.get_context(mode="ephemeral")
        self._context.variables.progress_bars = ProgressBarsConfig(globally=False)
        source = self._context.data_sources.add_pandas("case")
        self._batches = source.add_dataframe_asset("table").add_batch_definition_whole_dataframe("whole")
        self.expectations = 0

    def check(self, table: Table) -> list[Fault]:
        text = self._tables.frames[table.name]
        series = series_names(table, text)
        cells = [(row, None) for row in text.index]
        faults = self._run(table, table.columns, text.drop(columns=series), cells)
        if table.series and series:
            # The series are stacked into one column, so a table with 150 stations costs no more than one with two.
            stacked = pd.DataFrame({table.series.name: pd.concat([text[name] for name in series], ignore_index=True)})
            faults += self._run(table, [table.series], stacked, [(row, name) for name in series for row in text.index])
        return faults

    def _run(
        self, table: Table, columns: Sequence[Column], text: pd.DataFrame, cells: Sequence[tuple[int, str | None]]
    ) -> list[Fault]:
        """`cells` gives each row's place in the user's file: its row, and its column if it was stacked."""
        frame = _batch_frame(text, columns)
        rules = list(rules_of(table, columns, list(frame.columns), self._names))
        if not rules or not len(text):
            return []
        for number, rule in enumerate(rules):
            rule.expectation.meta = {"rule": number}
        suite = gx.ExpectationSuite(name=table.name, expectations=[rule.expectation for rule in rules])
        outcome = self._batches.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE")
        self.expectations += len(rules)

        faults = []
        for result in outcome.results:
            if result.success:
                continue
            rule = rules[result.expectation_config.meta["rule"]]
            if rule.column not in frame:
                faults.append(Fault(self._tables.source(table.name), rule.message(""), column=rule.column))
                continue
            if "unexpected_index_list" not in result.result:
                raise RuntimeError(f"{table.name}.{rule.column} could not be checked: {result.exception_info}")
            for position in result.result["unexpected_index_list"]:
                row, series = cells[position]
                message = rule.message(str(frame.at[position, rule.column]))
                faults.append(self._tables.fault(table.name, message, row, series or rule.column))
        return faults
