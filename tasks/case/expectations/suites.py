"""Great Expectations suites, generated from the schema. They check all that can be said of one cell or one row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from ....config.columns import Table
from ....config.errors import Finding
from ....config.size_limits import MOST_FINDINGS
from ..reading.text_tables import TextTables
from .pooled import pools_of
from .rules import BATCH_CELLS, EXISTS, ExpectationRule, Names, parts_of, rules_of

gxe: Any = gx.expectations  # it declares no exports


def expectation_of(kind: str, columns: Sequence[str], arguments: Mapping[str, Any]) -> Any:
    keys = ("column",) if len(columns) == 1 else ("column_A", "column_B")
    return getattr(gxe, kind)(**dict(zip(keys, columns, strict=True)), **arguments)


class Suites:
    """Runs suites in a context that lives in memory."""

    def __init__(self, tables: TextTables, names: Names) -> None:
        self._tables, self._names = tables, names
        self.context: Any = gx.get_context(mode="ephemeral")
        self.context.variables.progress_bars = ProgressBarsConfig(globally=False)
        self._source = self.context.data_sources.add_pandas("case")
        self._batches = self._source.add_dataframe_asset("cells").add_batch_definition_whole_dataframe("whole")
        self.expectations = 0
        self.listed_all = True  # false once a mistake is in too many cells to list

    def check(self, *tables: Table) -> list[Finding]:
        """Tables that are checked together cost little more than one."""
        findings: list[Finding] = []
        for rules in self._in_batches(tables):
            self.expectations += len(rules)
            order = {id(rule): at for at, rule in enumerate(rules)}
            for rule, positions in sorted(self._failures(rules), key=lambda failure: order[id(failure[0])]):
                findings += self._findings(rule, positions)
        return findings

    def run(self, name: str, expectations: Sequence[Any], frame: pd.DataFrame) -> list[Any]:
        """The results, in the order of the expectations."""
        for number, expectation in enumerate(expectations):
            expectation.meta = {"number": number}
        outcome = self._validate(gx.ExpectationSuite(name=name, expectations=list(expectations)), frame)
        return sorted(outcome.results, key=lambda result: result.expectation_config.meta["number"])

    def _validate(self, suite: Any, frame: pd.DataFrame) -> Any:
        return self._batches.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE")

    def _in_batches(self, tables: Iterable[Table]) -> Iterator[list[ExpectationRule]]:
        rules: list[ExpectationRule] = []
        size = 0
        for table in tables:
            for part in parts_of(table, self._tables.frames[table.name]):
                rules += rules_of(part, self._names)
                size += sum(map(len, part.text.values()))
                if size > BATCH_CELLS // 2:
                    yield rules
                    rules, size = [], 0
        if rules:
            yield rules

    def _failures(self, rules: Sequence[ExpectationRule]) -> Iterator[tuple[ExpectationRule, np.ndarray]]:
        yield from ((rule, np.array([])) for rule in rules if rule.expectation == EXISTS)
        if not (pools := pools_of(rules)):
            return
        length = max(map(len, pools))
        frame = pd.DataFrame({name: cells for pool in pools for name, cells in pool.cells(length).items()})
        expectations = [expectation_of(pool.expectation, pool.columns, pool.arguments) for pool in pools]
        for pool, result in zip(pools, self.run("cells", expectations, frame), strict=True):
            if not result.success and "unexpected_index_list" not in result.result:
                raise RuntimeError(f"{pool.expectation} could not be checked: {result.exception_info}")
            if not result.success:
                yield from pool.failures(result.result["unexpected_index_list"])

    def _findings(self, rule: ExpectationRule, positions: np.ndarray) -> Iterator[Finding]:
        table, message = rule.part.table.name, rule.message
        if rule.expectation == EXISTS:
            yield self._tables.finding(table, str(message), column=rule.column)
        if len(positions) > MOST_FINDINGS:
            self.listed_all = False
            words = f"{len(positions) - MOST_FINDINGS:,} more cells have the same error as those listed"
            yield self._tables.finding(table, words, column=None if rule.part.series else rule.column)
        for position in positions[:MOST_FINDINGS].tolist():
            row, series = rule.part.place(position)
            words = message if isinstance(message, str) else message(str(rule.part.text[rule.column][position]))
            yield self._tables.finding(table, words, row, series or rule.column)
