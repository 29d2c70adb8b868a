"""Many rules as one expectation.

Great Expectations spends far more on each expectation than on each cell. So the cells of all the rules of one kind are
put end to end, each with a tag for its rule, and a case of any number of tables takes five expectations.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .rules import BETWEEN, FILLED, LISTED, ORDERED, SPELLED, UNIQUE, ExpectationRule


@dataclass(frozen=True)
class Share:
    """A rule's entries in a pool. A value that several cells hold is entered once."""

    rule: ExpectationRule
    entries: tuple[np.ndarray, ...]  # one array for each of the pool's columns
    codes: np.ndarray  # each cell's entry; -1 for a blank that the rule does not apply to


@dataclass(frozen=True)
class Pool:
    expectation: str
    arguments: dict[str, Any]
    columns: tuple[str, ...]
    shares: Sequence[Share]
    padding: Any = None  # passes, where other pools are longer

    def __len__(self) -> int:
        return sum(len(share.entries[0]) for share in self.shares)

    def cells(self, length: int) -> dict[str, pd.Series]:
        cells = {}
        for at, name in enumerate(self.columns):
            entries = np.concatenate([share.entries[at] for share in self.shares])
            padding = np.full(length - len(entries), self.padding, entries.dtype)
            cells[name] = pd.Series(np.concatenate([entries, padding]), dtype=entries.dtype)
        return cells

    def failures(self, unexpected: Sequence[int]) -> Iterator[tuple[ExpectationRule, np.ndarray]]:
        """Each rule that failed, with the positions of its cells."""
        failed, first = np.zeros(len(self), bool), 0
        failed[list(unexpected)] = True
        for share in self.shares:
            rule_failed = failed[first : first + len(share.entries[0])]
            first += len(rule_failed)
            if rule_failed.any():
                yield share.rule, np.flatnonzero(np.append(rule_failed, False)[share.codes])


def pools_of(rules: Sequence[ExpectationRule]) -> list[Pool]:
    def of(*expectations: str) -> list[ExpectationRule]:
        return [rule for rule in rules if rule.expectation in expectations]

    spelled, tags = _tagged(of(SPELLED), lambda rule: rule.arguments["regex"].removeprefix("^"))
    regex = "^(?:" + "|".join(tag + pattern for pattern, tag in tags.items()) + ")"
    listed, tags = _tagged(of(LISTED), lambda rule: tuple(rule.arguments["value_set"]))
    value_set = [tag + value for values, tag in tags.items() for value in values]
    ordered = [share for rule in of(BETWEEN, ORDERED) for share in _as_pairs(rule)]
    pair = {"or_equal": True, "ignore_row_if": "either_value_is_missing"}
    pools = (
        Pool(
            expectation=FILLED,
            arguments={},
            columns=("required",),
            shares=[_whole(rule) for rule in of(FILLED)],
            padding="",
        ),
        Pool(expectation=SPELLED, arguments={"regex": regex}, columns=("typed",), shares=spelled),
        Pool(expectation=LISTED, arguments={"value_set": value_set}, columns=("listed",), shares=listed),
        Pool(
            expectation=UNIQUE,
            arguments={},
            columns=("name",),
            shares=[_whole(rule, f"{at}:") for at, rule in enumerate(of(UNIQUE))],
        ),
        Pool(expectation=ORDERED, arguments=pair, columns=("higher", "lower"), shares=ordered, padding=np.nan),
    )
    return [pool for pool in pools if len(pool)]


def _whole(rule: ExpectationRule, tag: str = "") -> Share:
    (cells,) = rule.cells.values()
    if tag:
        cells = np.array([None if cell is None else tag + cell for cell in cells], object)
    return Share(rule, (cells,), np.arange(len(cells)))


def _tagged(
    rules: Sequence[ExpectationRule], demand: Callable[[ExpectationRule], Any]
) -> tuple[list[Share], dict[Any, str]]:
    """Each cell starts with a tag for what is demanded of it."""
    shares, tags = [], {}
    for rule in rules:
        tag = tags.setdefault(demand(rule), f"{len(tags)}:")
        codes, distinct = pd.factorize(next(iter(rule.cells.values())))
        shares.append(Share(rule, (tag + np.asarray(distinct, object),), codes))
    return shares, tags


def _as_pairs(rule: ExpectationRule) -> Iterator[Share]:
    """A range is two comparisons. An exclusive limit is the inclusive one at the next number."""
    if rule.expectation == ORDERED:
        pair = tuple(np.where(pd.isna(cells), np.nan, cells.astype(float)) for cells in rule.cells.values())
        yield Share(rule, pair, np.arange(len(pair[0])))
        return
    codes, distinct = pd.factorize(next(iter(rule.cells.values())))
    values, given = np.asarray(distinct, float), rule.arguments
    lowest = np.nextafter(given["min_value"], np.inf) if given["strict_min"] else given["min_value"]
    highest = np.nextafter(given["max_value"], -np.inf) if given["strict_max"] else given["max_value"]
    yield Share(rule, (values, np.full(len(values), lowest, float)), codes)
    yield Share(rule, (np.full(len(values), highest, float), values), codes)
